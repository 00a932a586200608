"""Financial assurance as the markets see it: the implementation of `markets.credit.Credit`."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from decimal import Decimal

from markets.credit import Cover
from markets.grid.rights import Bid, Right


class CreditCheck:
    def history_faults(self, rows: Sequence[Bid | Right], *, now: datetime) -> dict[int, str]:
        return {}

    def review_bids(self, round_id: int, participant_ids: Collection[int], *, now: datetime) -> list[Cover]:
        return [Cover(pk, Decimal("0.00"), Decimal("0.00")) for pk in sorted(participant_ids)]

    def trade_shortfalls(self, parties: Collection[int], move: Callable[[], object], *, now: datetime) -> list[Cover]:
        return []

    def headroom_url(self, round_id: int) -> str:
        return f"/credit/rounds/{round_id}/"

    def changed(self, reason: str, participant_ids: Collection[int] | None = None, *, now: datetime) -> None:
        pass
