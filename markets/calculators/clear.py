"""Clear an auction from files, verify the result, and write it to a folder.

The folder has awards.csv, prices.csv, constraints.csv, summary.json and inputs/.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

from markets.calculators.grid_options import GridOptions, add_grid_arguments, share, warn_of
from markets.clearing.auction import Auction
from markets.clearing.checks import bid_faults
from markets.clearing.clear import clear
from markets.clearing.folder import write_result
from markets.clearing.solver import SolverStopped
from markets.clearing.verifier import verify
from markets.formats.bids import scan_bids
from portal.errors import BadInput, Problem, Refused
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.rows import collector_paused


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "To clear a published round again with other bids: tieline clear --inputs round.zip --bids B --out D"
    )
    columns = "bid_id, participant, source, sink, class, hedge, side, mw, price [start, end]"
    parser.add_argument("--bids", type=Path, metavar="FILE", help=f"bids to buy and offers to sell: {columns}")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the result folder")
    parser.add_argument(
        "--fixed", type=Path, metavar="FILE", help="self-scheduled rights, as in --held, awarded before any bid"
    )
    seconds = argument(lambda text: float(cells.non_negative(text)))
    parser.add_argument(
        "--time-limit", type=seconds, metavar="SECONDS", help="give up, with no result, after this long"
    )
    add_grid_arguments(parser)
    rounds = parser.add_argument_group("rounds")
    rounds.add_argument("--round", type=int, metavar="K", help="which round this is (default: 1)")
    rounds.add_argument("--rounds", type=int, metavar="N", help="how many there are (default: 1)")
    rounds.add_argument("--baseline", type=Path, metavar="FILE", help="rights held before round 1 (default: --held)")
    rounds.add_argument("--step", type=share, metavar="SHARE", help="the most of a rating that all rounds may add")


@collector_paused()  # The bids live to the end, so the collector need not keep looking at them.
def run(args: argparse.Namespace) -> int:
    started = time.perf_counter()
    if args.out.exists() and not args.out.is_dir():
        raise BadInput(Problem("This is a file. Give --out a folder.", str(args.out)))
    auction = _read_auction(args)
    read = time.perf_counter()
    try:
        result = clear(auction, progress=_show, time_limit_s=args.time_limit)
    except SolverStopped as error:
        print(error, file=sys.stderr)
        return 1
    cleared = time.perf_counter()
    _show(1, "Verifying")
    verdict = verify(auction, result)
    if not verdict.ok:
        print(*verdict.faults, "The result failed its check, so none was written.", sep="\n", file=sys.stderr)
        return 1
    timings = {"read": read - started, **result.timings, "verify": time.perf_counter() - cleared}
    write_result(args.out, auction, replace(result, timings=timings), verdict)
    warn_of(result.raised, result.skipped)
    totals = f"objective {result.objective:,.2f}, revenue {result.revenue:,.2f}"
    print(f"Verified and written to {args.out}: {totals}, binding limits {len(result.constraints):,}.", file=sys.stderr)
    return 0


def _read_auction(args: argparse.Namespace) -> Auction:
    grid = GridOptions.read(args)
    if "bids" not in grid.sources:
        raise Refused("Give the bids, with --bids.")
    given = {"round_number": args.round, "rounds": args.rounds, "step": args.step}
    try:
        release = replace(grid.offered, **{name: value for name, value in given.items() if value is not None})
    except Refused as error:
        raise Refused(f"{error} Check --round and --rounds.") from None
    baseline, fixed = grid.rights("baseline"), grid.rights("fixed") or ()
    bids = scan_bids(grid.sources["bids"], grid.locate)
    auction = Auction(grid.inputs, bids.items, grid.held, release, baseline, fixed).on(grid.model)
    for index, column, message in bid_faults(auction):
        bids.complain(bids.row_numbers[index], column, message)
    bids.raise_problems()
    return auction


def _show(done: float, text: str) -> None:
    print(f"{done:4.0%} {text}", file=sys.stderr)
