"""Award NSR nominations by priority, as far as the grid can carry them."""

import argparse
import sys
from pathlib import Path

from allocation.calculations.nominations import HEADER, LOWEST_PRIORITY, NominationRow, as_auction, award_nominations
from markets.calculators.grid_options import GridOptions, add_grid_arguments, warn_of
from markets.clearing.checks import bid_faults
from markets.formats.terms import END, START, terms_of
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source
from portal.tables.writer import write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "a table of nomination, source or sink, mw and priority; optionally start and end"
    parser.add_argument("--nominations", type=Path, required=True, metavar="FILE", help=meaning)
    add_grid_arguments(parser)


def _check_shapes(table: Table, rows: list[NominationRow]) -> None:
    firsts: dict[str, tuple[int, NominationRow]] = {}
    sides = {(row.nomination, bool(row.source)) for row in rows}
    for number, row in zip(table.row_numbers, rows, strict=True):
        first_number, first = firsts.setdefault(row.nomination, (number, row))
        if bool(row.source) == bool(row.sink):
            table.complain(number, "sink", "Give each row of a nomination a source or a sink, and not both.")
        elif not 1 <= row.priority <= LOWEST_PRIORITY:
            table.complain(number, "priority", f"Give a priority from 1 (served first) to {LOWEST_PRIORITY}.")
        elif row.term != first.term:
            table.complain(number, "start", f"Give this row the term of its nomination, as in row {first_number}.")
    table.raise_problems()
    for name, (number, first) in firsts.items():
        if (name, not first.source) not in sides:
            table.complain(number, "nomination", f"{name} needs at least one source and one sink. Add the other.")
    table.raise_problems()


def read_nominations(source: Source, grid: GridOptions) -> list[NominationRow]:
    ends = (Column(name, grid.locate, blank=True, default="") for name in ("source", "sink"))
    figures = Column("mw", cells.mw), Column("priority", cells.whole_number)
    table = read_table(source, [Column("nomination"), *ends, *figures, START, END])
    terms = terms_of(table, whole_months=True)
    rows = list(map(NominationRow, *(table.columns[name] for name in HEADER[:5]), terms))
    _check_shapes(table, rows)
    if not rows:
        raise BadInput(Problem("The table has no rows. Add a row for each end of a nomination.", source.name))
    for index, column, message in bid_faults(as_auction(grid.model, rows, grid.held, grid.release)):
        table.complain(table.row_numbers[index], column, message)
    table.raise_problems()
    return rows


def run(args: argparse.Namespace) -> int:
    grid = GridOptions.read(args)
    rows = read_nominations(Source.from_path(args.nominations), grid)
    result = award_nominations(grid.model, rows, grid.held, grid.release)
    warn_of(result.raised, result.skipped)
    write_csv(sys.stdout, [*HEADER, "awarded_mw"], ((*row.cells, result.award(n)) for n, row in enumerate(rows)))
    return 0
