"""The tables of one company's standing in a step, from which its ceilings follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from allocation.formats.common import TERM, Numbering, mw_column, refuse_repeats
from allocation.formats.loads import CAPABILITY, GENERATOR, LOAD_FACTOR, NSR, PEAK, mw_or_zero
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.tables.reader import Column, read_table
from portal.tables.source import Source

LOADS = (Column("zone"), PEAK, LOAD_FACTOR, NSR, Column("share_of_zone", cells.share, optional=True))
CONTRACTS = (
    Column("contract"),
    Column("title", optional=True),
    mw_column("mw", optional=True),
    Column("share", cells.share, optional=True),
)
GENERATORS = (GENERATOR, CAPABILITY, mw_column("requested_by_others_mw", optional=True, default=Decimal(0)))
RESOURCES = (Column("zone"), Column("generator"), mw_column("mw"))
REQUESTS = (
    Column("request", optional=True),
    Column("source", optional=True),
    Column("zone", optional=True),
    Column("contract", optional=True),
    Column("mw", mw_or_zero, aliases=("requested_mw",), unit="MW"),
    *TERM,
)


@dataclass(frozen=True)
class Listing:
    """A table's rows by the id of their first column, each with its number under `row`."""

    file: str
    rows: dict[int, dict[str, Any]]
    index: NameIndex[int]


def read_listing(source: Source | None, columns: Sequence[Column], ids: Numbering, noun: str) -> Listing:
    """One that is not given is empty."""
    rows, key = {}, columns[0].name
    if source:
        table = read_table(source, columns)
        refuse_repeats(table, key, key, lambda row: ids(row[key]))
        table.raise_problems()
        rows = {ids(row[key]): {**row, "row": number} for number, row in table.rows()}
    return Listing(source.name if source else "", rows, NameIndex({row[key]: pk for pk, row in rows.items()}, noun))


def read_resources(source: Source | None, places: Numbering) -> dict[tuple[int, int], Decimal]:
    """By zone and generator."""
    if source is None:
        return {}
    table = read_table(source, RESOURCES)
    refuse_repeats(table, "generator", "resource", lambda row: (places(row["zone"]), places(row["generator"])))
    table.raise_problems()
    return {(places(row["zone"]), places(row["generator"])): row["mw"] for _, row in table.rows()}
