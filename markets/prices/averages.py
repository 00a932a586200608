"""Monthly average congestion prices by location and class, and their table."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple, TextIO

from markets.formats.locations import Locate, any_location
from markets.prices.hourly import MISSING, MonthPrices, from_millionths
from markets.prices.layouts import CONGESTION, LOCATION
from portal.calendar import MarketCalendar
from portal.products import TimeClass
from portal.tables import cells
from portal.tables.names import name_key
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.tables.wording import quoted
from portal.tables.writer import write_csv
from portal.terms import Month

CLASSES = TimeClass.ALL_HOURS.parts
MOST_HOURS = 745


class Average(NamedTuple):
    """The mean of the `hours` that have a price, in $/MWh to six places."""

    month: Month
    location: str
    time_class: TimeClass
    hours: int
    congestion: Decimal


def _hours(cell: str) -> int:
    if not 0 < (hours := cells.whole_number(cell)) <= MOST_HOURS:
        raise ValueError(f"{quoted(cell)} cannot be the hours of a month. Give 1 to {MOST_HOURS}.")
    return hours


COLUMNS = (
    Column("month", cells.month, example="2026-12"),
    LOCATION,
    Column("class", cells.time_class, aliases=("time_class", "class_type"), example="ON_PEAK"),
    Column("hours", _hours, example="352"),
    replace(CONGESTION, aliases=(*CONGESTION.aliases, "average")),
)


def averages_of(prices: MonthPrices) -> list[Average]:
    """On-peak and off-peak, for each location that has a price in them."""
    found = []
    for name, series in sorted(prices.series.items()):
        for time_class in CLASSES:
            priced = series[prices.hours.of_class[time_class] & (series != MISSING)]
            if priced.size:
                mean = (Decimal(int(priced.sum())) / priced.size).to_integral_value(ROUND_HALF_UP)
                found.append(Average(prices.hours.month, name, time_class, priced.size, from_millionths(int(mean))))
    return found


def is_complete(average: Average, calendar: MarketCalendar) -> bool:
    return average.hours >= calendar.hours(average.month.term, average.time_class)


def read_averages(source: Source, locate: Locate = any_location) -> list[Average]:
    """24H rows follow from the other two, and are left out. A row that is given twice must agree with itself."""
    table = read_table(source, [replace(c, parse=locate) if c is LOCATION else c for c in COLUMNS])
    keys = {name: name_key(name) for name in set(table.columns["location"])}
    found: dict[tuple[Month, str, TimeClass], tuple[int, Average]] = {}
    for number, month, name, time_class, hours, value in zip(table.row_numbers, *table.columns.values(), strict=True):
        if time_class in CLASSES:
            average = Average(month, name, time_class, hours, from_millionths(value))
            first_row, first = found.setdefault((month, keys[name], time_class), (number, average))
            if (first.hours, first.congestion) != (hours, average.congestion):
                message = f"Row {first_row} gives other figures for this month, location and class. Keep one of them."
                table.complain(number, "congestion", message)
    if not found and not table.problems:
        table.complain(None, "class", "There is no ON_PEAK or OFF_PEAK row. Give both for each month and location.")
    table.raise_problems()
    return [average for _, average in found.values()]


def write_averages(out: TextIO, averages: Iterable[Average]) -> None:
    write_csv(out, [column.name for column in COLUMNS], averages)
