"""Awards that a rule would have moved, unless a full limit stops them.

A zero-priced bid should have cleared less, and a fixed right that was cut should have got more. Trying each alone takes
no solve. Only a solve would show whether several could move together.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from markets.clearing.auction import Auction
from markets.clearing.result import Result
from markets.clearing.verifier.findings import NO_EFFECT, Findings
from markets.clearing.verifier.rows import Rows
from markets.grid.periods import Slot
from markets.grid.threads import chunks
from markets.grid.topology import Topology

NUDGE_MW = 0.1
NEAR_MW = 1.0  # No nudge fills a limit that has more room than this.
FULL_MW = 1e-5
NO_PRICE = 1e-8

Watch = Callable[[sp.csr_array, np.ndarray], None]  # Is shown some limits, as sums of element flows, and their room.


class Nudges:
    """The rows `at` could each move by their `spare_mw`: up where `sign` is 1, and down where it is −1."""

    def __init__(self, auction: Auction, rows: Rows, at: np.ndarray, sign: np.ndarray, spare_mw: np.ndarray) -> None:
        self.auction, self.rows, self.at, self.sign, self.spare_mw = auction, rows, at, sign, spare_mw
        self.is_stopped = np.zeros(len(at), bool)

    @classmethod
    def of_zero_priced(cls, auction: Auction, result: Result, rows: Rows) -> "Nudges":
        """Where the path has a price, `forgone_surplus` decides."""
        is_tied = (rows.bid_price == 0) & (abs(result.clearing_price) < NO_PRICE) & ~rows.is_leg[rows.bids]
        at = np.flatnonzero(is_tied & (result.cleared_mw >= NUDGE_MW))
        return cls(auction, rows, at, -rows.side[at], result.cleared_mw[at])

    @classmethod
    def of_fixed(cls, auction: Auction, result: Result, rows: Rows) -> "Nudges":
        cut_mw = rows.size_mw[rows.fixed] - result.fixed_cleared_mw
        at = np.flatnonzero(cut_mw >= NUDGE_MW)
        return cls(auction, rows, rows.fixed.start + at, np.ones(len(at)), cut_mw[at])

    def watch(self, slot: Slot, topology: Topology) -> Watch | None:
        """What notes the rows that one slot's limits stop. None where there is no row to note."""
        rows, weights = self.rows, self.auction.model.locations.weights.tocsc()
        if not len(here := np.flatnonzero(rows.are_in(slot)[self.at])):
            return None
        at = self.at[here]
        flows = topology.path_flows(weights[:, rows.source[at]] - weights[:, rows.sink[at]])

        def note(sums: sp.csr_array, room_mw: np.ndarray) -> None:
            near = np.flatnonzero(room_mw < NEAR_MW)
            for part in chunks(len(near), 256):
                effects = sums[near[part]] @ flows
                effects = self.sign[here] * np.where(rows.is_option[at], np.maximum(effects, 0), effects)
                stops = (effects > NO_EFFECT) & (effects * NUDGE_MW > room_mw[near[part], None] - FULL_MW)
                self.is_stopped[here[stops.any(axis=0)]] = True

        return note

    def check(self, findings: Findings, name: str, fault: str) -> None:
        """Call this once every slot has been watched. `fault` has a place for the row's name and one for its MW."""
        findings.check(
            name,
            np.where(self.is_stopped, 0, self.spare_mw),
            lambda at: fault.format(self.rows.named(self.at[at]), self.spare_mw[at]),
        )
