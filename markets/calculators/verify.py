"""Check a result folder without solving: every limit, every price, and that no other awards are worth more.

Prints the largest error of each kind beside what is allowed. The exit status is 1 if any is too large.
"""

import argparse
import sys
from pathlib import Path

from markets.clearing.checks import check_auction
from markets.clearing.folder_reader import Inconsistent, read_result
from markets.clearing.verifier import Verdict, verify
from markets.clearing.verifier.findings import ALLOWED
from portal.tables.writer import write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="a result folder from `tieline clear`, or the portal's .zip of one"
    )


def run(args: argparse.Namespace) -> int:
    try:
        auction, result = read_result(args.folder)
        check_auction(auction)
        verdict = verify(auction, result)
    except Inconsistent as error:
        verdict = Verdict((str(error),), {})
    rows = [(name, f"{found:.3g}", ALLOWED[name], found <= ALLOWED[name]) for name, found in verdict.figures.items()]
    write_csv(sys.stdout, ("check", "found", "allowed", "passed"), rows)
    print(*verdict.faults, "Verified." if verdict.ok else "Not verified.", sep="\n", file=sys.stderr)
    return 0 if verdict.ok else 1
