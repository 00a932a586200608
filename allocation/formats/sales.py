"""The tables of the auction rounds that fund ARRs: what each added, its prices, its revenue and its hubs' weights."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from allocation.calculations.holdings import End
from allocation.calculations.worth import Added, AnnualRoundWorth, Hours, Revenue, RoundWorth
from allocation.formats.common import TERM, Numbering, dated_rows, refuse_repeats, table_bytes
from markets.formats.terms import term_cells
from portal.products import TimeClass
from portal.tables import cells
from portal.tables.names import NameIndex, spelt_alike
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.terms import Month, Term

ROUNDS = (Column("round"), Column("annual", cells.yes_no), *TERM, Column("share", cells.share, optional=True))
FINEST_SHARE = 10**7  # A share is written as a decimal, since a spreadsheet would take 3/16 for a date.
Weights = dict[tuple[str, End], dict[str, float]]  # By round and end.


class ListedRound(NamedTuple):
    """`shares` has every month that the round sold."""

    is_annual: bool
    shares: dict[Month, Fraction]
    row: int


class PriceSheet(NamedTuple):
    """`unpriced` are the locations that are listed with no price."""

    time_class: TimeClass
    term: Term
    prices: dict[str, float]
    unpriced: set[str]


def _price_columns(named: Any, place: Any) -> tuple[Column, ...]:
    price = Column("price", cells.price, blank=True)
    return Column("round", named), Column("location", place), Column("class", cells.time_class), *TERM, price


def _revenue_columns(named: Any) -> tuple[Column, ...]:
    return Column("round", named), Column("class", cells.time_class), *TERM, Column("revenue", cells.number)


def _weight_columns(named: Any, place: Any) -> tuple[Column, ...]:
    which = Column("round", named), Column("location", place), Column("weights", cells.whole_number, blank=True)
    return *which, Column("bus", place), Column("weight", cells.non_negative)


def _round_names(rounds: Collection[str]) -> NameIndex[str]:
    return NameIndex({name: name for name in rounds}, "listed round")


def read_rounds(source: Source, *, needs_shares: bool) -> dict[str, ListedRound]:
    table, rounds = read_table(source, ROUNDS), dict[str, ListedRound]()
    table.columns["round"] = spelt_alike(table.columns["round"])
    added: dict[Month, Fraction] = defaultdict(Fraction)
    for number, row, term in dated_rows(table, whole_months=True):
        listed = rounds.setdefault(row["round"], ListedRound(row["annual"], {}, number))
        share = Fraction(row["share"] or 0).limit_denominator(FINEST_SHARE)
        for month in term.months():
            added[month] += share
        if needs_shares and row["share"] is None:
            table.complain(number, "share", "By load share, give the share of capability that the round added.")
        elif row["annual"] != listed.is_annual:
            table.complain(number, "annual", f"Row {listed.row} says otherwise of this round. Make them agree.")
        elif not listed.shares.keys().isdisjoint(term.months()):
            table.complain(number, "start", "An earlier row gives this round for some of these months. Keep one.")
        elif needs_shares and max(map(added.__getitem__, term.months())) > 1.001:
            table.complain(number, "share", "These months' shares add up to over 1. Give what each round added.")
        listed.shares.update(dict.fromkeys(term.months(), share))
    table.raise_problems()
    return rounds


def read_prices(
    source: Source, rounds: Collection[str], places: Numbering, hours: Hours
) -> dict[str, list[PriceSheet]]:
    """A 24H price is split between the classes by their hours."""
    table = read_table(source, _price_columns(_round_names(rounds), places))
    sheets: dict[str, dict[tuple[Term, TimeClass], PriceSheet]] = {name: {} for name in rounds}
    for number, row, term in dated_rows(table, whole_months=True):
        own, name, time_class = sheets[row["round"]], places.names[row["location"]], row["class"]
        if other := next((days for days, _ in own if days != term and days.overlap(term)), None):
            table.complain(number, "start", f"This overlaps the round's period {other}. Give each period's own price.")
            continue
        parts = [own.setdefault((term, part), PriceSheet(part, term, {}, set())) for part in time_class.parts]
        if any(name in sheet.prices or name in sheet.unpriced for sheet in parts):
            table.complain(number, "class", f"An earlier row prices {name} in these hours. Keep one of the two.")
        for sheet in parts:
            if row["price"] is None:
                sheet.unpriced.add(name)
            else:
                sheet.prices[name] = float(row["price"]) * (hours(term, sheet.time_class) / hours(term, time_class))
    table.raise_problems()
    return {name: list(own.values()) for name, own in sheets.items()}


def read_revenue(source: Source, rounds: Collection[str]) -> dict[str, list[Revenue]]:
    table, found = read_table(source, _revenue_columns(_round_names(rounds))), defaultdict(list)
    for _, row, term in dated_rows(table, whole_months=True):
        found[row["round"]].append(Revenue(row["class"], term, float(row["revenue"])))
    table.raise_problems()
    return found


def read_weights(source: Source, rounds: Collection[str], places: Numbering) -> Weights:
    table, found = read_table(source, _weight_columns(_round_names(rounds), places)), Weights()
    refuse_repeats(table, "bus", "bus", lambda row: (row["round"], row["location"], row["weights"], row["bus"]))
    table.raise_problems()
    for _, row in table.rows():
        spread = found.setdefault((row["round"], (row["location"], row["weights"])), {})
        spread[places.names[row["bus"]]] = float(row["weight"])
    return found


def _round_rows(name: str, each: RoundWorth, shares: Mapping[Month, Fraction]) -> Iterator[tuple[Any, ...]]:
    for share, run in groupby(sorted(shares), shares.__getitem__):
        months = list(run)
        yield name, isinstance(each, AnnualRoundWorth), months[0], months[-1], float(share)


def sales_tables(
    sales: Mapping[Month, Sequence[Added]], ends: Collection[End], names: Mapping[int, str], reweighed: Collection[int]
) -> dict[str, bytes]:
    """By option. They have the prices of `ends` alone, and the weights of those at `reweighed` locations."""
    shares: dict[RoundWorth, dict[Month, Fraction]] = defaultdict(dict)
    for month, sold in sales.items():
        for share, each in sold:
            shares[each][month] = share
    rounds, prices, revenue, weights = (list[tuple[Any, ...]]() for _ in range(4))
    for each, own in shares.items():
        label = f"{each.name} ({len(rounds) + 1})" if any(row[0] == each.name for row in rounds) else each.name
        rounds += _round_rows(label, each, own)
        priced = sorted({name for end in ends for name in each.spread(end) or [names[end[0]]]})
        for sheet in each.sheets:
            if any(sheet.term.overlap(month.term) for month in own):
                period = sheet.time_class, *term_cells(sheet.term)
                prices += [(label, name, *period, sheet.prices.get(name)) for name in priced]
        if isinstance(each, AnnualRoundWorth):
            revenue += [(label, kind, *term_cells(term), dollars) for kind, term, dollars in each.revenue]
        for location, weighting in (end for end in ends if end[0] in reweighed):
            spread = each.spread((location, weighting)) or {names[location]: 0.0}
            weights += [(label, names[location], weighting, *bus) for bus in spread.items()]
    return {
        "rounds": table_bytes(ROUNDS, rounds),
        "prices": table_bytes(_price_columns(str, str), prices),
        "revenue": table_bytes(_revenue_columns(str), revenue),
        "weights": table_bytes(_weight_columns(str, str), weights),
    }
