"""What a MW of ARR is worth, from the prices of the auctions that fund it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple, Protocol

from allocation.calculations.holdings import End
from markets.settlement.claims import ArrMethod
from portal import numerals
from portal.products import TimeClass
from portal.terms import Term

Path = tuple[End, End]
Hours = Callable[[Term, TimeClass], int]
Spread = Callable[[End], Mapping[str, float]]  # The priced locations that an end stands for, with their weights.


class Sheet(Protocol):
    """$/MW by location, for on-peak or off-peak in one period."""

    @property
    def time_class(self) -> str: ...

    @property
    def term(self) -> Term: ...

    @property
    def prices(self) -> Mapping[str, float]: ...


class Revenue(NamedTuple):
    """What a round's awards of one class and term cost, less what its sales were paid."""

    time_class: TimeClass
    term: Term
    dollars: float


class RoundWorth:
    """What one round pays for a MW on a path, for some days of one of its periods."""

    def __init__(self, name: str, sheets: Sequence[Sheet], spread: Spread, hours: Hours) -> None:
        self.name, self.sheets = name, sheets
        self.spread, self.hours = cache(spread), cache(hours)
        self._price_at = cache(self._price_of_end)

    def _price_of_end(self, end: End, place: int) -> float | None:
        """A bus that was out of service in the round leaves its weight to the others."""
        prices = self.sheets[place].prices
        priced = [(prices[name], weight) for name, weight in self.spread(end).items() if weight and name in prices]
        return sum(price * weight for price, weight in priced) / sum(weight for _, weight in priced) if priced else None

    def _price_in(self, place: int, path: Path, days: Term) -> float:
        sheet, (source, sink) = self.sheets[place], (self._price_at(end, place) for end in path)
        if source is None or sink is None:
            return 0.0
        part = TimeClass(sheet.time_class)
        return (sink - source) * (1 if days == sheet.term else self.hours(days, part) / self.hours(sheet.term, part))

    def price(self, path: Path, days: Term) -> float:
        """A class that nobody bid for has no sheet, and had no congestion to price."""
        met = ((place, sheet.term.overlap(days)) for place, sheet in enumerate(self.sheets))
        return sum(self._price_in(place, path, both) for place, both in met if both)

    def workings(self, path: Path, days: Term) -> str:
        return f"${numerals.number(self.price(path, days), 4)}"


class AnnualRoundWorth(RoundWorth):
    """The path's price for the year, paid out as the round's revenue comes in.

    A right's cost is billed evenly over its hours, on whichever quarter or class its price fell. Claims that followed
    those prices would be scaled down in some months, while the revenue of the others went to the fund.
    """

    def __init__(
        self, name: str, sheets: Sequence[Sheet], spread: Spread, hours: Hours, year: Term, revenue: Sequence[Revenue]
    ) -> None:
        """Where a month loses money, or none makes any, the revenue is taken to come in evenly."""
        super().__init__(name, sheets, spread, hours)
        self.year, self.revenue = year, revenue
        by_month = [self._billed(revenue, month.term) for month in year.months()]
        self._paced = revenue if min(by_month) >= 0 and any(by_month) else [Revenue(TimeClass.ALL_HOURS, year, 1.0)]
        self._part_of_year = cache(self._part_billed_in)
        self._year_price = cache(self._price_for_year)

    def _billed(self, revenue: Sequence[Revenue], days: Term) -> float:
        return sum(
            dollars * self.hours(both, time_class) / self.hours(term, time_class)
            for time_class, term, dollars in revenue
            if (both := term.overlap(days))
        )

    def _part_billed_in(self, days: Term) -> float:
        return self._billed(self._paced, days) / self._billed(self._paced, self.year)

    def _price_for_year(self, path: Path) -> float:
        return super().price(path, self.year)

    def price(self, path: Path, days: Term) -> float:
        return self._year_price(path) * self._part_of_year(days)

    def workings(self, path: Path, days: Term) -> str:
        price = numerals.number(self._year_price(path), 4)
        return f"{numerals.percent(self._part_of_year(days), 6)} of the year's ${price}"


Added = tuple[Fraction, RoundWorth]  # A round that sold a month, after the share of capability that it added.


class MonthWorth:
    """Nominated ARRs average the annual rounds. Load-share ARRs weight each auction by the capability it added."""

    def __init__(self, method: ArrMethod, sales: Sequence[Added], reweighed: Collection[int] = ()) -> None:
        """`reweighed` are the locations that have had other weights than their first."""
        self.method, self._reweighed = method, reweighed
        if method == ArrMethod.NOMINATION:
            annual = [each for _, each in sales if isinstance(each, AnnualRoundWorth)]
            sales = [(Fraction(1, len(annual)), each) for each in annual]
        self.shares = [(share, each) for share, each in sales if share]

    def price(self, path: Path, days: Term) -> Decimal:
        """$/MW for some days of the month."""
        total = sum(float(share) * each.price(path, days) for share, each in self.shares)
        return Decimal(f"{total:.9f}")

    def workings(self, path: Path, days: Term) -> str:
        if not self.shares:
            return "No auction that funds ARRs has sold these days."
        parts = " + ".join(f"{share} × {each.workings(path, days)} ({each.name})" for share, each in self.shares)
        text = f"${numerals.number(self.price(path, days), 4)} per MW for these days = {parts}."
        if any(location_id in self._reweighed for location_id, _ in path):
            text += " Hubs and zones have the weights that they had when the ARR was awarded."
        return text
