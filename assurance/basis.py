"""The public half of a requirement's inputs, as the portal holds them now: rules, averages and auction prices.

They change seldom and are slow to load, so each process keeps them, under keys that any change to them alters.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, lru_cache, partial
from itertools import product
from typing import Generic, TypeVar

from django.db.models import FloatField
from django.db.models.functions import Cast

from assurance import frozen, revisions, rules, weights
from assurance.calculation.history import SPARE_MONTHS, History, MonthAverages
from assurance.calculation.marks import LocationPrices, Marks, PathPrice
from assurance.calculation.valuation import Market, history_faults
from assurance.formats import folder, settings
from assurance.weights import Versions
from markets.auctions.models import PriceSheet
from markets.grid.awards import Path
from markets.grid.rights import Bid
from markets.grid.rights import Right as RightRow
from markets.network.directory import Directory
from markets.prices.models import MonthlyAverage
from markets.register.awards_table import ImportedPrice, imported_prices
from markets.register.imports import import_causes
from portal.calendar import MarketCalendar
from portal.products import TimeClass
from portal.rulebook.book import RuleBook, in_force_at
from portal.terms import Month, Term

T = TypeVar("T")
Names = frozenset[tuple[int, str]]  # Every location's id and name, since a location can be renamed.
CURES = "The operator can import monthly averages or designate a node, or set the rule book to assume a deviation."


class _Kept(Generic[T]):
    """A value, and its files, which are written only once a snapshot needs them."""

    def __init__(self, value: T, write: Callable[[T], folder.Files]) -> None:
        self.value, self._write = value, write

    @cached_property
    def files(self) -> dict[str, frozen.File]:
        return frozen.pack(self._write(self.value))


@lru_cache(maxsize=64)
def _month_averages(pk: int, revision: int, first_day: date, names: Names) -> MonthAverages:
    complete = MonthlyAverage.objects.filter(is_complete=True, month=first_day)
    name_of, rows = dict(names), complete.values_list("location", "time_class", Cast("congestion", FloatField()))
    return MonthAverages.of(Month.of(first_day), [(name_of[at], time_class, value) for at, time_class, value in rows])


@lru_cache(maxsize=2)
def _history(
    price_months: tuple[tuple[int, int, date], ...],
    names: Names,
    versions: Versions,
    borrowing: tuple[tuple[str, str], ...],
    before: Month,
    months_needed: int,
    calendar: MarketCalendar,
) -> _Kept[History]:
    months = (weights.averaged(_month_averages(*each, names), versions) for each in price_months)
    history = History(months, before=before, months_needed=months_needed, borrowing=dict(borrowing))
    return _Kept(history, partial(folder.history_files, calendar=calendar))


@lru_cache(maxsize=128)
def _sheet(pk: int, auction_date: date, names: Names) -> LocationPrices:
    """A published sheet changes only when a location is renamed."""
    stored = PriceSheet.objects.get(pk=pk)
    return LocationPrices(auction_date, TimeClass(stored.time_class), stored.term, stored.prices)


@lru_cache(maxsize=2)
def _imported(
    causes: tuple[int, ...], first_day: date, calendar: MarketCalendar
) -> tuple[list[ImportedPrice], frozenset[int]]:
    return imported_prices(causes, first_day, calendar)


@lru_cache(maxsize=2)
def _marks(
    sheets: tuple[tuple[int, date], ...],
    causes: tuple[int, ...],
    names: Names,
    versions: Versions,
    first_day: date,
    calendar: MarketCalendar,
) -> _Kept[Marks]:
    by_location = [weights.priced(_sheet(pk, day, names), versions) for pk, day in sheets]
    # An imported price has no buses to be split among, so it serves every version of its ends.
    names_of = {pk: [name] for pk, name in names}
    ids = {name: pk for pk, name in names}
    for version in versions:
        names_of[ids[version.location]] += [version.name] * version.is_earlier
    by_path = (
        PathPrice(day, Path(*ends), TimeClass(time_class), Term(start, end), float(price))
        for day, source, sink, time_class, start, end, price in _imported(causes, first_day, calendar)[0]
        for ends in product(names_of[source], names_of[sink])
    )
    return _Kept(Marks(calendar, by_path, by_location), folder.marks_files)


@dataclass
class Basis:
    """Each part is loaded when it is first asked for. Keep the object for one operation only."""

    book: RuleBook

    @classmethod
    def at(cls, now: datetime) -> "Basis":
        return cls(in_force_at(now))

    @cached_property
    def directory(self) -> Directory:
        return Directory()

    @cached_property
    def _rule_texts(self) -> Mapping[str, str]:
        return {key: self.book.text(rule) for key, rule in settings.RULES.items()}

    @cached_property
    def _names(self) -> Names:
        return frozenset(self.directory.names.items())

    @cached_property
    def versions(self) -> Versions:
        return weights.reweighted(self.directory)

    @cached_property
    def _import_causes(self) -> tuple[int, ...]:
        return tuple(import_causes())

    def undated_imports(self, settled_to: date) -> frozenset[int]:
        """The ids of the imported rights whose price is not known to be an auction's."""
        return _imported(self._import_causes, Month.of(settled_to).first_day, self.book.calendar)[1]

    @cached_property
    def _kept_history(self) -> _Kept[History]:
        month, needed = Month.of(self.book.day), settings.parameters_of(self._rule_texts).history_months
        names = self.directory.names
        designated = ((names.get(at), names.get(node)) for at, node in revisions.designated_nodes())
        lenders = self.directory.zone_names() | {at: node for at, node in designated if at and node}
        lenders |= {version.name: version.location for version in self.versions if version.is_earlier}
        borrowing = tuple(sorted((name, lender) for name, lender in lenders.items() if lender and lender != name))
        months = tuple(revisions.price_months(month.first_day, needed + SPARE_MONTHS))
        return _history(months, self._names, self.versions, borrowing, month, needed, self.book.calendar)

    @property
    def history(self) -> History:
        return self._kept_history.value

    @property
    def needs_history(self) -> bool:
        """Whether new risk on a path with no usable history is refused."""
        return self.book[rules.PATHS_WITHOUT_HISTORY] == rules.REFUSE

    def history_faults(self, rows: Sequence[Bid | RightRow]) -> dict[int, str]:
        """Why a row must be refused, and the cures, by its index."""
        faults = history_faults(rows, self.history) if self.needs_history else {}
        return {place: f"This path has no usable price history. {reason} {CURES}" for place, reason in faults.items()}

    def _kept_marks(self, settled_to: date) -> _Kept[Marks]:
        calendar, first_day = self.book.calendar, Month.of(settled_to).first_day
        sheets = tuple((pk, calendar.day_of(at)) for pk, at in revisions.latest_sheets(first_day))
        return _marks(sheets, self._import_causes, self._names, self.versions, first_day, calendar)

    def market(self, settled_to: date) -> "LoadedMarket":
        return LoadedMarket(
            self.book.day, settled_to, self._rule_texts, self._kept_history, self._kept_marks(settled_to)
        )


class LoadedMarket:
    """The market, and the files from which the calculator gets the same one."""

    def __init__(
        self, today: date, settled_to: date, texts: Mapping[str, str], history: _Kept[History], marks: _Kept[Marks]
    ) -> None:
        self._rules, self._history, self._marks = texts, history, marks
        self.market = Market(today, settled_to, settings.parameters_of(texts), history.value, marks.value)

    @cached_property
    def files(self) -> dict[str, frozen.File]:
        return frozen.pack(folder.rules_files(self._rules)) | self._history.files | self._marks.files
