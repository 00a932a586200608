"""A planning year's ARRs, added up by holder and path."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q

from allocation.arrs.claims import month_claims
from allocation.arrs.models import SelfSchedule
from allocation.arrs.worth import Rounds
from allocation.calculations.holdings import Held, grouped, most_mw
from allocation.holdings import held
from markets.network.directory import Directory
from markets.register.models import RightKind
from markets.register.timeline import least
from markets.settlement.claims import ArrClaim
from portal.accounts.models import Participant, User
from portal.terms import Month, Term


class PathTotal(NamedTuple):
    """`self_scheduled_mw` is None for staff, from whom it is sealed."""

    participant: str
    source: str
    sink: str
    all_year_mw: Decimal
    most_mw: Decimal
    self_scheduled_mw: Decimal | None
    ids: tuple[int, int, int]  # Of the first three.


def visible_holdings(user: User, term: Term, **conditions: Any) -> list[Held]:
    return held(term, Q() if user.is_staff else Q(participant=user.participant_id), **conditions)


def visible_arrs(user: User, term: Term, **conditions: Any) -> list[Held]:
    return visible_holdings(user, term, kinds=[RightKind.ARR], **conditions)


def claims_of(user: User, months: Iterable[Month], **conditions: Any) -> list[ArrClaim]:
    """What the ARRs that the user may see are worth on the auctions published so far, before surrender and scaling."""
    rounds, holdings = Rounds(), ((month, visible_arrs(user, month.term, **conditions)) for month in months)
    return [claim for month, rows in holdings if rows for claim in month_claims(month, rows, rounds).claims]


def path_totals(user: User, planning_year: int, year: Term) -> list[PathTotal]:
    rows = visible_arrs(user, year)
    chosen = SelfSchedule.objects.visible_to(user).filter(planning_year=planning_year)
    scheduled = {(source, sink): mw for source, sink, mw in chosen.values_list("source", "sink", "quantity_mw")}
    names, codes = Directory().names, dict(Participant.objects.values_list("pk", "code"))
    paths = grouped(rows, lambda row: (row.participant_id, row.source_id, row.sink_id))
    return sorted(
        PathTotal(
            *(codes[participant], names[source], names[sink]),
            least((row.span for row in own), year).quantity_mw,
            most_mw(own, year),
            None if user.is_staff else scheduled.get((source, sink), Decimal(0)),
            (participant, source, sink),
        )
        for (participant, source, sink), own in paths.items()
    )
