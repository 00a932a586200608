"""What settlement needs to know of allocation: each holder's ARR claims, and what it gives up for Class A rights."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from allocation.arrs.worth import MonthWorth
from allocation.calculations.surrender import PathHolding, surrender
from allocation.holdings import Held, grouped, held, most_mw
from allocation.steps.order import arr_method
from markets.network.directory import Directory
from markets.register.models import RightKind
from markets.register.timeline import combine
from markets.settlement.claims import ArrClaim, ArrMethod, MonthClaims, Surrender
from portal.amounts import to_cents
from portal.rulebook.book import in_force
from portal.terms import Month, Term

Paths = Mapping[tuple[str, str], Sequence[Held]]


def _of_kind(rows: Sequence[Held], kind: RightKind) -> list[Held]:
    return [row for row in rows if row.kind == kind]


def _claims(participant_id: int, paths: Paths, worth: MonthWorth) -> Iterator[ArrClaim]:
    for path, rows in paths.items():
        for span in combine(row.span for row in _of_kind(rows, RightKind.ARR)):
            days = Term(span.start, span.end)
            amount = to_cents(span.mw * worth.price(*path, days))
            yield ArrClaim(participant_id, *path, span.mw, days, amount, worth.workings(*path, days))


def _surrenders(participant_id: int, paths: Paths, worth: MonthWorth) -> Iterator[Surrender]:
    """One table for each stretch of days in which the holder has Class A rights and its MW stand still."""
    kinds = RightKind.ARR, RightKind.CLASS_A
    changes = {day for rows in paths.values() for row in rows for day in (row.start, row.end)}
    for days in (Term(*pair) for pair in pairwise(sorted(changes))):
        sizes = {path: [most_mw(_of_kind(rows, kind), days) for kind in kinds] for path, rows in paths.items()}
        if any(class_a_mw for _, class_a_mw in sizes.values()):
            table = [PathHolding(*p, mw[0], mw[1], worth.price(*p, days)) for p, mw in sizes.items() if any(mw)]
            yield surrender(participant_id, days, table)


class RevenueClaims:
    def for_month(self, month: Month) -> MonthClaims:
        calendar = in_force(month.first_day).calendar
        year = calendar.planning_year_of(month.first_day)
        method = arr_method(year, calendar.planning_year(year))
        worth, names = MonthWorth(month, method), Directory().names
        claims: list[ArrClaim] = []
        surrenders: list[Surrender] = []
        for participant_id, rows in sorted(grouped(held(month.term), lambda row: row.participant_id).items()):
            paths = dict(sorted(grouped(rows, lambda row: (names[row.source_id], names[row.sink_id])).items()))
            claims += _claims(participant_id, paths, worth)
            if method == ArrMethod.LOAD_SHARE:
                surrenders += _surrenders(participant_id, paths, worth)
        return MonthClaims(method, tuple(claims), tuple(surrenders))
