"""Average day-ahead congestion prices by month, location and class.

Reads the files that ISO New England, NYISO, PJM and CAISO publish, a plain table with hour_start, location and
congestion, and archives of them. Prints the averages table, in $/MWh with the usual sign.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from markets.prices import layouts
from markets.prices.averages import averages_of, write_averages
from markets.prices.hourly import MISSING, MonthPrices, Readings
from markets.prices.readers import read_prices
from portal.calendar import CAISO, CALENDARS, MarketCalendar
from portal.errors import BadInput, Problem
from portal.rules import TIME_ZONE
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


def add_calendar_changes(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("for a market whose calendar is neither")
    group.add_argument("--time-zone", metavar="ZONE", help="such as America/Chicago")
    group.add_argument(
        "--peak-hours", nargs=2, type=int, choices=range(1, 25), metavar=("FIRST", "LAST"), help="on-peak hours ending"
    )
    group.add_argument("--peak-days", type=int, choices=(5, 6), help="on-peak days in a week, from Monday")


def chosen_calendar(args: Namespace) -> MarketCalendar:
    calendar = CALENDARS[args.calendar]
    if args.time_zone:
        try:
            calendar = replace(calendar, zone_name=TIME_ZONE.parse(args.time_zone))
        except ValueError as error:
            raise BadInput(Problem(f"--time-zone: {error}")) from None
    if args.peak_hours:
        first, last = args.peak_hours
        if first > last:
            raise BadInput(Problem("--peak-hours: The first hour is after the last. Give them like 8 23."))
        calendar = replace(calendar, first_peak_hour_ending=first, last_peak_hour_ending=last)
    return replace(calendar, peak_weekdays=frozenset(range(args.peak_days))) if args.peak_days else calendar


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="day-ahead price files, or folders or archives of them"
    )
    add_calendar(parser)
    add_calendar_changes(parser)


def _files(paths: Iterable[str]) -> Iterator[Path | str]:
    for path in paths:
        if not Path(path).is_dir():
            yield path
        elif within := sorted(each for each in Path(path).glob("[!.]*") if each.is_file()):
            yield from within
        else:
            raise BadInput(Problem("This folder has no files. Give the one that has the prices.", path))


def read_files(paths: Iterable[str], calendar: MarketCalendar) -> Readings:
    readings = read_prices(map(Source.from_path, _files(paths)), calendar)
    if layouts.CAISO.name in readings.layouts and calendar.zone_name != CAISO.zone_name:
        print("Warning: CAISO's prices are not being read in Pacific time. Add --calendar caiso.", file=sys.stderr)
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
    calendar = chosen_calendar(args)
    readings = read_files(args.files, calendar)
    averages = []
    for month in readings.months(calendar):
        prices = readings.month(month, calendar)
        _warn_if_incomplete(prices)
        averages += averages_of(prices)
    write_averages(sys.stdout, averages)
    return 0
