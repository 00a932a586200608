"""Which parts of which rights a load shift takes from the supplier that loses load."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from allocation.calculations.entitlement import SurrenderRule, moving_mw, surrendered_mw
from allocation.holdings import Held, grouped
from allocation.shifts.models import LoadShift
from portal.amounts import TENTH_MW, apportion, cut_mw
from portal.errors import Refused
from portal.terms import Term


class LosingLoad(NamedTuple):
    """The losing supplier's peak before the shift, and its zone's load factor."""

    peak_mw: Decimal
    load_factor: Decimal | None


def _total_mw(rows: Sequence[Held]) -> Decimal:
    return sum((row.quantity_mw for row in rows), Decimal(0))


def _stretches(rows: Sequence[Held]) -> Iterator[list[Held]]:
    """The rows that are held together, for each stretch of days in which none starts or ends."""
    for start, end in pairwise(sorted({day for row in rows for day in (row.start, row.end)})):
        if together := [row._replace(start=start, end=end) for row in rows if row.term.covers(Term(start, end))]:
            yield together


def _shared_out(rows: list[Held], total_mw: Decimal) -> Iterator[Held]:
    sizes = [cut_mw(row.quantity_mw) for row in rows]
    shares = apportion(min(cut_mw(total_mw), sum(sizes, Decimal(0))), sizes, TENTH_MW)
    return (row._replace(quantity_mw=mw) for row, mw in zip(rows, shares, strict=True) if mw)


def _joined(parts: list[Held]) -> list[Held]:
    joined: list[Held] = []
    for own in grouped(parts, lambda part: part.right_id).values():
        joined.append(own[0])
        for part in own[1:]:
            if (joined[-1].end, joined[-1].quantity_mw) == (part.start, part.quantity_mw):
                joined[-1] = joined[-1]._replace(end=part.end)
            else:
                joined.append(part)
    return joined


def following_load(shift: LoadShift, arrs: Sequence[Held], load_on: Callable[[date], LosingLoad]) -> list[Held]:
    """The share of load lost, of all the ARRs together, so that many small ones are not each rounded away."""
    parts: list[Held] = []
    for rows in _stretches(arrs):
        parts += _shared_out(rows, moving_mw(_total_mw(rows), load_on(rows[0].start).peak_mw, shift.quantity_mw))
    return _joined(parts)


def surrendered(shift: LoadShift, class_a: Sequence[Held], load_on: Callable[[date], LosingLoad]) -> list[Held]:
    """Each path gives up the same share."""
    rule, parts = SurrenderRule(shift.surrender_rule), list[Held]()
    for rows in _stretches(class_a):
        peak_mw, factor = load_on(rows[0].start)
        if factor is None and rule is SurrenderRule.ENTITLEMENT:
            raise Refused(f"{shift.zone} has no load factor, so the entitlement is unknown. Enter one.", field="zone")
        parts += _shared_out(
            rows, surrendered_mw(rule, _total_mw(rows), peak_mw, shift.quantity_mw, factor or Decimal(0))
        )
    return _joined(parts)
