"""Awarding NSR nominations: no amount of a lower priority displaces a higher one."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from markets.clearing.auction import Auction
from markets.clearing.clear import clear_by_priority
from markets.clearing.result import Result
from markets.formats.terms import term_cells
from markets.grid.model import GridModel
from markets.grid.release import Release
from markets.grid.rights import Bid, Right
from portal.terms import Term

LOWEST_PRIORITY = 10
HEADER = ("nomination", "source", "sink", "mw", "priority", "start", "end")


class NominationRow(NamedTuple):
    """One tranche, which has a source or a sink. The rows of a nomination share its name."""

    nomination: str
    source: str
    sink: str
    mw: Decimal
    priority: int
    term: Term | None

    @property
    def cells(self) -> tuple[Any, ...]:
        return *self[:-1], *term_cells(self.term)


def as_auction(model: GridModel, rows: Sequence[NominationRow], held: Sequence[Right], release: Release) -> Auction:
    bids = [Bid(row.nomination, "", row.source, row.sink, row.mw, Decimal(0), term=row.term) for row in rows]
    return Auction(model.inputs, bids, held, release).on(model)


def award_nominations(
    model: GridModel, rows: Sequence[NominationRow], held: Sequence[Right], release: Release | None = None
) -> Result:
    """The result has one award for each row."""
    return clear_by_priority(as_auction(model, rows, held, release or Release()), [row.priority for row in rows])
