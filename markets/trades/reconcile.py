"""What `tieline reconcile` checks of the secondary market."""

from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Sum

from markets.register.models import Earmark, Entry
from markets.trades.models import Posting, Trade


def trades_match_the_register() -> Iterator[str]:
    """Every trade gave its buyer the same MW and days in the register."""
    same = {field: OuterRef(field) for field in ("cause_id", "quantity_mw", "start", "end")}
    entry = Entry.objects.filter(right=OuterRef("posting__right"), participant=OuterRef("buyer"), **same)
    for trade in Trade.objects.exclude(Exists(entry)):
        yield f"{trade} has no entry in the register to match it."


def postings_add_up() -> Iterator[str]:
    """What is left of each posting is what its trades did not take, and is earmarked while it is open."""
    postings = Posting.objects.annotate(sold=Sum("trades__quantity_mw", default=0))
    for each in postings.exclude(remaining_mw=F("quantity_mw") - F("sold")):
        yield f"The trades of {each} do not add up to the MW that it has sold."
    earmarked = dict(
        Earmark.objects.filter(group__startswith="posting:").values_list("group").annotate(Sum("quantity_mw"))
    )
    for posting in Posting.objects.filter(status=Posting.Status.OPEN):
        if earmarked.pop(posting.earmark_group, 0) != posting.remaining_mw:
            yield f"{posting} does not have its MW set aside."
    for group in earmarked:
        yield f"MW are still set aside for {group.replace(':', ' ')}, which is closed."


CHECKS = [trades_match_the_register, postings_add_up]
