"""Rights that are held, or asked for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TextIO

from markets.formats import bids
from markets.formats.bid_rules import right_faults
from markets.formats.locations import Locate, any_location
from markets.formats.scanned import Scanned
from markets.formats.terms import END, START, term_cells, terms_of
from markets.grid.rights import Right
from portal.products import Side
from portal.tables import cells
from portal.tables.header import has_columns
from portal.tables.names import spelt_alike
from portal.tables.reader import Column, raw_rows, read_table
from portal.tables.rows import collector_paused
from portal.tables.source import Source
from portal.tables.writer import write_csv

_AS_IN_BIDS = {column.name: column for column in bids.COLUMNS}
COLUMNS = (
    *(_AS_IN_BIDS[name] for name in ("participant", "source", "sink", "class", "hedge")),
    replace(_AS_IN_BIDS["mw"], parse=cells.unsigned_mw),
    START,
    END,
    Column("right_id", optional=True, default=""),
)


def mw_warning(source: Source) -> str | None:
    """A table of awards reads as one of held rights, but at the MW that were asked for."""
    if has_columns(raw_rows(source, COLUMNS), ["awarded_mw"]):
        return f"Warning: {source.name} is read at its mw, not its awarded_mw. To use that, copy it into the mw column."
    return None


def read_held(source: Source, locate: Locate = any_location) -> list[Right]:
    return scan_held(source, locate).accepted()


def scan_held(source: Source, locate: Locate = any_location, *, participant: str | None = None) -> Scanned[Right]:
    """The rights, and the faults of their rows. `participant` holds those whose rows name nobody."""
    columns = [replace(c, parse=locate) if c.name in ("source", "sink") else c for c in COLUMNS]
    columns[0] = replace(columns[0], optional=participant is not None, blank=True, default=participant or "")
    with collector_paused():
        table = read_table(source, [*columns, Column("side", cells.side, optional=True)])
        column = table.columns
        fields = (column[name] for name in ("source", "sink", "mw", "class", "hedge"))
        terms = terms_of(table, whole_months=False)
        rights = list(map(Right, *fields, terms, spelt_alike(column["participant"]), column["right_id"]))
    for place, name, message in right_faults(rights, complete=not table.problems):
        table.complain(table.row_numbers[place], name, message)
    for number, side in zip(table.row_numbers, column["side"], strict=True):
        if side is Side.SELL:
            table.complain(number, "side", "A sale is not a right held. Take its MW off the row that was sold from.")
    return Scanned(table.file, rights, table.row_numbers, table.problems)


def held_rows(rights: Sequence[Right]) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The header and rows; the term's and the id's columns are there if any right has one."""
    has_terms, has_ids = any(right.term for right in rights), any(right.right_id for right in rights)
    header = [column.name for column in COLUMNS if not column.optional] + ["start", "end"] * has_terms
    rows = [
        (r.participant, r.source, r.sink, r.time_class, r.hedge, r.mw)
        + term_cells(r.term) * has_terms
        + (r.right_id,) * has_ids
        for r in rights
    ]
    return header + ["right_id"] * has_ids, rows


def write_held(out: TextIO, rights: Sequence[Right]) -> None:
    write_csv(out, *held_rows(rights))
