"""Bids, in Tieline's own table, ISO New England's upload CSV or PJM's XML. Each is recognised by its content."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TextIO

from markets.formats import pjm_bids
from markets.formats.bid_rules import bid_faults
from markets.formats.locations import Locate, any_location
from markets.formats.scanned import Scanned
from markets.formats.terms import END, START, term_cells, terms_of
from markets.grid.rights import Bid
from portal.products import Hedge
from portal.tables import archives, cells, marked, markup
from portal.tables.names import spelt_alike
from portal.tables.reader import Column, Table, parse_rows, raw_rows
from portal.tables.rows import collector_paused
from portal.tables.source import Source
from portal.tables.writer import write_csv

COLUMNS = (
    Column("bid_id", example="1", aliases=("bid_ref", "reference")),
    Column("participant", example="ACME"),
    Column("source", blank=True, default="", example="101", aliases=("source_location", "source_name")),
    Column("sink", blank=True, default="", example="HUB", aliases=("sink_location", "sink_name")),
    Column("class", cells.time_class, example="ON_PEAK", aliases=("time_class", "class_type")),
    Column("hedge", cells.hedge, example="OBLIGATION", aliases=("hedge_type",)),
    Column("side", cells.side, example="BUY", aliases=("buy_sell", "trade", "trade_type")),
    Column("mw", cells.positive_mw, example="10.0", unit="MW", aliases=("quantity_mw", "quantity")),
    Column("price", cells.price, example="250.00", unit="$/MW", aliases=("price_per_mw",)),
    START,
    END,
)
UNNAMED_BIDDER = "BIDDER"


def read_bids(source: Source, locate: Locate = any_location) -> list[Bid]:
    return scan_bids(source, locate).accepted()


def scan_bids(source: Source, locate: Locate = any_location, *, participant: str | None = None) -> Scanned[Bid]:
    """The bids, and the faults of their rows.

    Naming a `participant` makes this an upload: rows need no participant and no id, MW come in tenths and prices
    in cents. A participant that a row does name is kept, for the caller to check.
    """
    changes: dict[str, dict[str, Any]] = {column.name: {} for column in COLUMNS}
    changes["source"]["parse"] = changes["sink"]["parse"] = locate
    if participant is not None:
        changes["mw"]["parse"], changes["price"]["parse"] = cells.mw, cells.price_in_cents
        changes["participant"].update(optional=True, default=participant)
        changes["bid_id"].update(optional=True)
    with collector_paused():
        table = _table(archives.unpacked(source), [replace(c, **changes[c.name]) for c in COLUMNS])
        column = table.columns
        terms = terms_of(table, whole_months=True)
        ids = column["bid_id"] if all(column["bid_id"]) else _with_missing_ids(column["bid_id"], table.row_numbers)
        fields = (column[name] for name in ("source", "sink", "mw", "price", "class", "hedge", "side"))
        bids = list(map(Bid, ids, spelt_alike(column["participant"]), *fields, terms))
        for place, name, message in bid_faults(bids, complete=not table.problems):
            table.complain(table.row_numbers[place], name, message)
    return Scanned(table.file, bids, table.row_numbers, table.problems)


def _table(source: Source, columns: list[Column]) -> Table:
    if markup.is_xml(source):
        return parse_rows(source.name, pjm_bids.quote_rows(source), _for_another_market(columns))
    rows = raw_rows(source, columns)
    return parse_rows(source.name, rows, _for_another_market(columns) if marked.is_marked(rows) else columns)


def _for_another_market(columns: list[Column]) -> list[Column]:
    """Other operators' files give no ids, and leave out the bidder or the hedge where those go without saying."""
    defaults = {"bid_id": None, "participant": UNNAMED_BIDDER, "hedge": Hedge.OBLIGATION}
    return [
        replace(c, optional=True, default=defaults[c.name]) if c.name in defaults and not c.optional else c
        for c in columns
    ]


def _with_missing_ids(ids: list[str | None], row_numbers: list[int]) -> list[str]:
    """Where no row has an id they are counted from 1; otherwise a row without one goes by its number."""
    if not any(ids):
        return list(map(str, range(1, len(ids) + 1)))
    return [bid_id or f"row {number}" for bid_id, number in zip(ids, row_numbers, strict=True)]


def bid_rows(bids: Sequence[Bid]) -> tuple[list[str], Iterable[tuple[Any, ...]]]:
    """The header and rows; `start` and `end` are there if any bid has a term."""
    width = len(COLUMNS) if any(bid.term for bid in bids) else COLUMNS.index(START)

    def rows() -> Iterator[tuple[Any, ...]]:
        for b in bids:
            row = (b.bid_id, b.participant, b.source, b.sink, b.time_class, b.hedge, b.side, b.mw, b.price)
            yield row if width == len(row) else row + term_cells(b.term)

    return [column.name for column in COLUMNS[:width]], rows()


def write_bids(out: TextIO, bids: Sequence[Bid]) -> None:
    write_csv(out, *bid_rows(bids))
