"""Every right and bid of an auction in one table."""

from collections import defaultdict

import numpy as np

from markets.clearing.auction import Auction
from markets.clearing.result import Result
from markets.grid.periods import Slot
from markets.grid.rights import Bid, Right, flags
from portal.products import Hedge, Side

TOTAL, STANDING, HELD, BASELINE = range(4)


class Rows:
    """Bids, then fixed rights, then held ones, loop flows and the baseline.

    `mw` is rows × the four portfolios: everything, all but the bids, what is held now and what was before round 1.
    """

    def __init__(self, auction: Auction, result: Result) -> None:
        self._auction = auction
        loops = [flow.as_leg for flow in auction.grid.loop_flows]
        groups = auction.bids, auction.fixed, auction.held, loops, auction.baseline or ()
        rows: list[Bid | Right] = [row for group in groups for row in group]
        ends = np.cumsum([len(group) for group in groups])
        self.bids, self.fixed, held, loop, baseline = map(slice, [0, *ends], ends)

        column = auction.model.locations.column
        self.source = np.array([column[row.source] for row in rows], int)
        self.sink = np.array([column[row.sink] for row in rows], int)
        self.is_option = np.array(flags(rows, "hedge", Hedge.OPTION), bool)
        self.size_mw = np.array([float(row.mw) for row in rows])
        self._products: dict[tuple, int] = {}
        number = self._products.setdefault
        self.product = np.array([number((row.time_class, row.term), len(self._products)) for row in rows], int)
        self.is_source_leg = self.sink == column[""]
        self.is_leg = self.is_source_leg | (self.source == column[""])
        self.end = np.where(self.is_source_leg[self.bids], -1, 1)
        legs = defaultdict(list)
        for row in np.flatnonzero(self.is_leg[self.bids]).tolist():
            legs[auction.bids[row].participant, auction.bids[row].bid_id].append(row)
        self.bundles = [np.array(part) for part in legs.values()]  # The rows of each network service bid.
        self.side = np.where(flags(auction.bids, "side", Side.SELL), -1, 1)
        self.bid_price = np.array([float(bid.price) for bid in auction.bids])

        self.mw = np.zeros((len(rows), 4))
        self.mw[self.bids, TOTAL] = self.side * result.cleared_mw
        self.mw[self.fixed, :HELD] = result.fixed_cleared_mw[:, None]
        self.mw[held, : 4 if auction.baseline is None else BASELINE] = self.size_mw[held, None]
        self.mw[loop] = self.size_mw[loop, None]
        self.mw[baseline, BASELINE] = self.size_mw[baseline]

        ends = np.column_stack([self.source, self.sink])[self.is_option]
        self.option_ends, option = np.unique(ends, axis=0, return_inverse=True)
        self.option = option.ravel()  # For each option row, its place in `option_ends`.

    def are_in(self, slot: Slot) -> np.ndarray:
        return np.array([slot.holds(*product) for product in self._products], bool)[self.product]

    def named(self, row: int) -> str:
        bids = self._auction.bids
        return f"Bid {bids[row].bid_id}" if row < len(bids) else f"Fixed right {row - len(bids) + 1}"
