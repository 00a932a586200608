"""The branches whose limits are enforced, from a plain table or a PSS/E .mon file."""

from collections.abc import Iterable
from typing import Any, TextIO

from markets.formats.branches import BRANCH_COLUMNS, branch_cells, read_branch_table
from markets.formats.study_files import kind_of
from markets.grid.network import Network
from markets.grid.readers.mon import Monitoring, read_mon
from markets.grid.readers.statements import Warn, print_warning
from portal.errors import Problem
from portal.tables import archives
from portal.tables.source import Source
from portal.tables.writer import write_csv

COLUMNS = BRANCH_COLUMNS


def read_monitored(
    source: Source, network: Network, *, subsystems: Source | None = None, warn: Warn = print_warning
) -> Monitoring:
    """Only a .mon file brings interfaces."""
    source = archives.unpacked(source)
    if kind_of(source) == "psse":
        monitoring = read_mon(source, network, subsystems, warn)
    else:
        table, rows = read_branch_table(source, network, COLUMNS)
        table.raise_problems()
        monitoring = Monitoring(frozenset(row.branch for row in rows))
    if not monitoring.branches:
        warn(Problem("This file monitors no branch, so no branch's rating is enforced.", source.name))
    return monitoring


def monitored_rows(branches: Iterable[int], network: Network) -> tuple[list[str], list[tuple[Any, ...]]]:
    return [column.name for column in COLUMNS], [branch_cells(network, branch) for branch in sorted(branches)]


def write_monitored(out: TextIO, branches: Iterable[int], network: Network) -> None:
    write_csv(out, *monitored_rows(branches, network))
