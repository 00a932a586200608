"""Where buses are, for the drawing of the grid."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from markets.grid.network import Network
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.tables.wording import quoted


def _degrees(most: int) -> Callable[[str], float]:
    def parse(cell: str) -> float:
        value = cells.number(cell.removesuffix("°"))
        if abs(value) > most:
            raise ValueError(f"{quoted(cell)} is not from -{most} to {most}. Give decimal degrees.")
        return float(value)

    return parse


COLUMNS = (
    Column("bus", aliases=("bus_number", "number"), example="101"),
    Column("longitude", _degrees(180), blank=True, aliases=("lon", "lng", "long"), example="-71.0589"),
    Column("latitude", _degrees(90), blank=True, aliases=("lat",), example="42.3601"),
)


def read_coordinates(source: Source, network: Network) -> dict[int, tuple[float, float]]:
    """Longitude and latitude by bus number. A bus whose row gives neither is left out."""
    buses = NameIndex({str(bus.number): bus.number for bus in network.buses}, "bus")
    table = read_table(source, [replace(COLUMNS[0], parse=buses), *COLUMNS[1:]])
    places: dict[int, tuple[float, float]] = {}
    for number, row in table.rows():
        place = (row["longitude"], row["latitude"])
        if place.count(None) == 1:
            table.complain(number, COLUMNS[1 + place.index(None)].name, "This cell is empty. Fill it in.")
        elif None not in place and places.setdefault(row["bus"], place) != place:
            table.complain(number, "bus", f"Bus {row['bus']} has another place in an earlier row. Remove one.")
    table.raise_problems()
    return places


def coordinate_rows(network: Network) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    return [column.name for column in COLUMNS], ((b.number, b.longitude, b.latitude) for b in network.buses)
