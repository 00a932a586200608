"""Which parts of which rights a load shift takes from the supplier that loses load."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from allocation.calculations.entitlement import SurrenderRule, moving_mw, surrendered_mw
from allocation.calculations.holdings import ARR, CLASS_A, Held, grouped, of_kind
from portal.amounts import TENTH_MW, apportion, cut_mw
from portal.terms import Term


class LosingLoad(NamedTuple):
    """The losing supplier's peak before the shift, and its zone's load factor."""

    peak_mw: Decimal
    load_factor: Decimal | None


class NoLoadFactor(Exception):
    """The entitlement from `day` cannot be worked out."""

    def __init__(self, day: date) -> None:
        super().__init__(day)
        self.day = day


class Taken(NamedTuple):
    class_a: list[Held]  # Surrendered.
    arrs: list[Held]  # They follow the load.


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


def _taken(rows: Sequence[Held], mw_of: Callable[[Decimal, date], Decimal]) -> list[Held]:
    """The MW are found for all the rows together, so that many small ones are not each rounded away."""
    parts: list[Held] = []
    for together in _stretches(rows):
        held_mw = sum((row.quantity_mw for row in together), Decimal(0))
        parts += _shared_out(together, mw_of(held_mw, together[0].start))
    return _joined(parts)


def taken_by_shift(
    rows: Sequence[Held], lost_mw: Decimal, rule: SurrenderRule, load_on: Callable[[date], LosingLoad]
) -> Taken:
    """`rows` are the loser's rights in the zone, from the day of the shift. Each path gives up the same share."""

    def class_a_mw(held_mw: Decimal, day: date) -> Decimal:
        peak_mw, factor = load_on(day)
        if factor is None and rule is SurrenderRule.ENTITLEMENT:
            raise NoLoadFactor(day)
        return surrendered_mw(rule, held_mw, peak_mw, lost_mw, factor or Decimal(0))

    def arr_mw(held_mw: Decimal, day: date) -> Decimal:
        return moving_mw(held_mw, load_on(day).peak_mw, lost_mw)

    return Taken(_taken(of_kind(rows, CLASS_A), class_a_mw), _taken(of_kind(rows, ARR), arr_mw))
