"""The awards table, and ISO New England's results files, which are recognised by their content."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

from markets.formats import bids, isone
from markets.formats.locations import Locate, any_location
from markets.formats.scanned import Scanned
from markets.formats.terms import END, START, term_cells, terms_of
from markets.grid.awards import Award, Path
from portal.products import Hedge, Side
from portal.tables import cells
from portal.tables.header import has_columns
from portal.tables.reader import Column, RawRow, Table, parse_rows, raw_rows
from portal.tables.rows import collector_paused
from portal.tables.source import Source
from portal.terms import Term

LONGEST_TERM_DAYS = 31 * 366
ROUNDING_MW = 0.1


def auction_day(cell: str) -> date:
    return cells.date_time(cell).date()


_AS_IN_BIDS = {column.name: column for column in bids.COLUMNS}
COLUMNS = (
    Column("auction_date", auction_day, blank=True, example="2026-11-20"),
    *(_AS_IN_BIDS[name] for name in ("participant", "source", "sink", "class", "side")),
    replace(START, optional=False, example="2027-01"),
    replace(END, optional=False, example="2027-12"),
    replace(_AS_IN_BIDS["mw"], parse=cells.unsigned_mw),
    _AS_IN_BIDS["price"],
    replace(_AS_IN_BIDS["hedge"], optional=True, default=Hedge.OBLIGATION),
    Column("right_id", optional=True, default=""),
    Column("class_a", cells.yes_no, optional=True, default=False),
    Column("billed", cells.yes_no, optional=True, default=False),
)


def has_awards(rows: Sequence[RawRow]) -> bool:
    """Whether a file has a column that only awards have, and which a reader of held rights would pass over."""
    return isone.is_results_file(rows) or any(
        has_columns(rows, [name]) for name in ("auction_date", "class_a", "billed")
    )


@collector_paused()
def scan_awards(source: Source, locate: Locate = any_location, identify: Locate = cells.text) -> Scanned[Award]:
    """The awards, and the faults of their rows. The legs of a network service right come back as one award."""
    parsers = {"source": locate, "sink": locate, "participant": identify}
    columns = [replace(column, parse=parsers.get(column.name, column.parse)) for column in COLUMNS]
    rows = raw_rows(source, columns)
    terms: Sequence[Term | None]
    if isone.is_results_file(rows):
        table, terms = isone.results_table(source.name, rows, columns, locate, identify)
    else:
        table = parse_rows(source.name, rows, columns)
        terms = terms_of(table, whole_months=False)
    found = Scanned[Award](table.file, [], [], table.problems)
    is_whole = not table.problems
    legs: dict[object, list[tuple[int, Award]]] = defaultdict(list)
    for number, award in _awards(table, terms):
        if award.path.source and award.path.sink:
            found.items.append(award)
            found.row_numbers.append(number)
        else:
            key = (award.participant, award.right_id or number, award.term, award.auction_date, award.mw < 0)
            legs[key].append((number, award))
    if is_whole:
        _join_legs(legs.values(), found)
    return found


def _awards(table: Table, terms: Sequence[Term | None]) -> Iterator[tuple[int, Award]]:
    column, buy = table.columns, Side.BUY
    paths = map(cache(Path), column["source"], column["sink"])
    mws = (float(mw) if side is buy else -float(mw) for mw, side in zip(column["mw"], column["side"], strict=True))
    rest = (column[name] for name in ("auction_date", "hedge", "class_a", "billed", "right_id"))
    awards = map(Award, column["participant"], paths, column["class"], terms, mws, map(float, column["price"]), *rest)
    for number, award, term in zip(table.row_numbers, awards, terms, strict=True):
        if award.path.source == award.path.sink:
            table.complain(number, "sink", "The source and the sink are the same, or both empty. Correct them.")
        elif award.price < 0 and award.hedge is Hedge.OPTION:
            table.complain(number, "price", "An option's price is never below zero. Correct the price or the hedge.")
        elif term and (term.end - term.start).days > LONGEST_TERM_DAYS:
            table.complain(number, "end", "The term is over 30 years long. Check its start and its end.")
        elif term and award.mw:
            yield number, award


def _join_legs(rights: Iterable[list[tuple[int, Award]]], found: Scanned[Award]) -> None:
    """A right's parts are scaled as a whole, so later rows that differ only by rounding keep the earlier weights."""
    paths: dict[str, list[Path]] = defaultdict(list)
    for legs in rights:
        number, first = legs[0]
        sources: dict[str, float] = defaultdict(float)
        sinks: dict[str, float] = defaultdict(float)
        for _, leg in legs:
            (sources if leg.path.source else sinks)[leg.path.source or leg.path.sink] += abs(leg.mw)
        if fault := _leg_fault([leg for _, leg in legs], sources, sinks):
            found.complain(number, *fault)
            continue
        mw = math.copysign(sum(sinks.values()), first.mw)
        cost = math.fsum(leg.mw * (leg.price if leg.path.sink else -leg.price) for _, leg in legs)
        given, known = Path.of_legs(sources, sinks), paths[first.right_id]
        if not (path := next((each for each in known if _rounds_to(each, given, abs(mw))), None)):
            known.append(path := given)
        found.items.append(first._replace(path=path, mw=mw, price=cost / mw))
        found.row_numbers.append(number)


def _rounds_to(whole: Path, part: Path, mw: float) -> bool:
    """Whether `mw` of the whole, with each leg in tenths of a MW, may have the part's weights."""
    shares = zip(whole.weights, part.weights, strict=True)
    return whole[:2] == part[:2] and all(abs(one - other) * mw < ROUNDING_MW for (_, one), (_, other) in shares)


def _leg_fault(legs: Sequence[Award], sources: dict[str, float], sinks: dict[str, float]) -> tuple[str, str] | None:
    if not (sources and sinks):
        end = "sink" if sources else "source"
        return end, f"This row has no {end}. Fill it in, or add a {end} row with the same right_id, date and term."
    if not math.isclose(sum(sources.values()), sum(sinks.values()), rel_tol=1e-9):
        totals = f"The sources add up to {sum(sources.values()):g} MW and the sinks to {sum(sinks.values()):g} MW"
        return "mw", f"{totals}. A network service right's must be equal."
    if sources.keys() & sinks.keys():
        return "sink", "A location is both a source and a sink of this right. Keep it on one side."
    if any(leg.hedge is Hedge.OPTION for leg in legs):
        return "hedge", "A network service right is an obligation. Write OBLIGATION."
    if len({leg.time_class for leg in legs}) > 1:
        return "class", "The rows of this right differ in class. Make them alike."
    return None


def award_rows(awards: Iterable[Award]) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """The header and rows. A network service right's price stands on its sinks."""

    def rows() -> Iterator[tuple[Any, ...]]:
        for each in awards:
            side, mw = Side.BUY if each.mw > 0 else Side.SELL, abs(each.mw)
            legs = [
                ("", name, mw * weight, each.price) if weight > 0 else (name, "", -mw * weight, 0.0)
                for name, weight in each.path.legs
            ]
            for source, sink, leg_mw, price in legs or [(each.path.source, each.path.sink, mw, each.price)]:
                what = (each.auction_date, each.participant, source, sink, each.time_class, side)
                how = (leg_mw, price, each.hedge, each.right_id, each.is_class_a, each.is_billed)
                yield *what, *term_cells(each.term), *how

    return [column.name for column in COLUMNS], rows()
