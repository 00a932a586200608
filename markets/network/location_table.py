"""Locations as a table: the calculators' columns, with each location's settings beside them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from markets.formats import locations as plain
from markets.network.directory import Directory
from markets.network.locations import Definition, name_fault
from markets.network.models import Location, LocationKind, NetworkModel
from markets.network.weights import remapped
from portal.tables import cells
from portal.tables.names import NameIndex, name_key
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source
from portal.tables.wording import quoted

_NAME, _BUS, _WEIGHT = plain.COLUMNS
parse_weight = _WEIGHT.parse
SETTINGS = (
    Column("kind", cells.keyword({k.value: k.value for k in LocationKind}, "kind of location"), True, example="hub"),
    Column("biddable", cells.yes_no, optional=True, example="yes"),
    Column("zone", optional=True, aliases=("load_zone",)),
)
COLUMNS = (_NAME, replace(_BUS, optional=True), replace(_WEIGHT, optional=True), *SETTINGS)
Row = tuple[int, dict[str, Any]]


def bus_parser(directory: Directory) -> NameIndex[int]:
    """Gives the number of a bus in the active model, from that or its name."""
    numbers = {str(number): number for number in directory.by_bus}
    return NameIndex(numbers | {place.name: number for number, place in directory.by_bus.items()}, "bus")


def read_definitions(source: Source) -> list[Definition]:
    """A row with no bus changes only the settings that it gives."""
    NetworkModel.objects.require_active()
    directory = Directory()
    table = read_table(source, [replace(c, parse=bus_parser(directory)) if c.name == "bus" else c for c in COLUMNS])
    groups: dict[str, list[Row]] = defaultdict(list)
    for number, row in table.rows():
        name = row["location"]
        groups[name_key(directory.locate(name) if name in directory.index else name)].append((number, row))
    is_complete = not table.problems
    definitions = [_definition(rows, table, directory, is_complete) for rows in groups.values()]
    if is_complete and not groups:
        table.complain(None, "", "This lists no locations. Add a row for each bus of a hub or zone.")
    table.raise_problems()
    return definitions


def _definition(rows: list[Row], table: Table, directory: Directory, is_complete: bool) -> Definition:
    first, name = rows[0][0], rows[0][1]["location"]

    def shared(column: str) -> Any:
        given = [(number, row[column]) for number, row in rows if row[column] is not None]
        for number, value in given:
            if value != given[0][1]:
                table.complain(number, column, f"This differs from row {given[0][0]}. Give {quoted(name)} one.")
        return given[0][1] if given else None

    weights: dict[int, float] = defaultdict(float)
    for number, row in rows:
        if (row["bus"] is None) != (row["weight"] is None):
            table.complain(number, "weight" if row["weight"] is None else "bus", "A bus and its weight go together.")
        elif row["bus"] is not None:
            weights[row["bus"]] += row["weight"]
    is_new = name not in directory.index
    if is_new and (fault := name_fault(name)):
        table.complain(first, "location", fault)
    elif is_complete and (weights or is_new) and not any(weights.values()):
        table.complain(first, "weight", f"{quoted(name)} needs a bus with a weight above zero.")
    return Definition(name, shared("kind"), dict(weights) or None, shared("biddable"), shared("zone"))


def definition_rows(locations: Sequence[Location]) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """The header and rows. Weights on buses that the active model lacks go to their stand-ins, if they have any."""
    model = NetworkModel.objects.active()
    buses, stand_ins = (model.network.bus_by_number, model.stand_ins) if model else ({}, {})

    def rows() -> Iterator[tuple[Any, ...]]:
        for each in locations:
            weights = remapped(each.weighting.by_bus, stand_ins) if each.weighting else {}
            present: list[tuple[Any, Any]] = [(bus, weight) for bus, weight in weights.items() if bus in buses]
            settings = (each.kind, each.is_biddable, each.zone.name if each.zone else None)
            yield from ((each.name, *weight, *settings) for weight in present or [(None, None)])

    return [column.name for column in COLUMNS], rows()


def example_rows() -> tuple[list[str], list[tuple[Any, ...]]]:
    """A new hub on this market's two buses with the most load."""
    buses = Location.objects.filter(is_in_model=True).exclude(bus_number=None).order_by("-load_mw", "bus_number")[:2]
    rows = [("Example Hub", bus.name, 0.5, LocationKind.HUB.value, True, None) for bus in buses]
    return [column.name for column in COLUMNS], rows
