"""Why a bid was rejected: its owner failed the credit review, or the grid of the clear could not carry it."""

from markets.auctions import frozen
from markets.auctions.models import Bid, CreditReview, Round


class Rejections:
    """Keep one for a page or a response: it reads the reasons of a round and a bidder once."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, int], tuple[str, dict[int, str]]] = {}

    def why(self, bid: Bid) -> str:
        """Empty unless the bid was rejected. It is for the bid's owner alone."""
        if bid.status != Bid.Status.REJECTED:
            return ""
        if (key := (bid.round_id, bid.participant_id)) not in self._known:
            self._known[key] = _reasons(*key)
        of_all, left_out = self._known[key]
        return of_all or f"The grid changed after you bid, and could not carry this. {left_out.get(bid.pk, '')}".strip()


def _reasons(round_id: int, participant_id: int) -> tuple[str, dict[int, str]]:
    reviews = CreditReview.objects.filter(round=round_id, participant=participant_id)
    if rejection := reviews.values_list("rejection_reason", flat=True).first():
        return f"All your bids and offers were rejected at the close. {rejection}", {}
    clear = Round.objects.select_related("clear").get(pk=round_id).clear
    return "", dict(frozen.manifest_of(clear).left_out) if clear else {}
