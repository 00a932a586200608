"""Work out a month's target allocations from rights and day-ahead prices, as the portal's statements do.

Prints the held rows with their hours in the month and their target_allocation in dollars. If a price is missing,
nothing is printed and the gaps are named.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence

from markets.calculators.prices import add_calendar, add_calendar_changes, chosen_calendar, read_files
from markets.formats.held import held_rows, mw_warning, scan_held
from markets.formats.locations import known_or_typed
from markets.grid.periods import touches
from markets.grid.rights import Right
from markets.prices.hourly import MonthPrices, Weights
from markets.prices.targets import gaps, target_allocations
from markets.prices.weights import read_weights
from portal.errors import BadInput, Problem
from portal.tables import cells, habits
from portal.tables.arguments import argument
from portal.tables.names import NameIndex
from portal.tables.source import Source
from portal.tables.wording import some
from portal.tables.writer import write_csv
from portal.terms import Month


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--held",
        required=True,
        metavar="FILE",
        help="the rights: participant, source, sink, class, hedge, mw [start, end]",
    )
    parser.add_argument(
        "--month", required=True, type=argument(cells.month), metavar="YYYY-MM", help="the month to settle"
    )
    parser.add_argument(
        "--prices",
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="day-ahead price files, or folders or archives of them",
    )
    parser.add_argument(
        "--locations", metavar="FILE", help="hubs and zones, on the priced buses: location, bus, weight"
    )
    add_calendar(parser)
    add_calendar_changes(parser)


def _bus_gaps(rights: Sequence[Right], prices: MonthPrices, weights: Weights) -> Iterator[Problem]:
    """The gaps of the buses behind each hub or zone that lacks a price, since those are what must be added."""
    for name, buses in weights.items():
        using = [right._replace(source="", sink=name) for right in rights if name in (right.source, right.sink)]
        if gaps(using, prices):
            terms = {right.term: right for right in using}.values()
            behind = [right._replace(sink=bus) for right in terms for bus, weight in buses.items() if weight]
            yield from (Problem(f"For the weights of {name}: {gap.message}") for gap in gaps(behind, prices))


def _read_rights(source: Source, priced: NameIndex[str], month: Month) -> list[Right]:
    """A right of other months may be at a location that has no prices in this one."""
    if warning := mw_warning(source):
        print(warning, file=sys.stderr)
    rights = scan_held(source, known_or_typed(priced))
    with habits.observed(""):  # This bounds the search for near names.
        for number, right in zip(rights.row_numbers, rights.items, strict=True):
            for column, name in (("source", right.source), ("sink", right.sink)):
                if name and name not in priced and touches(right.term, month.term):
                    rights.complain(number, column, priced.lack_of(name))
    return rights.accepted()


def run(args: Namespace) -> int:
    calendar = chosen_calendar(args)
    readings = read_files(args.prices, calendar)
    if args.month not in (months := readings.months(calendar)):
        message = f"The price files have nothing for {args.month}, only for {some(months, len(months))}."
        raise BadInput(Problem(f"{message} Add that month's files, or change --month."))
    names = {**readings.ids, **{name: name for name in readings.names}}
    weights = read_weights(Source.from_path(args.locations), NameIndex(names)) if args.locations else {}
    locate = NameIndex(names | {name: name for name in weights}, "priced location")
    rights = _read_rights(Source.from_path(args.held), locate, args.month)
    prices = readings.month(args.month, calendar).with_aggregates(weights)
    try:
        targets = target_allocations(rights, prices)
    except BadInput as error:
        raise BadInput([*error.problems, *_bus_gaps(rights, prices, weights)]) from None
    header, rows = held_rows(rights)
    write_csv(sys.stdout, [*header, "hours", "target_allocation"], map(tuple.__add__, rows, targets))
    return 0
