"""Work out each participant's financial assurance requirement, as the portal does.

Prints participant, unsettled_obligation, srfa, bid_requirement (what the bids add) and total, in dollars, and then
the other parts of the total. The days before --as-of count as settled.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from assurance import rules
from assurance.calculation.requirement import Parts, Portfolio, Requirement, requirement
from assurance.calculation.unbilled import unbilled_cost, unbilled_settlement
from assurance.calculation.valuation import Market, history_faults
from assurance.calculators.inputs import Spellings, read_award_files, read_history, read_marks, warn
from assurance.formats.settings import parameters_of, read_rules, read_unbilled
from markets.calculators.prices import read_files
from markets.formats.bids import scan_bids
from markets.formats.locations import Locate
from markets.formats.scanned import Scanned
from markets.grid.awards import Award
from markets.grid.periods import period_text
from markets.grid.rights import Bid
from portal.amounts import to_cents
from portal.calendar import CALENDARS, MarketCalendar
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.rows import collector_paused
from portal.tables.source import Source
from portal.tables.wording import some
from portal.tables.writer import write_csv
from portal.terms import Month, Term

TOTALS = ("participant", *Parts._fields[:3], "total", *Parts._fields[3:])
POSITIONS = (
    "participant", "period", "class", "source", "sink", "net_mwh", "latest_price_per_mwh", "counterflow", "proxy",
    "srfa", "srfa_with_bids", "unsettled_obligation", "option_cost",
)  # fmt: skip
CURES = "Add its averages, or let it borrow another location's with --borrowing."
Unbilled = Mapping[str, tuple[Decimal, Decimal]]


def add_arguments(parser: ArgumentParser) -> None:
    add, day = parser.add_argument, argument(cells.day)
    files: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "FILE", "default": []}
    add("--awards", required=True, **files, help="awards tables, or ISO New England's results files")
    add("--averages", required=True, metavar="F", help="monthly average congestion prices")
    add("--as-of", required=True, type=day, metavar="DATE", help="the market day, like 2027-03-09")
    add("--bids", metavar="B", help="bids, each with its start and end")
    add("--prices", **files, help="day-ahead price files, for the settlement of days not yet billed")
    add("--auction-prices", **files, help="prices.csv files, oldest first")
    add("--borrowing", metavar="F", help="location, borrows_from: whose averages fill a location's missing months")
    add("--rules", metavar="F", help="rule, value: settings that differ from the rule book's defaults")
    add("--calendar", type=str.lower, choices=CALENDARS, help="whose time zone and on-peak hours (default: eastern)")
    add("--settled-to", type=day, metavar="DATE", help="the first day not yet settled (default: --as-of)")
    add("--unbilled-from", type=argument(cells.month), metavar="YYYY-MM", help="the first month not yet billed")
    add("--unbilled", metavar="F", help="participant, unbilled_settlement, unbilled_cost: in place of --prices")
    add("--positions", action="store_true", help="print each netted position in place of the totals")


def _read_bids(args: Namespace, locate: Locate, identify: Locate, market: Market, *, needs_history: bool) -> list[Bid]:
    """With --settled-to a term may be over, as in the portal's files for a round whose results are late."""
    scanned = scan_bids(Source.from_path(args.bids), locate)
    for number, bid in zip(scanned.row_numbers, scanned.items, strict=True):
        if bid.term is None:
            scanned.complain(number, "start", "A bid's risk depends on its hours. Give its start and end months.")
        elif bid.term.end <= market.today and not args.settled_to:
            scanned.complain(number, "end", f"This term is over by {market.today}. Correct it, or change --as-of.")
    for place, reason in history_faults(scanned.items, market.history).items() if needs_history else ():
        scanned.complain(scanned.row_numbers[place], "source", f"{reason} {CURES}")
    return [bid._replace(participant=identify(bid.participant)) for bid in scanned.accepted()]


def _unbilled(args: Namespace, awards: Mapping[str, list[Award]], locate: Locate, market: Market) -> Unbilled:
    calendar = market.parameters.calendar
    days = Term((args.unbilled_from or Month.of(min(market.today, market.settled_to))).first_day, market.settled_to)
    if not any(term.overlap(days) for term in {award.term for own in awards.values() for award in own}):
        return {}
    if not args.prices:
        warn(f"Without --prices, what the rights earned or owed in {days} counts as zero.")
        return {name: (Decimal("0.00"), unbilled_cost(own, days, calendar)) for name, own in awards.items()}
    readings = read_files(args.prices, calendar)
    numbered = {locate(number): name for number, name in readings.ids.items()}
    months = [readings.month(month, calendar) for month in days.months()]
    for place, month in enumerate(months):
        by_number = {number: month.at(name) for number, name in numbered.items()}
        months[place] = replace(month, series=by_number | {locate(name): at for name, at in month.series.items()})
    try:
        return {
            name: (unbilled_settlement(own, days, months), unbilled_cost(own, days, calendar))
            for name, own in awards.items()
        }
    except BadInput as error:
        raise BadInput([*error.problems, Problem("If later days are not settled yet, give --settled-to.")]) from None


def _refuse_unmeasured(files: Sequence[Scanned[Award]], found: Iterable[Requirement], market: Market) -> None:
    """Name the first row on each path that is held and has no usable history."""
    unmeasured = {each.path: each.contract.time_class for one in found for each in one.held.unmeasured()}
    for scanned in files if unmeasured else ():
        for number, award in zip(scanned.row_numbers, scanned.items, strict=True):
            if time_class := unmeasured.pop(award.path.canonical()[0], None):
                reason = market.history.fault(award.path, time_class)
                scanned.complain(number, "source", f"{reason} {CURES}")
    if problems := [problem for scanned in files for problem in scanned.problems]:
        raise BadInput(problems)


def _position_rows(found: Mapping[str, Requirement]) -> Iterator[tuple[Any, ...]]:
    for name, one in found.items():
        for each in sorted(one.with_bids.positions(), key=lambda each: (each.contract, each.path)):
            price = each.mark and round(each.direction * each.mark.rate, 6)
            what = (name, period_text(each.contract.period), each.contract.time_class, *each.held_path[:2])
            amounts = map(to_cents, (each.srfa, each.srfa_with_bids, each.obligation, each.option_cost))
            yield *what, abs(each.net_mwh), price, each.is_counterflow, round(each.proxy, 6), *amounts


def _check_options(args: Namespace) -> None:
    if args.unbilled and (args.prices or args.unbilled_from):
        raise BadInput(Problem("--unbilled takes the place of --prices and --unbilled-from. Give one or the other."))
    if args.settled_to and args.settled_to > Month.of(args.as_of).term.end:
        raise BadInput(Problem("--settled-to is in a later month than --as-of. Correct one of them."))


@collector_paused()
def run(args: Namespace) -> int:
    _check_options(args)
    texts = read_rules(Source.from_path(args.rules)) if args.rules else {}
    parameters = parameters_of(texts)
    calendar: MarketCalendar = CALENDARS[args.calendar] if args.calendar else parameters.calendar
    parameters = replace(parameters, calendar=calendar)
    locate, identify = Spellings(), Spellings()
    history = read_history(args.averages, args.borrowing, locate, parameters, args.as_of)
    files = read_award_files(args.awards, locate, identify, args.as_of)
    every_award = [award for scanned in files for award in scanned.items]
    marks = read_marks(args.auction_prices, every_award, locate, calendar, args.as_of)
    market = Market(args.as_of, args.settled_to or args.as_of, parameters, history, marks)

    needs_history = rules.UNMEASURED_DEVIATION.key not in texts and rules.ASSUME not in texts.values()
    awards: dict[str, list[Award]] = defaultdict(list)
    bids: dict[str, list[Bid]] = defaultdict(list)
    for award in every_award:
        awards[award.participant].append(award)
    for bid in _read_bids(args, locate, identify, market, needs_history=needs_history) if args.bids else ():
        bids[bid.participant].append(bid)
    if awards and (strangers := sorted(bids.keys() - awards.keys())):
        warn(f"No award names the bidder {some(strangers, len(strangers))}, so those bids net with nothing.")
    if args.unbilled:
        unbilled: Unbilled = read_unbilled(Source.from_path(args.unbilled), identify)
    else:
        unbilled = _unbilled(args, awards, locate, market)
    found = {
        name: requirement(Portfolio(awards[name], bids[name], *unbilled.get(name, ())), market)
        for name in sorted({*awards, *bids, *unbilled})
    }
    if needs_history:
        _refuse_unmeasured(files, found.values(), market)
    if args.positions:
        write_csv(sys.stdout, POSITIONS, _position_rows(found))
    else:
        write_csv(
            sys.stdout, TOTALS, ((name, *one.parts[:3], one.total, *one.parts[3:]) for name, one in found.items())
        )
    return 0
