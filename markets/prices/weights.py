"""The locations table, read against the names in price files instead of a network."""

from collections.abc import Iterator
from typing import Any

from markets.formats.locations import COLUMNS
from markets.prices.hourly import Weights
from portal.tables.names import NameIndex, name_key
from portal.tables.reader import read_table
from portal.tables.source import Source
from portal.tables.wording import quoted


def read_weights(source: Source, priced: NameIndex[str]) -> Weights:
    """A bus that has no prices keeps its spelling: it matters only if a right needs it."""
    table = read_table(source, COLUMNS)
    weights: dict[str, dict[str, float]] = {}
    firsts: dict[str, tuple[str, int]] = {}
    for number, row in table.rows():
        try:
            name, bus = (priced(cell) if cell in priced else cell for cell in (row["location"], row["bus"]))
        except ValueError as error:
            table.complain(number, "", str(error))
            continue
        buses = weights.setdefault(firsts.setdefault(name_key(name), (name, number))[0], {})
        buses[bus] = buses.get(bus, 0) + row["weight"]
    for name, number in firsts.values():
        if not any(weights[name].values()):
            table.complain(number, "weight", f"The weights of {quoted(name)} are all zero. Give a bus some weight.")
    table.raise_problems()
    return weights


def weight_rows(weights: Weights) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    rows = ((name, bus, weight) for name, buses in sorted(weights.items()) for bus, weight in sorted(buses.items()))
    return [column.name for column in COLUMNS], rows
