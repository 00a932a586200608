"""Interfaces: a row for each branch, with the limits on any or all of an interface's rows."""

from collections.abc import Iterable
from typing import Any, TextIO

from markets.formats.branches import BRANCH_COLUMNS, BranchRow, branch_cells, read_branch_table
from markets.formats.study_files import kind_of
from markets.grid.inputs import Interface
from markets.grid.network import Network
from markets.grid.readers.mon import read_mon
from markets.grid.readers.statements import Warn, print_warning
from portal.tables import archives, cells
from portal.tables.names import name_key
from portal.tables.reader import Column, Table
from portal.tables.source import Source
from portal.tables.wording import quoted
from portal.tables.writer import write_csv

LARGEST_FACTOR = 1_000


def parse_factor(cell: str) -> float:
    value = {"+": 1.0, "-": -1.0, "forward": 1.0, "reverse": -1.0}.get(cell.lower()) or float(cells.number(cell))
    if not 0 < abs(value) <= LARGEST_FACTOR:
        raise ValueError(f"{quoted(cell)} is not a branch's share of an interface. It is usually 1 or -1.")
    return value


def _limit(cell: str) -> float:
    return float(cells.unsigned_mw(cell))


COLUMNS = (
    Column("interface", aliases=("interface_name", "name"), example="North–South"),
    *BRANCH_COLUMNS,
    Column("factor", parse_factor, optional=True, default=1.0, aliases=("sign", "direction", "weight"), example="1"),
    Column(
        "forward_limit_mw", _limit, optional=True, aliases=("forward_mw", "forward_limit"), example="900", unit="MW"
    ),
    Column(
        "reverse_limit_mw", _limit, optional=True, aliases=("reverse_mw", "reverse_limit"), example="700", unit="MW"
    ),
    Column("after_contingencies", cells.yes_no, optional=True, example="no"),
)
BOTH_WAYS = Column("limit_mw", _limit, optional=True, aliases=("limit",), unit="MW")


def read_interfaces(
    source: Source, network: Network, *, subsystems: Source | None = None, warn: Warn = print_warning
) -> tuple[Interface, ...]:
    """From a table or a PSS/E .mon file. A branch whose ends are given the other way round counts against its flow."""
    source = archives.unpacked(source)
    if kind_of(source) == "psse":
        return read_mon(source, network, subsystems, warn).interfaces
    table, rows = read_branch_table(source, network, [*COLUMNS, BOTH_WAYS])
    groups: dict[str, list[BranchRow]] = {}
    for row in rows:
        groups.setdefault(name_key(row.values["interface"]), []).append(row)
    is_complete = not table.problems
    interfaces = tuple(_interface(group, table, is_complete) for group in groups.values())
    table.raise_problems()
    return interfaces


def _interface(rows: list[BranchRow], table: Table, is_complete: bool) -> Interface:
    name = rows[0].values["interface"]

    def shared(column: str, otherwise: Any) -> Any:
        given = [row for row in rows if row.values[column] is not None]
        for row in given:
            if row.values[column] != given[0].values[column]:
                table.complain(row.number, column, f"This differs from row {given[0].number}. Give {quoted(name)} one.")
        return given[0].values[column] if given else otherwise

    factors: dict[int, float] = {}
    for row in rows:
        if row.branch in factors:
            table.complain(row.number, "branch", f"Branch {row.branch} is in {quoted(name)} already. Remove one row.")
        factors[row.branch] = row.sign * row.values["factor"]
    both = shared("limit_mw", None)
    forward, reverse = shared("forward_limit_mw", both), shared("reverse_limit_mw", both)
    if forward is None and reverse is None and is_complete:
        table.complain(rows[0].number, "forward_limit_mw", f"{quoted(name)} has no limit. Give it one either way.")
    return Interface(name, tuple(factors.items()), forward, reverse, shared("after_contingencies", False))


def interface_rows(interfaces: Iterable[Interface], network: Network) -> tuple[list[str], list[tuple[Any, ...]]]:
    rows = [
        (i.name, *branch_cells(network, branch), factor, i.forward_limit_mw, i.reverse_limit_mw, i.after_contingencies)
        for i in interfaces
        for branch, factor in i.branches
    ]
    return [column.name for column in COLUMNS], rows


def write_interfaces(out: TextIO, interfaces: Iterable[Interface], network: Network) -> None:
    write_csv(out, *interface_rows(interfaces, network))
