"""A planning year's ARRs, added up by holder and path."""

from decimal import Decimal
from typing import NamedTuple

from allocation.arrs.models import SelfSchedule
from allocation.holdings import grouped, held, most_mw
from markets.network.directory import Directory
from markets.register.models import RightKind
from markets.register.timeline import least
from portal.accounts.models import Participant, User
from portal.terms import Term


class PathTotal(NamedTuple):
    """`self_scheduled_mw` is None for staff, from whom it is sealed."""

    participant: str
    source: str
    sink: str
    all_year_mw: Decimal
    most_mw: Decimal
    self_scheduled_mw: Decimal | None


def path_totals(user: User, planning_year: int, year: Term) -> list[PathTotal]:
    rows = held(year, kinds=[RightKind.ARR], **{} if user.is_staff else {"participant": user.participant_id})
    chosen = SelfSchedule.objects.visible_to(user).filter(planning_year=planning_year)
    scheduled = {(source, sink): mw for source, sink, mw in chosen.values_list("source", "sink", "mw")}
    names, codes = Directory().names, dict(Participant.objects.values_list("pk", "code"))
    paths = grouped(rows, lambda row: (row.participant_id, row.source_id, row.sink_id))
    return sorted(
        PathTotal(
            *(codes[participant], names[source], names[sink]),
            least((row.span for row in own), year).mw,
            most_mw(own, year),
            None if user.is_staff else scheduled.get((source, sink), Decimal(0)),
        )
        for (participant, source, sink), own in paths.items()
    )
