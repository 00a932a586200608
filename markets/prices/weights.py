"""The locations table, read against the names in price files instead of a network."""

from collections.abc import Iterator
from typing import Any

from markets.formats.locations import COLUMNS, known_or_typed, location_columns, weights_in
from markets.prices.hourly import Weights
from portal.tables.names import NameIndex
from portal.tables.reader import read_table
from portal.tables.source import Source


def read_weights(source: Source, priced: NameIndex[str]) -> Weights:
    """A bus that has no prices keeps its spelling: it matters only if a right needs it."""
    locate = known_or_typed(priced)
    return weights_in(read_table(source, location_columns(locate, locate)))


def weight_rows(weights: Weights) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    rows = ((name, bus, weight) for name, buses in sorted(weights.items()) for bus, weight in sorted(buses.items()))
    return [column.name for column in COLUMNS], rows
