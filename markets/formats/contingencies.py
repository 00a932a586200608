"""Contingencies, from a plain table, a PSS/E .con file or a MATPOWER change table."""

from collections.abc import Iterable
from typing import Any, TextIO

from markets.formats.branches import BRANCH_COLUMNS, branch_cells, read_branch_table
from markets.formats.study_files import kind_of
from markets.grid.inputs import Contingency
from markets.grid.network import Network
from markets.grid.readers.change_table import read_change_table
from markets.grid.readers.con import read_con
from markets.grid.readers.statements import Warn, print_warning
from portal.errors import Problem
from portal.tables import archives, limits
from portal.tables.body import TOTALS
from portal.tables.names import spelt_alike, word_key
from portal.tables.reader import Column
from portal.tables.source import Source
from portal.tables.writer import write_csv

COLUMNS = (
    Column("contingency", optional=True, aliases=("contingency_name", "name", "label"), example="Elm–Oak"),
    *BRANCH_COLUMNS,
)


def read_contingencies(
    source: Source, network: Network, *, subsystems: Source | None = None, warn: Warn = print_warning
) -> tuple[Contingency, ...]:
    """In a table, rows that share a name are lost together; with no names, each row is named by its branch."""
    source = archives.unpacked(source)
    kind = kind_of(source)
    if kind == "empty":
        warn(Problem("This file is empty, so it lists no contingencies.", source.name))
        return ()
    if kind == "psse":
        return read_con(source, network, subsystems, warn)
    if kind == "matpower":
        return read_change_table(source, network, warn)
    table, rows = read_branch_table(source, network, COLUMNS)
    is_named = any(table.columns["contingency"])
    lost: dict[str, dict[int, None]] = {}
    for row, name in zip(rows, spelt_alike([row.values["contingency"] or "" for row in rows]), strict=True):
        if is_named and not name:
            table.complain(row.number, "contingency", "Other rows name their contingency. Name this one's too.")
        lost.setdefault(name or str(row.branch), {})[row.branch] = None
    table.raise_problems()
    if rows and word_key(name := rows[-1].values["contingency"] or "") in TOTALS:
        message = f"“{name}” is read as the loss of branch {rows[-1].branch}. If it is a sum, delete the row."
        warn(Problem(message, source.name, rows[-1].number, "contingency"))
    limits.check(source.name, len(lost), limits.CONTINGENCIES, "contingencies")
    return tuple(Contingency(name, tuple(branches)) for name, branches in lost.items())


def contingency_rows(contingencies: Iterable[Contingency], network: Network) -> tuple[list[str], list[tuple[Any, ...]]]:
    rows = [(item.name, *branch_cells(network, branch)) for item in contingencies for branch in item.branches]
    return [column.name for column in COLUMNS], rows


def write_contingencies(out: TextIO, contingencies: Iterable[Contingency], network: Network) -> None:
    write_csv(out, *contingency_rows(contingencies, network))
