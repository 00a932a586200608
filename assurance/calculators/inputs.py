"""Reading the files that `tieline collateral` is given."""

import sys
from collections.abc import Iterable, Sequence
from datetime import date

from assurance.calculation.history import History, by_month
from assurance.calculation.marks import LocationPrices, Marks, PathPrice, prices_paid
from assurance.calculation.parameters import Parameters
from assurance.formats.auction_prices import UNDATED, read_auction_prices
from assurance.formats.settings import read_borrowing
from markets.formats.awards import scan_awards
from markets.formats.locations import Locate
from markets.formats.scanned import Scanned
from markets.grid.awards import Award
from markets.prices.averages import Average, read_averages
from portal.calendar import MarketCalendar
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.names import NameIndex, loose_key, name_key
from portal.tables.source import Source
from portal.tables.wording import some
from portal.terms import Month


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


class Spellings:
    """A cell parser that takes any name, and gives it as it was first spelt, whatever its case and spacing.

    A bus number is the same however a spreadsheet wrote it (`2`, `2.0`, `002`).
    """

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._known = NameIndex[str]({})

    def settle(self) -> None:
        """From here on, looser spellings of the names seen so far (`west_hub`) are taken for them too."""
        self._known = NameIndex({name: name for name in self._first.values()})

    def __call__(self, cell: str) -> str:
        if cell in self._known:
            return self._known(cell)
        key = number if (number := loose_key(cell)).isdecimal() else name_key(cell)
        return self._first.setdefault(key, cells.text(cell))


def _complete(averages: Sequence[Average], calendar: MarketCalendar, file: str) -> Sequence[Average]:
    stated = {(average.month, average.time_class, average.hours) for average in averages}
    gaps = {(month, each, hours): calendar.hours(month.term, each) - hours for month, each, hours in stated}
    if 2 * sum(not gap for gap in gaps.values()) < len({key[:2] for key in stated}):
        warn(f"The hours in {file} are not this calendar's, so every month is taken as complete. Check --calendar.")
        return averages
    if not (months := sorted({key[0] for key, gap in gaps.items() if gap > 0})):
        return averages
    warn(f"Incomplete averages of {some(months, len(months))} in {file} are left out.")
    return [average for average in averages if gaps[average.month, average.time_class, average.hours] <= 0]


def read_history(path: str, borrowing: str | None, locate: Spellings, parameters: Parameters, today: date) -> History:
    averages = _complete(read_averages(Source.from_path(path), locate), parameters.calendar, path)
    locate.settle()
    return History(
        by_month((row.month, row.location, row.time_class, float(row.congestion)) for row in averages),
        before=Month.of(today),
        months_needed=parameters.history_months,
        borrowing=read_borrowing(Source.from_path(borrowing), locate) if borrowing else {},
    )


def read_award_files(paths: Iterable[str], locate: Locate, identify: Locate, today: date) -> list[Scanned[Award]]:
    """Awards of auctions after `today` are left out."""
    files: dict[bytes, Scanned[Award]] = {}
    for source in map(Source.from_path, paths):
        if source.data in files:
            message = f"This is the same as {files[source.data].file}, and its awards would count twice. Give it once."
            raise BadInput(Problem(message, source.name))
        files[source.data] = scan_awards(source, locate, identify)
    if problems := [problem for scanned in files.values() for problem in scanned.problems]:
        raise BadInput(problems)
    for scanned in files.values():
        kept = [place for place, award in enumerate(scanned.items) if (award.auction_date or today) <= today]
        if late := len(scanned.items) - len(kept):
            warn(f"{scanned.file}: awards of auctions after {today} are left out ({late:,}).")
            scanned.items = [scanned.items[place] for place in kept]
            scanned.row_numbers = [scanned.row_numbers[place] for place in kept]
    return list(files.values())


def _warn_of_unpriced(
    file: str, path_prices: Sequence[PathPrice], sheets: Sequence[LocationPrices], awards: Sequence[Award]
) -> None:
    """A misspelt location would otherwise leave its paths at an older price without a word."""
    if not (path_prices or sheets):
        warn(f"{file} has no prices.")
    terms = {term for term in {award.term for award in awards} if any(term.overlap(each.term) for each in sheets)}
    held = {name for path in {award.path for award in awards if award.term in terms} for name, _ in path.weights}
    if lacking := sorted(name for name in held if any(name not in sheet.prices for sheet in sheets)):
        warn(f"{file} lacks prices at {some(lacking, len(lacking))}. Paths there keep their earlier price.")


def read_marks(
    paths: Iterable[str], awards: Sequence[Award], locate: Locate, calendar: MarketCalendar, today: date
) -> Marks:
    by_path: list[PathPrice] = list(prices_paid(awards))
    by_location: list[LocationPrices] = []
    for path in paths:
        path_prices, sheets = read_auction_prices(Source.from_path(path), locate)
        _warn_of_unpriced(path, path_prices, sheets, awards)
        by_path += (price for price in path_prices if not today < price.auction_date < UNDATED)
        by_location += (sheet for sheet in sheets if not today < sheet.auction_date < UNDATED)
    return Marks(calendar, by_path, by_location)
