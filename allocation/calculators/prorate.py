"""Cut requests down to what the grid can carry, and name the limit behind each cut."""

import argparse
import sys
from pathlib import Path

from allocation.calculations.awards import Award, prorate_requests
from markets.calculators.grid_options import GridOptions, add_grid_arguments, warn_of
from markets.formats.held import held_rows
from markets.grid.periods import period_text
from portal.tables.writer import write_csv

ADDED_COLUMNS = (
    *("awarded_mw", "unrounded_mw", "limited_by", "effect"),
    *("branch", "contingency", "direction", "limit_class", "limit_period"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--requests", type=Path, required=True, metavar="FILE", help="a table with the columns of held rights"
    )
    add_grid_arguments(parser)


def _cells(award: Award) -> tuple[object, ...]:
    figures = award.mw, f"{award.unrounded_mw:z.9f}"
    if (limit := award.limit) is None:
        return figures + (None,) * (len(ADDED_COLUMNS) - len(figures))
    place = limit.branch, limit.contingency, limit.direction, limit.time_class, period_text(limit.period)
    return *figures, limit.label, f"{award.effect:.9f}", *place


def run(args: argparse.Namespace) -> int:
    grid = GridOptions.read(args)
    requests = grid.read_rights(args.requests)
    prorated = prorate_requests(grid.model, requests, grid.release, grid.held)
    warn_of(prorated.raised, prorated.skipped)
    header, rows = held_rows(requests)
    awarded = (row + _cells(award) for row, award in zip(rows, prorated.awards, strict=True))
    write_csv(sys.stdout, [*header, *ADDED_COLUMNS], awarded)
    cut = sum(award.limit is not None for award in prorated.awards)
    print(f"Rows cut: {cut:,} of {len(requests):,}.", file=sys.stderr)
    if prorated.rounding_overload_mw:
        print(f"Cutting to tenths overloads a limit by {prorated.rounding_overload_mw:.3f} MW.", file=sys.stderr)
    return 0
