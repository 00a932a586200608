"""Hubs and zones as weights on buses, and finding the location that a cell names."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TextIO

from markets.grid.inputs import Locations
from markets.grid.network import Network
from portal.tables import cells
from portal.tables.names import NameIndex, loose_key, name_key
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source
from portal.tables.wording import quoted, some
from portal.tables.writer import write_csv

Locate = Callable[[str], str]  # A cell parser that gives a location's own spelling.
any_location: Locate = cells.text
LONGEST_NUMBER = 12


def location_columns(location: Locate, bus: Callable[[str], Any]) -> tuple[Column, ...]:
    return (
        Column("location", location, aliases=("location_name", "name"), example="HUB"),
        Column("bus", bus, aliases=("bus_number",), example="101"),
        Column("weight", _weight, aliases=("factor",), example="1"),
    )


def _weight(cell: str) -> float:
    return float(cells.share(cell) if cell.endswith("%") else cells.non_negative(cell))


COLUMNS = location_columns(cells.text, cells.text)


def known_or_typed(known: NameIndex[str]) -> Locate:
    """Takes any name, and gives one that is known in its own spelling."""
    return lambda cell: known(cell) if cell in known else cells.text(cell)


def location_parser(network: Network, locations: Iterable[str] = (), noun: str = "location") -> Locate:
    """Takes a named location, a bus number or a bus's name, in that order. A bus comes back as its number."""
    named = NameIndex({name: name for name in locations})

    @cache
    def everything() -> NameIndex[list[int]]:
        """Named locations are here too, so that they are suggested."""
        buses: dict[str, list[int]] = defaultdict(list)
        for bus in network.buses:
            if bus.name:
                buses[bus.name].append(bus.number)
        numbers = {str(bus.number): [bus.number] for bus in network.buses}
        return NameIndex({**buses, **numbers, **{name: [] for name in named}}, noun)

    def locate(cell: str) -> str:
        if cell in named:
            return named(cell)
        is_number = cell.isdecimal() and len(cell) < LONGEST_NUMBER and int(cell) in network.bus_by_number
        numbers = [int(cell)] if is_number else everything()(cell)
        if len(numbers) > 1:
            raise ValueError(f"Buses {some(numbers, len(numbers))} are all named {quoted(cell)}. Give the number.")
        if not network.bus_by_number[numbers[0]].in_service:
            raise ValueError(f"Bus {numbers[0]} is out of service in this network. Choose another {noun}.")
        return str(numbers[0])

    return locate


def read_locations(source: Source, network: Network) -> Locations:
    """A location may not have another bus's number, since rights at that bus would move to it."""
    locate_bus = location_parser(network, noun="bus")
    table = read_table(source, location_columns(cells.text, lambda cell: int(locate_bus(cell))))
    numbers = {str(bus.number) for bus in network.buses if bus.in_service}
    keys = {name: loose_key(name) for name in set(table.columns["location"])}
    for number, row in table.rows():
        if (key := keys[row["location"]]) in numbers and key != str(row["bus"]):
            table.complain(number, "location", f"{quoted(row['location'])} is the number of a bus. Give it a name.")
    return weights_in(table)


def weights_in(table: Table) -> dict[str, dict[Any, float]]:
    """Each location's weights as given, or BadInput. A bus that is listed twice in a location has both."""
    locations: dict[str, dict[Any, float]] = {}
    firsts: dict[str, tuple[str, int]] = {}
    for number, row in table.rows():
        name, _ = firsts.setdefault(name_key(row["location"]), (row["location"], number))
        weights, bus = locations.setdefault(name, {}), row["bus"]
        weights[bus] = weights.get(bus, 0) + row["weight"]
    for name, number in firsts.values():
        if not any(locations[name].values()):
            table.complain(number, "weight", f"The weights of {quoted(name)} are all zero. Give a bus some weight.")
    table.raise_problems()
    return locations


def location_rows(locations: Locations) -> tuple[list[str], list[tuple[Any, ...]]]:
    rows = [(name, bus, weight) for name, weights in locations.items() for bus, weight in weights.items()]
    return [column.name for column in COLUMNS], rows


def write_locations(out: TextIO, locations: Locations) -> None:
    write_csv(out, *location_rows(locations))
