"""What is owed for settled hours, from awards and hourly prices. The portal takes these from settlement instead."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

from assurance.calculation.positions import by_product
from markets.grid.awards import Award
from markets.grid.rights import Right
from markets.prices.hourly import MonthPrices
from markets.prices.targets import target_allocations
from portal.amounts import to_cents
from portal.calendar import MarketCalendar
from portal.terms import Term


def unbilled_cost(awards: Iterable[Award], days: Term, calendar: MarketCalendar) -> Decimal:
    """The part of the price paid that falls on `days`, by hours."""
    return to_cents(
        math.fsum(
            award.mw * award.price * hours / calendar.hours(term, time_class)
            for (term, time_class), rows in by_product(awards).items()
            if (settled := term.overlap(days)) and (hours := calendar.hours(settled, time_class))
            for award in rows
            if not (award.is_billed or award.is_class_a)
        )
    )


def as_rights(awards: Iterable[Award]) -> list[Right]:
    """As settlement takes them: a sale has MW below zero, and a network service right is its legs."""
    rights = []
    for number, award in enumerate(awards):
        legs = [("", name, weight) if weight > 0 else (name, "", -weight) for name, weight in award.path.legs]
        for source, sink, weight in legs or [(award.path.source, award.path.sink, 1.0)]:
            mw = Decimal(f"{award.mw * weight:.9f}")
            rights.append(Right(source, sink, mw, award.time_class, award.hedge, award.term, right_id=str(number)))
    return rights


def unbilled_settlement(awards: Iterable[Award], days: Term, prices: Sequence[MonthPrices]) -> Decimal:
    """Below zero where the rights earned money in `days`. Raises BadInput, naming the gaps, if a price is missing."""
    rights = as_rights(award for award in awards if award.term.overlap(days))
    targets = (
        target.amount
        for month in prices
        if (part := month.hours.month.term.overlap(days))
        for target in target_allocations(rights, month, part)
    )
    return to_cents(-sum(targets, Decimal(0)))
