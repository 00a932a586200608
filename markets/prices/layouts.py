"""The layouts in which hourly day-ahead prices are published, and our own plain table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import ROUND_HALF_UP
from zoneinfo import ZoneInfo

from markets.prices import stamps
from markets.prices.hourly import PLACES
from portal.calendar import EASTERN
from portal.tables import cells, figures, habits
from portal.tables.reader import Column, Table
from portal.tables.wording import quoted

LARGEST_PRICE = 10**6
# Three decimals are left to the full parser, as 1.234 may be a thousand and more.
PLAIN = re.compile(r"(-?[0-9]{1,5})\.([0-9]{1,2}|[0-9]{4,6})").fullmatch
END_OF_DAY = re.compile(r"[ Tt]24:00")
UTC_ZONE = ZoneInfo("UTC")


def millionths(cell: str) -> int:
    if plain := PLAIN(cell):
        habits.current().decimal_marks.add(".")
        return int(plain[1] + plain[2].ljust(PLACES, "0"))
    value = figures.parse(cell, ("$", "$/MWH", "/MWH"))
    if abs(value) > LARGEST_PRICE:
        raise ValueError(f"{quoted(cell)} is beyond the limit of ${LARGEST_PRICE:,} per MWh. Check the figure.")
    return int(value.scaleb(PLACES).to_integral_value(ROUND_HALF_UP))


def _hour_start(cell: str) -> datetime:
    """A table that has 24:00 labels each hour by its end, so every price would come an hour late."""
    if END_OF_DAY.search(cell):
        raise ValueError(f"{quoted(cell)} ends a day. Give each hour's start, or the columns date and hour_ending.")
    return cells.date_time(cell)


def _day_ahead(cell: str) -> str:
    if cell.upper() != "DAM":
        raise ValueError(f"{quoted(cell)} is not the day-ahead market. Download the prices of the DAM run.")
    return cell


@dataclass(frozen=True)
class Layout:
    """A file that has every required column is in this layout. `location`, `value` and the rest name columns.

    `hours` gives each row's hour number from the table, its rows' locations and the market's time zone. `counts`
    says which rows hold a figure to be used. Where real-time prices share the layout, `real_time` is the pattern by
    which a file's name or title shows them.
    """

    name: str
    columns: tuple[Column, ...]
    location: str
    value: str
    hours: Callable[[Table, Sequence[object], ZoneInfo], list[int]]
    location_id: str = ""
    version: str = ""
    sign: int = 1
    counts: Callable[[Table], list[bool]] | None = None
    real_time: str = ""


def _id(name: str) -> Column:
    return Column(name, optional=True, default="")


ISO_NEW_ENGLAND = Layout(
    "ISO New England",
    (
        Column("Date", cells.us_day),
        Column("Hour Ending", stamps.hour_ending),
        _id("Location ID"),
        Column("Location Name"),
        Column("Congestion Component", millionths, unit="$/MWh"),
    ),
    "Location Name",
    "Congestion Component",
    lambda table, at, _: stamps.from_hour_endings(table, "Date", "Hour Ending", at, EASTERN.zone),
    "Location ID",
    real_time="Real-Time Energy Market",
)
NYISO = Layout(
    "NYISO",
    (
        Column("Time Stamp", cells.us_date_time),
        Column("Name"),
        _id("PTID"),
        # Older files cut the last heading short.
        Column(
            "Marginal Cost Congestion ($/MWHr)",
            millionths,
            aliases=("Marginal Cost Congestion ($/MWH", "Marginal Cost Congestion"),
        ),
    ),
    "Name",
    "Marginal Cost Congestion ($/MWHr)",
    lambda table, at, _: stamps.from_starts(table, "Time Stamp", at, EASTERN.zone),
    "PTID",
    sign=-1,  # NYISO subtracts congestion from the price, where the others add it.
    real_time="rtlbmp_|realtime_(zone|gen)",
)
PJM = Layout(
    "PJM",
    (
        Column("datetime_beginning_utc", cells.us_date_time),
        _id("pnode_id"),
        Column("pnode_name"),
        Column("congestion_price_da", millionths, unit="$/MWh"),
        Column("row_is_current", cells.yes_no, optional=True, default=True),
        Column("version_nbr", cells.whole_number, optional=True, default=0),
    ),
    "pnode_name",
    "congestion_price_da",
    lambda table, at, _: stamps.from_starts(table, "datetime_beginning_utc", at, UTC_ZONE),
    "pnode_id",
    "version_nbr",
    counts=lambda table: table.columns["row_is_current"],
)
CAISO = Layout(
    "CAISO",
    (
        Column("INTERVALSTARTTIME_GMT", cells.us_date_time),
        Column("NODE", aliases=("NODE_ID", "NODE_ID_XML")),
        Column("MARKET_RUN_ID", _day_ahead, optional=True),
        Column("LMP_TYPE", str.upper),
        Column("MW", millionths, aliases=("VALUE", "PRC")),
    ),
    "NODE",
    "MW",
    lambda table, at, _: stamps.from_starts(table, "INTERVALSTARTTIME_GMT", at, UTC_ZONE),
    counts=lambda table: [kind == "MCC" for kind in table.columns["LMP_TYPE"]],
)

LOCATION = Column("location", aliases=("location_name", "node", "bus", "name"), example="HUB")
HOUR_START = Column(
    "hour_start",
    _hour_start,
    aliases=("hour_beginning", "interval_start", "timestamp", "datetime", "start", "time"),
    example="2027-03-01 00:00",
)
CONGESTION = Column(
    "congestion", millionths, aliases=("congestion_price", "congestion_component", "mcc"), example="1.25", unit="$/MWh"
)


def plain_layouts(value: Column) -> tuple[Layout, Layout]:
    """Our own table of `value` by location and hour: with each hour's start, or with its day and hour ending."""
    by_start = Layout(
        "Plain table",
        (HOUR_START, LOCATION, value),
        LOCATION.name,
        value.name,
        lambda table, at, zone: stamps.from_starts(table, HOUR_START.name, at, zone),
    )
    day, ending = (
        Column("date", cells.day, aliases=("day",)),
        Column("hour_ending", stamps.hour_ending, aliases=("he",)),
    )
    return by_start, replace(
        by_start,
        columns=(day, ending, LOCATION, value),
        hours=lambda table, at, zone: stamps.from_hour_endings(table, day.name, ending.name, at, zone),
    )


PRICE_COLUMNS = (HOUR_START, LOCATION, CONGESTION)
PRICE_LAYOUTS = (ISO_NEW_ENGLAND, NYISO, PJM, CAISO, *plain_layouts(CONGESTION))
