"""Split monthly peak loads among the generators, into the requests that load-share ARRs are prorated from.

Prints a table that `tieline prorate` reads, with a row for each month, load and generator.
"""

import sys
from argparse import ArgumentParser, Namespace

from allocation.calculations.load_share import load_share_requests
from allocation.calculators.options import add_file
from allocation.formats.loads import read_capabilities, read_month_loads
from markets.formats.held import write_held
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.source import Source
from portal.tables.wording import some


def add_arguments(parser: ArgumentParser) -> None:
    add_file(parser, "loads", "month, participant, zone, peak_mw [nsr_mw]", required=True)
    add_file(parser, "generators", "location, claimed_capability_mw", required=True)
    parser.add_argument("--month", type=argument(cells.month), metavar="YYYY-MM", help="this month alone")


def run(args: Namespace) -> int:
    loads = read_month_loads(Source.from_path(args.loads))
    capability_mw = read_capabilities(Source.from_path(args.generators))
    if args.month and args.month not in (months := sorted({load.month for load in loads})):
        message = f"No row is for {args.month}, only for {some(months, len(months))}. Add one, or change --month."
        raise BadInput(Problem(message, args.loads, column="month"))
    write_held(sys.stdout, load_share_requests((x for x in loads if args.month in (None, x.month)), capability_mw))
    return 0
