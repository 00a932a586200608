"""Auction prices: by location, as in a result folder's prices.csv, or by path."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from assurance.calculation.marks import LocationPrices, PathPrice
from markets.formats.awards import auction_day
from markets.formats.locations import Locate
from markets.formats.terms import END, START, term_cells, terms_of
from markets.grid.awards import Path
from markets.grid.periods import parse_period, period_text
from portal.products import TimeClass
from portal.tables import cells
from portal.tables.header import has_columns
from portal.tables.reader import Column, Table, parse_rows, raw_rows
from portal.tables.source import Source
from portal.terms import Month, Term

UNDATED = date.max  # A result folder does not say when its auction was, so it counts as later than any award.
LOCATION_HEADER = ("auction_date", "location", "class", "period", "price")
Priced = tuple[list[PathPrice], list[LocationPrices]]


def _period(cell: str) -> Term | None:
    if cell.isdecimal() and len(cell) == len("2027") and int(cell) > 0:
        return Term.of_months(Month(int(cell), 1), Month(int(cell), 12))
    try:
        return cells.month(cell).term
    except ValueError:
        term = parse_period(cell)
    if term and term.end <= term.start:
        raise ValueError("The period ends before it starts. Correct it.")
    return term


_DATE = Column("auction_date", auction_day, optional=True, default=UNDATED)
_CLASS = Column("class", cells.time_class, aliases=("time_class",))
_PRICE = Column("price", cells.price, unit="$/MW")


def read_auction_prices(source: Source, locate: Locate) -> Priced:
    by_location = [_DATE, Column("location", locate), _CLASS, Column("period", _period, optional=True), START, END]
    rows = raw_rows(source, [*by_location, _PRICE])
    if not has_columns(rows, ("source", "sink")):
        return [], _sheets(parse_rows(source.name, rows, [*by_location, _PRICE]))
    ends = (Column("source", locate), Column("sink", locate))
    days = (replace(START, optional=False), replace(END, optional=False))
    table = parse_rows(source.name, rows, [_DATE, *ends, _CLASS, *days, _PRICE])
    terms, column = terms_of(table, whole_months=True), table.columns
    table.raise_problems()
    paths = map(Path, column["source"], column["sink"])
    return list(map(PathPrice, column["auction_date"], paths, column["class"], terms, map(float, column["price"]))), []  # type: ignore[arg-type]


def _sheets(table: Table) -> list[LocationPrices]:
    sheets: dict[tuple[date, TimeClass, Term], dict[str, float]] = defaultdict(dict)
    column = table.columns
    given = (column[name] for name in ("auction_date", "class", "period", "location", "price"))
    rows = zip(table.row_numbers, terms_of(table, whole_months=False), *given, strict=True)
    for number, days, auction_date, time_class, period, location, price in rows:
        if (term := period or days) is None:
            message = "This price has no period, so the hours that it is for are unknown. Give one, like 2027-03."
            table.complain(number, "period", message)
        elif sheets[auction_date, time_class, term].setdefault(location, float(price)) != float(price):
            table.complain(number, "price", "An earlier row gives this location, class and period another price.")
    table.raise_problems()
    return [LocationPrices(*key, sheets[key]) for key in sorted(sheets, key=lambda key: key[1] != TimeClass.ALL_HOURS)]


def location_price_rows(sheet: LocationPrices) -> Iterator[tuple[Any, ...]]:
    day, period = str(sheet.auction_date), period_text(sheet.term)
    return ((day, location, sheet.time_class, period, price) for location, price in sheet.prices.items())


def path_price_rows(prices: Iterable[PathPrice]) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    rows = ((day, *path[:2], time_class, *term_cells(term), price) for day, path, time_class, term, price in prices)
    return ["auction_date", "source", "sink", "class", "start", "end", "price"], rows
