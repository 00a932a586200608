"""Reading hourly files of any known layout, many at once, into one set of readings."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from markets.prices.hourly import MISSING, MonthPrices, Readings, Series, from_millionths, hour_start
from markets.prices.layouts import PRICE_COLUMNS, PRICE_LAYOUTS, Layout
from portal.calendar import MarketCalendar
from portal.errors import BadInput, Problem
from portal.tables import archives, limits, marked
from portal.tables.header import SEARCHED_ROWS, has_header, header_score
from portal.tables.names import name_key
from portal.tables.reader import RawRow, parse_rows, raw_rows
from portal.tables.rows import collector_paused
from portal.tables.source import Source
from portal.tables.wording import quoted
from portal.tables.writer import cell_text

MOST_LOCATIONS = 30_000
MOST_CLASHES_NAMED = 50
Node = tuple[str, str]  # A location's name and the publisher's number for it, if any.


@dataclass(frozen=True)
class _File:
    """`rows` has a line each for node, hour, version, value and the row's number in the file."""

    name: str
    layout: Layout
    rows: Series


def _layout_of(source: Source, rows: Sequence[RawRow], layouts: Sequence[Layout]) -> Layout:
    """The first layout that fits; failing that the nearest, whose reader will name what the header lacks."""
    opening = rows[:SEARCHED_ROWS]
    if fitting := next((layout for layout in layouts if has_header(opening, layout.columns)), None):
        return fitting
    nearest = max(layouts, key=lambda layout: header_score(opening, layout.columns))
    if header_score(opening, nearest.columns) > 1 or marked.is_marked(opening):
        return nearest
    publishers = [layout.name for layout in layouts[:-2]]
    cure = f"Give a day-ahead file of {', '.join(publishers)}, or" if publishers else "Give"
    plain = ", ".join(column.name for column in layouts[-2].columns)
    raise BadInput(Problem(f"This file has no header that is known. {cure} a table with {plain}.", source.name))


def _read_file(source: Source, layouts: Sequence[Layout], calendar: MarketCalendar, nodes: dict[Node, int]) -> _File:
    rows = raw_rows(source, list({column.name: column for each in layouts for column in each.columns}.values()))
    layout = _layout_of(source, rows, layouts)
    titles = "\n".join((PurePath(source.name).name, *rows[0][1]))
    if layout.real_time and (sign := re.search(layout.real_time, titles, re.IGNORECASE)):
        message = f"{quoted(sign[0])} shows that these are real-time prices. Download the day-ahead ones."
        raise BadInput(Problem(message, source.name))
    table = parse_rows(source.name, rows, layout.columns)
    del rows
    ids = table.columns[layout.location_id] if layout.location_id else [""] * len(table)
    at = [nodes.setdefault(node, len(nodes)) for node in zip(table.columns[layout.location], ids, strict=True)]
    limits.check(source.name, len(nodes), MOST_LOCATIONS, "locations")
    hours = layout.hours(table, at, calendar.zone)
    table.raise_problems()
    versions = table.columns[layout.version] if layout.version else [0] * len(table)
    found = np.array([at, hours, versions, table.columns[layout.value], table.row_numbers], np.int64)
    found[3] *= layout.sign
    if layout.counts:
        found = found[:, np.array(layout.counts(table), bool)]
    if not found.size:
        which = " (LMP_TYPE MCC, or rows that are current)" if len(table) else ""
        raise BadInput(Problem(f"This file has no rows of figures{which}. Download it again with them.", source.name))
    return _File(source.name, layout, found)


def _names(nodes: Iterable[Node]) -> list[str]:
    """Each node's name, spelt as it first was. Nodes that share a name go by `NAME (number)`."""
    spellings: dict[str, str] = {}
    numbers: dict[str, set[str]] = defaultdict(set)
    keyed = [(name_key(name), name, number) for name, number in nodes]
    for key, name, number in keyed:
        spellings.setdefault(key, name)
        numbers[key] |= {number} - {""}
    return [
        f"{spellings[key]} ({number})" if number and len(numbers[key]) > 1 else spellings[key]
        for key, _, number in keyed
    ]


def _merged(files: Sequence[_File], nodes: Sequence[Node], calendar: MarketCalendar) -> Readings:
    """One figure for each location and hour: that of the highest version. Two that differ are refused."""
    node_names = _names(nodes)
    places = {name: place for place, name in enumerate(dict.fromkeys(node_names))}
    names = tuple(places)
    node, hour, version, value, row = np.concatenate([file.rows for file in files], axis=1)
    location = np.array([places[name] for name in node_names])[node]
    order = np.lexsort((version, location, hour))
    location, hour, version, value = location[order], hour[order], version[order], value[order]
    repeats = (location[1:] == location[:-1]) & (hour[1:] == hour[:-1])
    clashes = np.flatnonzero(repeats & (version[1:] == version[:-1]) & (value[1:] != value[:-1]))
    file_ends = np.cumsum([file.rows.shape[1] for file in files])

    def clash(first: int) -> Problem:
        one, other = (files[np.searchsorted(file_ends, order[n], "right")] for n in (first, first + 1))
        when = hour_start(hour[first]).astimezone(calendar.zone)
        message = (
            f"{quoted(names[location[first]])} has another figure for {when:%Y-%m-%d %H:%M %Z} in row "
            f"{row[order[first]]} of {one.name}. Keep one of them."
        )
        return Problem(message, other.name, int(row[order[first + 1]]), other.layout.value)

    if clashes.size:
        raise BadInput(map(clash, clashes[:MOST_CLASHES_NAMED]))
    last = np.append(~repeats, True)
    ids = {number: name for (_, number), name in zip(nodes, node_names, strict=True) if number}
    layouts = tuple(dict.fromkeys(file.layout.name for file in files))
    return Readings(names, location[last], hour[last], value[last], ids, layouts)


def read_hourly(sources: Iterable[Source], calendar: MarketCalendar, layouts: Sequence[Layout]) -> Readings:
    """Read files and archives of them, or raise BadInput with the faults of all. `layouts` ends with the plain two."""
    nodes: dict[Node, int] = {}
    files: list[_File] = []
    problems: list[Problem] = []
    with collector_paused():
        for source in sources:
            if not (members := archives.members(source)):
                problems.append(Problem("This archive is empty. Pack the files again.", source.name))
            for member in members:
                try:
                    files.append(_read_file(member, layouts, calendar, nodes))
                except BadInput as error:
                    problems += error.problems
                if len(problems) >= limits.PROBLEMS or len(nodes) > MOST_LOCATIONS:
                    raise BadInput(problems)
    if problems or not files:
        raise BadInput(problems or Problem("Give at least one file."))
    return _merged(files, list(nodes), calendar)


def read_prices(sources: Iterable[Source], calendar: MarketCalendar) -> Readings:
    """Day-ahead congestion prices, with the usual sign. `calendar` places plain times that lack an offset."""
    return read_hourly(sources, calendar, PRICE_LAYOUTS)


def price_rows(prices: MonthPrices) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """The plain table, each hour with its offset, so that it reads back the same under any calendar."""
    starts = [cell_text(prices.hours.local(place)) for place in range(len(prices.hours))]
    rows = (
        (start, name, from_millionths(value))
        for name, series in sorted(prices.series.items())
        for start, value in zip(starts, series.tolist(), strict=True)
        if value != MISSING
    )
    return [column.name for column in PRICE_COLUMNS], rows
