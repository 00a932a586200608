"""Reading a result folder back."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from markets.clearing.auction import Auction
from markets.clearing.auction_files import read_auction
from markets.clearing.bundle import Bundle
from markets.clearing.result import AWARD_COLUMNS, BY_ROW, FIXED_AWARDS, Result
from markets.formats.bids import read_bids
from markets.formats.held import read_held
from markets.grid.limit_flows import Direction, LimitFlow
from markets.grid.periods import parse_period
from portal.errors import BadInput, Problem, Refused
from portal.tables import cells
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source


class Inconsistent(Refused):
    """The folder's files can be read, but are not about the same auction."""


def _figure(cell: str) -> float:
    return float(cells.number(cell))


SLOT_COLUMNS = Column("class", cells.time_class), Column("period", parse_period, optional=True)
CONSTRAINT_COLUMNS = (  # In the order of a LimitFlow's fields.
    *SLOT_COLUMNS,
    Column("branch", cells.whole_number, blank=True),
    Column("interface", optional=True, default=""),
    Column("contingency", blank=True, default=""),
    Column("direction", cells.keyword(Direction, "direction")),
    *(Column(name, _figure) for name in ("limit_mw", "flow_mw", "shadow_price")),
    *(Column(name, optional=True, default="") for name in ("name", "contingency_name")),
)


def read_result(path: Path | str) -> tuple[Auction, Result]:
    """The auction and as much of its result as can be verified: no raised limits, skipped contingencies or timings."""
    folder = Bundle(path)
    awards_file = folder["awards.csv"]
    auction = read_auction(folder.inputs() | {"bids": folder["inputs/bids.csv"]})
    awards = _awards(awards_file, read_bids, auction.bids)
    fixed = _awards(folder[FIXED_AWARDS], read_held, auction.fixed) if auction.fixed else [np.zeros(0)] * 3
    limits = _table(folder["constraints.csv"], CONSTRAINT_COLUMNS).columns
    constraints = tuple(map(LimitFlow, *(limits[column.name] for column in CONSTRAINT_COLUMNS)))
    objective, revenue, rounding_overload_mw = _totals(folder["summary.json"])
    return auction, Result(
        **dict(zip(BY_ROW, awards + fixed, strict=True)),  # type: ignore[arg-type]
        locations=tuple(auction.model.locations.names),
        slots=tuple(auction.slots),
        prices=_prices(folder["prices.csv"], auction),
        constraints=constraints,
        raised=(),
        skipped=(),
        objective=objective,
        revenue=revenue,
        rounding_overload_mw=rounding_overload_mw,
    )


def _table(source: Source, columns: Sequence[Column]) -> Table:
    table = read_table(source, columns)
    table.raise_problems()
    return table


def _awards(source: Source, read_rows: Callable[[Source], list], expected: Sequence) -> list[np.ndarray]:
    table, rows = _table(source, [Column(name, _figure) for name in AWARD_COLUMNS]), read_rows(source)
    if len(rows) != len(expected):
        raise Inconsistent(f"{source.name} has {len(rows):,} rows, but the inputs have {len(expected):,}.")
    for number, row, original in zip(table.row_numbers, rows, expected, strict=True):
        if row != original:
            raise Inconsistent(f"{source.name}, row {number}, differs from that row of the inputs.")
    return [np.array(table.columns[name], float) for name in AWARD_COLUMNS]


def _prices(source: Source, auction: Auction) -> np.ndarray:
    table = _table(source, [*SLOT_COLUMNS, Column("location"), Column("price", _figure)])
    column, locations = table.columns, auction.model.locations.names
    found = dict(
        zip(zip(column["class"], column["period"], column["location"], strict=True), column["price"], strict=True)
    )
    expected = [(*slot, location) for slot in auction.slots for location in locations]
    if len(table) != len(expected) or found.keys() != set(expected):
        raise Inconsistent(f"{source.name} does not have exactly one price for each location, class and period.")
    return np.array([found[key] for key in expected], float).reshape(-1, len(locations))


def _totals(source: Source) -> list[float]:
    text = source.text()
    try:
        summary = json.loads(text)
        return [float(summary[name]) for name in ("objective", "revenue", "rounding_overload_mw")]
    except (ValueError, KeyError, TypeError):
        raise BadInput(
            Problem("This is not the summary that a clear writes. Get the folder again.", source.name)
        ) from None
