"""Average day-ahead congestion prices by month, location and class.

Reads the files that ISO New England, NYISO, PJM and CAISO publish, a plain table with hour_start, location and
congestion, and archives of them. Prints the averages table, in $/MWh with the usual sign.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

from markets.prices import layouts
from markets.prices.averages import averages_of, write_averages
from markets.prices.hourly import MISSING, MonthPrices, Readings
from markets.prices.readers import read_prices
from portal.calendar import CAISO, CALENDARS, MarketCalendar
from portal.tables.source import Source
from portal.tables.wording import some


def add_calendar(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--calendar",
        type=str.lower,
        choices=CALENDARS,
        default="eastern",
        help="whose time zone and on-peak hours to use (default: eastern)",
    )


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="day-ahead price files, or archives of them")
    add_calendar(parser)


def read_files(paths: Iterable[str], calendar: MarketCalendar) -> Readings:
    readings = read_prices(map(Source.from_path, paths), calendar)
    if layouts.CAISO.name in readings.layouts and calendar != CAISO:
        print("Warning: CAISO's prices are being read in Eastern time. Add --calendar caiso.", file=sys.stderr)
    return readings


def _warn_if_incomplete(prices: MonthPrices) -> None:
    counts = {name: int((series != MISSING).sum()) for name, series in sorted(prices.series.items())}
    if short := [f"{name} has {count}" for name, count in counts.items() if count < len(prices.hours)]:
        print(
            f"Warning: {prices.hours.month} is incomplete. Of its {len(prices.hours)} hours, "
            f"{some(short, len(short))}. Its averages are of the hours given.",
            file=sys.stderr,
        )


def run(args: Namespace) -> int:
    calendar = CALENDARS[args.calendar]
    readings = read_files(args.files, calendar)
    averages = []
    for month in readings.months(calendar):
        prices = readings.month(month, calendar)
        _warn_if_incomplete(prices)
        averages += averages_of(prices)
    write_averages(sys.stdout, averages)
    return 0
