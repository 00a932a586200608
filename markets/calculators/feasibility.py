"""List the limits that a set of rights overloads. The exit status is 1 if there are any."""

import argparse
import sys
from pathlib import Path

from markets.calculators.grid_options import GridOptions, add_grid_arguments, warn_of
from markets.grid.limit_flows import COLUMNS, limit_rows
from markets.grid.study import Study, megawatts
from portal.errors import Refused
from portal.tables.writer import write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "To see whether a right would fit: tieline feasibility --inputs grid.zip --held H --trial T --worst"
    add_grid_arguments(parser)
    parser.add_argument(
        "--trial",
        type=Path,
        metavar="FILE",
        help="rights, as in --held, to test on top of the held ones, which then raise any limit that they pass",
    )
    parser.add_argument("--worst", action="store_true", help="list only the worst contingency of each branch")


def run(args: argparse.Namespace) -> int:
    grid = GridOptions.read(args)
    if not (args.trial or "held" in grid.sources):
        raise Refused("Give the rights to test, with --held or --trial.")
    rights, held = (grid.read_rights(args.trial), grid.held) if args.trial else (grid.held, [])
    study, mw = Study.of(grid.model, rights, grid.release, held), megawatts(rights)
    warn_of(study.describe(study.raised()), study.skipped())
    worst = study.violations(mw, exhaustive=True)
    batches = [worst] if args.worst or not len(worst) else study.every(mw)
    write_csv(sys.stdout, COLUMNS, (row for batch in batches for row in limit_rows(study.describe(batch))))
    if not len(worst):
        print("Feasible.", file=sys.stderr)
        return 0
    (largest,) = study.describe(worst[[int(worst.overload_mw.argmax())]])
    print(f"Not feasible. The largest overload is {largest.overload_mw:,.3f} MW: {largest.label}.", file=sys.stderr)
    return 1
