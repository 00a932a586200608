"""Financial assurance as the markets see it: the implementation of `markets.credit.Credit`."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime

from django.db import transaction
from django.urls import reverse

from assurance.basis import Basis
from assurance.cover import covers
from assurance.recomputation import queue_recompute
from markets.credit import Cover
from markets.grid.rights import Bid, Right
from portal.accounts.standing import lock_participants


class CreditCheck:
    def history_faults(self, rows: Sequence[Bid | Right], *, now: datetime) -> dict[int, str]:
        return Basis.at(now).history_faults(rows)

    def review_bids(self, round_id: int, participant_ids: Collection[int], *, now: datetime) -> list[Cover]:
        lock_participants(*participant_ids)
        return covers(participant_ids, now, also_rounds=[round_id])

    def trade_shortfalls(self, parties: Collection[int], move: Callable[[], object], *, now: datetime) -> list[Cover]:
        lock_participants(*parties)
        with transaction.atomic():
            move()
            short = [cover for cover in covers(parties, now) if cover.shortfall]
            transaction.set_rollback(True)
        if not short:
            return []
        before = {cover.participant_id: cover.shortfall for cover in covers(parties, now)}
        return [cover for cover in short if cover.shortfall >= before[cover.participant_id]]

    def headroom_url(self, round_id: int) -> str:
        return reverse("assurance:headroom", args=[round_id])

    def changed(self, reason: str, participant_ids: Collection[int] | None = None, *, now: datetime) -> None:
        if participant_ids is None or participant_ids:
            queue_recompute(reason, participant_ids, now=now)
