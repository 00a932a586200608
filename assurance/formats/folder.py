"""A requirement's inputs as the files of `tieline collateral`, and back. A file with no rows is left out."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import Any

from assurance.calculation.history import CLASSES, History, MonthAverages, by_month
from assurance.calculation.marks import LocationPrices, Marks, PathPrice
from assurance.calculation.parameters import Parameters
from assurance.calculation.requirement import Portfolio
from assurance.formats import auction_prices, settings
from markets.formats.awards import award_rows, scan_awards
from markets.formats.bids import bid_rows, read_bids
from markets.formats.locations import any_location
from markets.grid.awards import Award
from markets.prices import averages
from portal.calendar import MarketCalendar
from portal.tables.source import Source
from portal.tables.writer import csv_bytes, write_csv
from portal.terms import Month

AWARDS, BIDS, UNBILLED, RULES = "awards.csv", "bids.csv", "unbilled.csv", "rules.csv"
AVERAGES, BORROWING = "averages.csv", "borrowing.csv"
LOCATION_PRICES, PATH_PRICES = "location-prices.csv", "path-prices.csv"
AVERAGES_HEADER = [column.name for column in averages.COLUMNS]
FLAGS = {
    AWARDS: "--awards",
    AVERAGES: "--averages",
    BORROWING: "--borrowing",
    PATH_PRICES: "--auction-prices",
    LOCATION_PRICES: "--auction-prices",
    BIDS: "--bids",
    UNBILLED: "--unbilled",
    RULES: "--rules",
}
MOST_AWARDS_KEPT = 500
Files = Mapping[str, bytes]


def _files(tables: Mapping[str, tuple[Sequence[str], Iterable[Sequence[Any]]]]) -> dict[str, bytes]:
    files = {}
    for name, (header, rows) in tables.items():
        if first := next(rest := iter(rows), None):
            files[name] = csv_bytes(header, chain([first], rest))
    return files


def _lines(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Rows without their header. A market's next file repeats most of the last one's, so callers keep them."""
    out = io.StringIO()
    write_csv(out, header, rows)
    return out.getvalue().partition("\n")[2].encode()


@lru_cache(maxsize=64)
def _month_lines(month: MonthAverages, calendar: MarketCalendar) -> bytes:
    text, hours = str(month.month), [calendar.hours(month.month.term, time_class) for time_class in CLASSES]
    rows = (
        (text, location, time_class, class_hours, value)
        for time_class, class_hours, values in zip(CLASSES, hours, month.values.tolist(), strict=True)
        for location, value in zip(month.locations, values, strict=True)
        if not math.isnan(value)
    )
    return _lines(AVERAGES_HEADER, rows)


@lru_cache(maxsize=128)
def _sheet_lines(sheet: LocationPrices) -> bytes:
    return _lines(auction_prices.LOCATION_HEADER, auction_prices.location_price_rows(sheet))


def _joined(name: str, header: Sequence[str], parts: Iterable[bytes]) -> dict[str, bytes]:
    return {name: csv_bytes(header, ()) + lines} if (lines := b"".join(parts)) else {}


def history_files(history: History, calendar: MarketCalendar) -> dict[str, bytes]:
    months = (_month_lines(month, calendar) for month in history.averages)
    borrowing = _files({BORROWING: (settings.BORROWING_HEADER, sorted(history.borrowing.items()))})
    return borrowing | _joined(AVERAGES, AVERAGES_HEADER, months)


def marks_files(marks: Marks) -> dict[str, bytes]:
    by_path = _files({PATH_PRICES: auction_prices.path_price_rows(marks.path_prices())})
    return by_path | _joined(LOCATION_PRICES, auction_prices.LOCATION_HEADER, map(_sheet_lines, marks.sheets))


def rules_files(texts: Mapping[str, str]) -> dict[str, bytes]:
    return _files({RULES: (settings.RULES_HEADER, texts.items())})


def _awards_file(awards: Sequence[Award]) -> dict[str, bytes]:
    return _files({AWARDS: award_rows(awards)})


_short_awards_file = lru_cache(maxsize=64)(_awards_file)


def portfolio_files(portfolio: Portfolio) -> dict[str, bytes]:
    """Most recomputations find the awards unchanged, so the files of those that take little memory are kept."""
    write = _short_awards_file if len(portfolio.awards) <= MOST_AWARDS_KEPT else _awards_file
    return write(tuple(portfolio.awards)) | _files({BIDS: bid_rows(portfolio.bids)})


def history_from(files: Files, parameters: Parameters, month: Month) -> History:
    rows = averages.read_averages(Source(AVERAGES, files[AVERAGES])) if AVERAGES in files else []
    lenders = settings.read_borrowing(Source(BORROWING, files[BORROWING]), any_location) if BORROWING in files else {}
    values = ((row.month, row.location, row.time_class, float(row.congestion)) for row in rows)
    return History(by_month(values), before=month, months_needed=parameters.history_months, borrowing=lenders)


def marks_from(files: Files, calendar: MarketCalendar) -> Marks:
    paths: list[PathPrice] = []
    sheets: list[LocationPrices] = []
    for name in files.keys() & {PATH_PRICES, LOCATION_PRICES}:
        by_path, by_location = auction_prices.read_auction_prices(Source(name, files[name]), any_location)
        paths += by_path
        sheets += by_location
    return Marks(calendar, paths, sheets)


def parameters_from(files: Files) -> Parameters:
    return settings.parameters_of(settings.read_rules(Source(RULES, files[RULES])) if RULES in files else {})


def portfolio_from(files: Files) -> Portfolio:
    return Portfolio(
        scan_awards(Source(AWARDS, files[AWARDS])).accepted() if AWARDS in files else (),
        read_bids(Source(BIDS, files[BIDS])) if BIDS in files else (),
    )


def completed(files: Files, participant: str, portfolio: Portfolio, today: date, settled_to: date) -> dict[str, bytes]:
    """With the unbilled amounts, the tables that the command cannot go without, and the command itself."""
    unbilled = [(participant, portfolio.unbilled_settlement, portfolio.unbilled_cost)]
    whole = {
        AWARDS: csv_bytes(*award_rows(())),
        AVERAGES: csv_bytes(AVERAGES_HEADER, ()),
        **files,
        UNBILLED: csv_bytes(settings.UNBILLED_HEADER, unbilled),
    }
    flags = " ".join(f"{flag} {name}" for name, flag in FLAGS.items() if name in whole)
    return whole | {"command.txt": f"tieline collateral --as-of {today} --settled-to {settled_to} {flags}\n".encode()}
