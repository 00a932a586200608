"""Rights, and bids for them, as rows. A location is a bus number written as text, or a name."""

from collections.abc import Iterable
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from portal.products import Hedge, Side, TimeClass
from portal.terms import Term


class Right(NamedTuple):
    """A right that is held or asked for. With no term it is in every period.

    Rows that share a `right_id`, each with an empty source or an empty sink, are the legs of one network service right.
    """

    source: str
    sink: str
    mw: Decimal
    time_class: TimeClass = TimeClass.ALL_HOURS
    hedge: Hedge = Hedge.OBLIGATION
    term: Term | None = None
    participant: str = ""
    right_id: str = ""

    @property
    def is_leg(self) -> bool:
        return not (self.source and self.sink)


class Bid(NamedTuple):
    """A bid to buy or an offer to sell, at `price` $/MW for its whole term. With no term it is in every period.

    Rows that share a `bid_id`, each with an empty source or an empty sink, make one network service right. To buy,
    they are the steps of its curves, `mw` being a step's width. To sell, they are its legs, which clear in proportion,
    and the least that it will take for all of them is Σ sink MW × price − Σ source MW × price.
    """

    bid_id: str
    participant: str
    source: str
    sink: str
    mw: Decimal
    price: Decimal
    time_class: TimeClass = TimeClass.ALL_HOURS
    hedge: Hedge = Hedge.OBLIGATION
    side: Side = Side.BUY
    term: Term | None = None

    @property
    def is_leg(self) -> bool:
        return not (self.source and self.sink)


def flags(rows: Iterable[Right | Bid], field: str, word: str) -> list[bool]:
    """Which rows have that word in that field."""
    return [value == word for value in map(attrgetter(field), rows)]
