"""The latest auction price of a path in a contract, as a rate in $/MWh: a price is split by hours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import takewhile
from typing import NamedTuple

from assurance.calculation.contracts import Contract, single_months
from markets.grid.awards import Award, Path
from portal.calendar import MarketCalendar
from portal.products import Hedge, TimeClass
from portal.terms import Term


class PathPrice(NamedTuple):
    """What an auction charged for one path, in $/MW for the term."""

    auction_date: date
    path: Path
    time_class: TimeClass
    term: Term
    price: float


@dataclass(frozen=True, eq=False)
class LocationPrices:
    """An auction's prices at its locations, in $/MW for the term. They price every path between them."""

    auction_date: date
    time_class: TimeClass
    term: Term
    prices: Mapping[str, float]

    def of(self, path: Path) -> float:
        """Raises KeyError where an end has no price."""
        if path.legs:
            return sum(weight * self.prices[name] for name, weight in path.legs)
        return self.prices[path.sink] - self.prices[path.source]


class Mark(NamedTuple):
    auction_date: date
    rate: float


def prices_paid(awards: Iterable[Award]) -> Iterator[PathPrice]:
    """An option's price says nothing of its path's, and neither does that of a right that was not auctioned."""
    obligation = Hedge.OBLIGATION
    for award in awards:
        if award.auction_date and award.hedge is obligation and not award.is_class_a:
            yield PathPrice(award.auction_date, award.path, award.time_class, award.term, award.price)


class Marks:
    """The later auction wins. On one date, location prices do, then the shorter term, a single class, the later row."""

    def __init__(
        self, calendar: MarketCalendar, paths: Iterable[PathPrice] = (), sheets: Iterable[LocationPrices] = ()
    ) -> None:
        self.calendar = calendar
        self.sheets = sorted(sheets, key=lambda sheet: sheet.auction_date)
        self._by_product: dict[tuple[Term, TimeClass], dict[Path, tuple[date, float]]] = defaultdict(dict)
        for auction_date, directed, time_class, term, price in paths:
            latest = self._by_product[term, time_class]
            path, sign = directed.canonical()
            if path not in latest or latest[path][0] <= auction_date:
                latest[path] = auction_date, sign * price
        last_priced = ((max(latest.values())[0], term) for (term, _), latest in self._by_product.items())
        self._last_priced = sorted(set(last_priced), reverse=True)
        terms = [term for term, _ in self._by_product] + [sheet.term for sheet in self.sheets]
        self.months_auctioned = single_months(terms, calendar)
        self._known: dict[Contract, tuple[dict[Path, Mark], list[_Stretch]]] = {}

    def path_prices(self) -> list[PathPrice]:
        """The latest for each path, class and term."""
        return [
            PathPrice(auction_date, path, time_class, term, price)
            for (term, time_class), latest in self._by_product.items()
            for path, (auction_date, price) in latest.items()
        ]

    def has_later(self, contract: Contract, day: date) -> bool:
        """False where no path's own price for the contract is later than `day`."""
        later_ones = takewhile(lambda each: each[0] > day, self._last_priced)
        return any(term.covers(contract.period) for _, term in later_ones)

    def of(self, contract: Contract, paths: Iterable[Path]) -> dict[Path, Mark]:
        """The marks of those canonical paths that have one."""
        if contract not in self._known:
            self._known[contract] = self._by_path(contract), self._stretches(contract)
        by_path, stretches = self._known[contract]
        if not stretches:
            return {path: by_path[path] for path in paths if path in by_path}
        found = ((path, later(_from_locations(path, stretches), by_path.get(path))) for path in paths)
        return {path: mark for path, mark in found if mark}

    def _by_path(self, contract: Contract) -> dict[Path, Mark]:
        classes = (contract.time_class, TimeClass.ALL_HOURS)
        products = [(term, each) for term, each in self._by_product if each in classes and term.covers(contract.period)]
        marks: dict[Path, Mark] = {}
        for term, time_class in sorted(products, key=lambda each: (-self.calendar.hours(*each), each)):
            hours = self.calendar.hours(term, time_class)
            for path, (auction_date, price) in self._by_product[term, time_class].items():
                if path not in marks or marks[path].auction_date <= auction_date:
                    marks[path] = Mark(auction_date, price / hours)
        return marks

    def _stretches(self, contract: Contract) -> list["_Stretch"]:
        """A year may have been priced by quarters, so the months that share their sheets are taken together."""
        classes, period = (contract.time_class, TimeClass.ALL_HOURS), contract.period
        sheets = [
            sheet for sheet in reversed(self.sheets) if sheet.time_class in classes and sheet.term.overlap(period)
        ]
        if not sheets:
            return []
        hours: dict[tuple[int, ...], int] = defaultdict(int)
        is_whole = all(sheet.term.covers(period) for sheet in sheets)
        for days in [period] if is_whole else [month.term for month in period.months()]:
            covering = tuple(place for place, sheet in enumerate(sheets) if sheet.term.covers(days))
            hours[covering] += self.calendar.hours(days, contract.time_class)
        if () in hours:
            return []
        whole = sum(hours.values())
        return [
            [(sheets[at], part / whole / self.calendar.hours(sheets[at].term, sheets[at].time_class)) for at in places]
            for places, part in hours.items()
        ]


_Stretch = Sequence[
    tuple[LocationPrices, float]
]  # Newest first, each with what turns its price into a share of a rate.


def _from_locations(path: Path, stretches: Sequence[_Stretch]) -> Mark | None:
    latest, rate = date.min, 0.0
    for stretch in stretches:
        for sheet, scale in stretch:
            try:
                rate += scale * sheet.of(path)
            except KeyError:
                continue
            latest = max(latest, sheet.auction_date)
            break
        else:
            return None
    return Mark(latest, rate)


def later(preferred: Mark | None, other: Mark | None) -> Mark | None:
    return other if other and (preferred is None or other.auction_date > preferred.auction_date) else preferred
