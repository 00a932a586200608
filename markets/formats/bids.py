"""Bids, in Tieline's own table, ISO New England's upload CSV or PJM's XML. Each is recognised by its content."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, filterfalse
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
from portal.tables.reader import Column, RawRow, Table, parse_rows, raw_rows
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


def scan_bids(
    source: Source, locate: Locate = any_location, *, participant: str | None = None, first_id: int = 1
) -> Scanned[Bid]:
    """The bids, and the faults of their rows. Rows without an id are counted from `first_id`.

    Naming a `participant` makes this an upload: rows need no participant and no id, MW come in tenths and prices
    in cents. A participant that a row does name is kept, for the caller to check.
    """
    with collector_paused():
        return _checked(_table(archives.unpacked(source), _columns(locate, participant)), first_id)


def scan_bid_rows(
    rows: Sequence[RawRow], locate: Locate = any_location, *, participant: str | None = None, first_id: int = 1
) -> Scanned[Bid]:
    """The same for rows, the header first, that were typed or posted and so come from no file."""
    with collector_paused():
        return _checked(parse_rows("", rows, _columns(locate, participant)), first_id)


def _columns(locate: Locate, participant: str | None) -> list[Column]:
    changes: dict[str, dict[str, Any]] = {"source": {"parse": locate}, "sink": {"parse": locate}}
    if participant is not None:
        changes |= {"mw": {"parse": cells.mw}, "price": {"parse": cells.price_in_cents}}
        changes |= {"participant": {"optional": True, "default": participant}, "bid_id": {"optional": True}}
    return [replace(column, **changes.get(column.name, {})) for column in COLUMNS]


def _checked(table: Table, first_id: int) -> Scanned[Bid]:
    column = table.columns
    ids, terms = _with_missing_ids(column["bid_id"], first_id), terms_of(table, whole_months=True)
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


def _with_missing_ids(ids: list[str], first_id: int) -> list[str]:
    if all(ids):
        return ids
    free = filterfalse(set(ids).__contains__, map(str, count(first_id)))
    return [bid_id or next(free) for bid_id in ids]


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
