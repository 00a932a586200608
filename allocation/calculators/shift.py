"""Work out what a supplier gives up when it loses load in a zone.

Prints the parts of its Class A rights that are surrendered, and of its ARRs that follow the load.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from datetime import date

from allocation import rules
from allocation.calculations.entitlement import SurrenderRule
from allocation.calculations.holdings import most_mw, within
from allocation.calculations.shifts import NoLoadFactor, taken_by_shift
from allocation.calculators.options import add_file
from allocation.formats.common import Numbering
from allocation.formats.holdings import Holdings, read_holdings
from allocation.formats.loads import Stretch, read_losing_loads
from markets.formats.terms import term_cells
from portal import numerals
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.source import Source
from portal.tables.writer import write_csv
from portal.terms import Term

HEADER = ("right_id", "kind", "source", "sink", "mw", "start", "end", "outcome")


def add_arguments(parser: ArgumentParser) -> None:
    add_file(parser, "held", "its rights in the zone: kind, source, sink, mw, start, end [right_id]", required=True)
    add_file(parser, "loads", "its peak there before the shift: start, end, peak_mw [load_factor]", required=True)
    parser.add_argument("--mw", required=True, type=argument(cells.mw), help="the peak load that it loses")
    parser.add_argument("--effective-on", required=True, type=argument(cells.day), metavar="DATE", help="from this day")
    parser.add_argument(
        "--rule",
        type=str.lower,
        choices=[rule.value for rule in SurrenderRule],
        default=rules.SURRENDER_RULE.default,
        help="surrender what passes the entitlement, or the share of load lost (default: %(default)s)",
    )


def _check_one_load(holdings: Holdings) -> None:
    table = holdings.table
    for number, row in zip(table.row_numbers, holdings.rows, strict=True):
        first, cure = holdings.rows[0], "Keep only the rights that follow the load that is lost."
        if row.participant_id != first.participant_id:
            table.complain(number, "participant", f"Row {table.row_numbers[0]} has another holder. {cure}")
        elif row.zone_id != first.zone_id:
            table.complain(number, "zone", f"Row {table.row_numbers[0]} has another zone. {cure}")
    table.raise_problems()


def _stretch_on(day: date, stretches: Sequence[Stretch], file: str) -> Stretch:
    for stretch in stretches:
        if day in stretch.term:
            return stretch
    raise BadInput(Problem(f"No row covers {day}, on which rights are held. Add one.", file, column="start"))


def run(args: Namespace) -> int:
    places, days = Numbering(), Term(args.effective_on, date.max)
    _check_one_load(holdings := read_holdings(Source.from_path(args.held), places))
    stretches = read_losing_loads(Source.from_path(args.loads), args.mw)
    rows, rule = within(holdings.rows, days), SurrenderRule(args.rule)
    try:
        taken = taken_by_shift(rows, args.mw, rule, lambda day: _stretch_on(day, stretches, args.loads).load)
    except NoLoadFactor as fault:
        number = _stretch_on(fault.day, stretches, args.loads).row
        message = "The entitlement needs the zone's load factor. Give it, or use --rule slice."
        raise BadInput(Problem(message, args.loads, number, "load_factor")) from None
    names, ids = places.names, holdings.right_ids
    parts = (
        (ids[r.right_id], r.kind, names[r.source_id], names[r.sink_id], r.quantity_mw, *term_cells(r.term), outcome)
        for own, outcome in zip(taken, ("Surrendered", "Follows the load"), strict=True)
        for r in own
    )
    write_csv(sys.stdout, HEADER, parts)
    class_a, arrs = (numerals.mw(most_mw(own, days)) for own in taken)
    print(f"On any one day, at most {class_a} MW of Class A rights and {arrs} MW of ARRs go.", file=sys.stderr)
    return 0
