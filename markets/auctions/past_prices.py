"""What a path or a right has been worth in the published rounds."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from markets.auctions.frozen import KEPT_PRICINGS
from markets.auctions.models import Round
from markets.auctions.prices import ClearPrices, published_prices
from markets.register.models import Right
from portal.amounts import to_cents
from portal.products import Hedge, TimeClass
from portal.terms import Month, Term

Rounds = list[tuple[Round, ClearPrices]]


class PastPrice(NamedTuple):
    round: Round
    term: Term
    hours: int
    price_per_mw: Decimal

    @property
    def price_per_mwh(self) -> Decimal:
        return round(self.price_per_mw / (self.hours or 1), 4)


def _in_each(
    rounds: Rounds, source: str, sink: str, time_class: TimeClass, hedge: Hedge, month: Month | None
) -> Iterator[PastPrice]:
    for auction_round, prices in reversed(rounds):
        auction = auction_round.auction
        term = next(each for each in auction.periods if month.first_day in each) if month else auction.default_term
        if (price := prices.price(source, sink, time_class, term, hedge)) is not None:
            yield PastPrice(auction_round, term, prices.calendar.hours(term, time_class), price)


def price_history(
    source: str, sink: str, time_class: TimeClass, hedge: Hedge, month: Month | None = None, *, now: datetime
) -> list[PastPrice]:
    """Newest first: each round's price for the period that holds `month` or, without one, for its usual term.

    An option is priced from each round's grid, so it is followed back only as far as those are kept in memory.
    """
    rounds = published_prices(month.term if month else None, now, (source, sink))
    found = _in_each(rounds, source, sink, time_class, hedge, month)
    return list(islice(found, KEPT_PRICINGS if hedge == Hedge.OPTION else None))


def _latest(rounds: Rounds, source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge) -> float | None:
    total = 0.0
    for month in term.months():
        for part in TimeClass(time_class).parts:
            days = month.term.overlap(term) or term
            found = (prices.exact_price(source, sink, part, days, hedge) for _, prices in reversed(rounds))
            if (price := next((each for each in found if each is not None), None)) is None:
                return None
            total += price
    return total


def last_price(
    source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge = Hedge.OBLIGATION, *, now: datetime
) -> Decimal | None:
    """$/MW for the term, each month and class at its own latest price. None if one of them has none."""
    price = _latest(published_prices(term, now, (source, sink)), source, sink, time_class, term, hedge)
    return None if price is None else to_cents(price)


def last_price_of(right: Right, days: Term, *, now: datetime) -> Decimal | None:
    """The same for some days of a right. A hub or zone counts with the weights that it had in each round."""
    time_class, hedge = TimeClass(right.time_class), Hedge(right.hedge)
    if right.source_id:
        return last_price(right.source.name, right.sink.name, time_class, days, hedge, now=now)
    legs = list(right.legs.values_list("location__name", "quantity_mw"))
    rounds, total = published_prices(days, now, {name for name, _ in legs}), 0.0
    for name, mw in legs:
        if (price := _latest(rounds, "", name, time_class, days, hedge)) is None:
            return None
        total += price * float(mw / right.quantity_mw)
    return to_cents(total)
