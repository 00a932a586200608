"""Cutting time into the periods and classes that are tested apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from markets.grid.inputs import GridInputs
from markets.grid.rights import Bid, Right
from portal.products import TimeClass
from portal.terms import Month, Term


class Slot(NamedTuple):
    """One class in one period. The period is None where no input has a term."""

    time_class: TimeClass
    period: Term | None

    def holds(self, time_class: TimeClass, term: Term | None) -> bool:
        """Whether a right of that class and term is in this slot. Net holdings are steady, so the first day tells."""
        in_class = TimeClass.ALL_HOURS in (time_class, self.time_class) or time_class == self.time_class
        return in_class and (term is None or self.period is None or self.period.start in term)


def touches(term: Term | None, period: Term | None) -> bool:
    return term is None or period is None or (term.start < period.end and period.start < term.end)


def slots_for(grid: GridInputs, rows: Iterable[Right | Bid], held: Sequence[Sequence[Right]] = ()) -> list[Slot]:
    """The slots that `rows` are in, given some portfolios of rights already held.

    A new period starts wherever a row's term, the net holding of a path or a loop flow starts or ends, and around the
    months that an outage touches. Where everything is 24H, on-peak and off-peak are one slot.
    """
    products = {(row.time_class, row.term) for row in rows}
    terms = {term for _, term in products}
    others = {flow.term for flow in grid.loop_flows}
    others |= {Term.of_months(o.term.first_month, o.term.last_month) for o in grid.outages if o.term}
    days = {day for term in terms | others if term for day in (term.start, term.end)}
    for portfolio in held:
        days |= _days_of_change(portfolio)
    periods: list[Term | None] = [Term(*pair) for pair in pairwise(sorted(days))] or [None]
    periods = [period for period in periods if any(touches(term, period) for term in terms)]

    classes = {time_class for time_class, _ in products} | {flow.time_class for flow in grid.loop_flows}
    classes |= {right.time_class for portfolio in held for right in portfolio}
    parts = (TimeClass.ALL_HOURS,) if classes <= {TimeClass.ALL_HOURS} else TimeClass.ALL_HOURS.parts
    return [Slot(time_class, period) for period in periods for time_class in parts]


def _days_of_change(rights: Sequence[Right]) -> set[date]:
    """A trade ends one right and starts its twin, which changes no flow and so starts no period."""
    change: dict[tuple, Decimal] = defaultdict(Decimal)
    for right in rights:
        if right.term:
            path = right.source, right.sink, right.time_class, right.hedge
            change[right.term.start, path] += right.mw
            change[right.term.end, path] -= right.mw
    return {day for (day, _), mw in change.items() if mw}


def overlapping_spans(terms: Iterable[Term]) -> list[Term]:
    """The stretches of time that chains of overlapping terms cover, in order."""
    spans: list[Term] = []
    for term in sorted(set(terms)):
        if spans and term.start < spans[-1].end:
            spans[-1] = Term(spans[-1].start, max(spans[-1].end, term.end))
        else:
            spans.append(term)
    return spans


def period_text(period: Term | None) -> str:
    """`2027-03`, `2027-01/2027-12`, or first and last day as `2027-03-01/2027-03-14`; empty for no period."""
    if period is None:
        return ""
    if not period.is_whole_months:
        return f"{period.start}/{period.last_day}"
    first, last = period.first_month, period.last_month
    return str(first) if first == last else f"{first}/{last}"


def parse_period(text: str) -> Term | None:
    """The reverse of `period_text`."""
    if not text:
        return None
    first, last = text.split("/")[0], text.split("/")[-1]
    try:
        if len(first) == len("2027-03"):
            return Term.of_months(*(Month.of(date.fromisoformat(f"{month}-01")) for month in (first, last)))
        return Term(date.fromisoformat(first), date.fromordinal(date.fromisoformat(last).toordinal() + 1))
    except ValueError:
        raise ValueError(f"“{text}” is not a period. Write it as 2027-03 or 2027-01/2027-12.") from None
