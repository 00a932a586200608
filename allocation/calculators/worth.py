"""Work out what ARRs are worth in each month, from the prices of the auctions that fund them.

Prints each claim before any surrender or scaling. With --surrender it prints instead the tables by which, under load
share, a holder pays for its Class A rights.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from allocation import rules
from allocation.calculations.claims import claims_on
from allocation.calculations.holdings import End, within
from allocation.calculations.worth import AnnualRoundWorth, MonthWorth, RoundWorth
from allocation.calculators.options import add_file, given
from allocation.formats import sales
from allocation.formats.common import Numbering
from allocation.formats.holdings import Holdings, read_holdings
from markets.calculators.prices import add_calendar, add_calendar_changes, chosen_calendar
from markets.formats.terms import term_cells
from markets.settlement.claims import ArrMethod, MonthClaims
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.source import Source
from portal.tables.wording import quoted, some
from portal.tables.writer import write_csv
from portal.terms import Month, Term

CLAIM_HEADER = ("participant", "source", "sink", "mw", "start", "end", "amount", "workings")
ROW_FIGURES = (
    *("class_a_mw", "arr_mw", "mw_share", "arr_dollars", "revenue_share"),
    *("weight", "adjusted_mw", "weighted_mw", "share"),
)
TABLE_FIGURES = ("surrendered_share", "surrendered", "market_value", "subsidy")
SURRENDER_HEADER = ("participant", "start", "end", "source", "sink", *ROW_FIGURES, *TABLE_FIGURES)
PLACES = 6


def add_arguments(parser: ArgumentParser) -> None:
    add_file(parser, "held", "ARRs and Class A rights: kind, source, sink, mw, start, end", required=True)
    add_file(parser, "rounds", "the rounds that sold these months: round, annual, start, end [share]", required=True)
    add_file(parser, "prices", "their prices in $/MW: round, location, class, start, end, price", required=True)
    add_file(parser, "revenue", "how annual rounds are billed (default: evenly): round, class, start, end, revenue")
    add_file(parser, "weights", "hubs and zones that are priced by their buses: round, location, weights, bus, weight")
    methods = [method.value for method in ArrMethod]
    parser.add_argument(
        "--method",
        type=argument(cells.keyword(ArrMethod, "method")),
        metavar="|".join(methods),
        default=rules.ARR_METHOD.default,
        help="how the year's ARRs were allocated (default: %(default)s)",
    )
    parser.add_argument("--month", type=argument(cells.month), metavar="YYYY-MM", help="this month alone")
    parser.add_argument("--surrender", action="store_true", help="print what is given up for Class A rights")
    add_calendar(parser)
    add_calendar_changes(parser)


def _spread(weights: sales.Weights, places: Numbering, name: str, end: End) -> Mapping[str, float]:
    return weights.get((name, end)) or {places.names[end[0]]: 1.0}


def _gap(end: End, each: RoundWorth, sheets: Sequence[sales.PriceSheet], weights: sales.Weights) -> str:
    if end[1] is not None and (each.name, end) not in weights:
        return f"--weights has no weights numbered {end[1]} for this location in {quoted(each.name)}. Add them."
    for sheet in sheets:
        for name in each.spread(end):
            if name not in sheet.prices and name not in sheet.unpriced:
                where = f"{sheet.time_class} in {sheet.term} of {quoted(each.name)}"
                return f"--prices has no row for {quoted(name)}, {where}. Add one, or check the spelling."
    return ""


def _check_priced(holdings: Holdings, gaps: Mapping[End, str]) -> None:
    for number, row in zip(holdings.table.row_numbers, holdings.rows, strict=True):
        for column, end in zip(("source", "sink"), row.ends, strict=True):
            if gaps[end]:
                holdings.table.complain(number, column, gaps[end])
    holdings.table.raise_problems()


def _month_worths(args: Namespace, holdings: Holdings, places: Numbering) -> dict[Month, MonthWorth]:
    """For every month in which something is held."""
    hours = chosen_calendar(args).hours
    listed = sales.read_rounds(Source.from_path(args.rounds), needs_shares=args.method == ArrMethod.LOAD_SHARE)
    sheets = sales.read_prices(Source.from_path(args.prices), listed, places, hours)
    revenue = sales.read_revenue(source, listed) if (source := given(args.revenue)) else {}
    weights = sales.read_weights(source, listed, places) if (source := given(args.weights)) else {}
    rounds = []
    for name, (is_annual, shares, _) in listed.items():
        facts = name, sheets[name], partial(_spread, weights, places, name), hours
        year = Term.of_months(min(shares), max(shares))
        rounds.append(AnnualRoundWorth(*facts, year, revenue.get(name, ())) if is_annual else RoundWorth(*facts))
    reweighed, found = {end[0] for _, end in weights}, {}
    for month in sorted({month for row in holdings.rows for month in row.term.months()}):
        if args.month in (None, month):
            sold = [(shares[month], each) for each in rounds if month in (shares := listed[each.name].shares)]
            found[month] = MonthWorth(args.method, sold, reweighed)
    used = list(dict.fromkeys(each for worth in found.values() for _, each in worth.shares))
    ends = {end for row in holdings.rows for end in row.ends}
    gaps = {end: next(filter(None, (_gap(end, r, sheets[r.name], weights) for r in used)), "") for end in ends}
    _check_priced(holdings, gaps)
    for each in used:
        if not each.sheets:
            print(f"Warning: {args.prices} has no row for {quoted(each.name)}, so it pays nothing.", file=sys.stderr)
        if unpriced := sorted({name for sheet in sheets[each.name] for name in sheet.unpriced}):
            fault = f"{args.prices} leaves prices of {some(unpriced, len(unpriced))} empty in {quoted(each.name)}"
            print(f"Warning: {fault}. A path with an unpriced end earns nothing there.", file=sys.stderr)
    return found


def _claim_rows(month: MonthClaims, holders: Mapping[int, str]) -> Iterator[tuple[Any, ...]]:
    for claim in month.claims:
        path = holders[claim.participant_id], claim.source, claim.sink, claim.quantity_mw
        yield *path, *term_cells(claim.term), claim.amount, claim.workings


def _short(figure: Decimal | None) -> Decimal | None:
    return figure if figure is None or int(figure.as_tuple().exponent) >= -PLACES else Decimal(f"{figure:z.{PLACES}f}")


def _surrender_rows(month: MonthClaims, holders: Mapping[int, str]) -> Iterator[tuple[Any, ...]]:
    """A table's own figures stand on its first row alone, so that their columns can be added up."""
    for table in month.surrenders:
        totals: Sequence[Decimal | None] = table.share, table.amount, table.market_value, table.subsidy
        for row in table.rows:
            figures = map(_short, (*(getattr(row, name) for name in ROW_FIGURES), *totals))
            yield holders[table.participant_id], *term_cells(table.term), row.source, row.sink, *figures
            totals = [None] * len(TABLE_FIGURES)


def run(args: Namespace) -> int:
    if args.surrender and args.method != ArrMethod.LOAD_SHARE:
        raise BadInput(Problem("--surrender: Under nominated ARRs, Class A is paid in kind. Add --method load_share."))
    places = Numbering()
    holdings = read_holdings(Source.from_path(args.held), places)
    if not (worths := _month_worths(args, holdings, places)):
        cure = f" in {args.month}. Add a right, or change --month." if args.month else ". Add a row for each right."
        raise BadInput(Problem(f"Nothing is held{cure}", args.held))
    months = [claims_on(within(holdings.rows, month.term), worth, places.names) for month, worth in worths.items()]
    header, rows_of = (SURRENDER_HEADER, _surrender_rows) if args.surrender else (CLAIM_HEADER, _claim_rows)
    write_csv(sys.stdout, header, (row for month in months for row in rows_of(month, holdings.participants)))
    return 0
