"""Whether each shadow price is held up by a bid at the margin.

One that is not could be lower with all awards still right, so the sum of the shadow prices is not the smallest. Only a
solve would show whether several could move together to a smaller sum.
"""

import numpy as np
import scipy.sparse as sp

from markets.clearing.result import Result
from markets.clearing.verifier.findings import NO_EFFECT, PRICE_NOISE
from markets.clearing.verifier.rows import Rows
from markets.grid.periods import Slot
from markets.grid.threads import chunks
from markets.grid.topology import Topology


class Margins:
    """The bids whose awards would be wrong at a slightly lower, or a slightly higher, price than the one stated."""

    def __init__(self, result: Result, rows: Rows, by_bus: sp.csr_array) -> None:
        self.rows, self.by_bus = rows, by_bus
        size_mw, surplus = rows.size_mw[rows.bids], rows.side * rows.end * (rows.bid_price - result.clearing_price)
        noise = PRICE_NOISE + 1e-9 * abs(rows.bid_price)
        could_rise, could_fall = result.cleared_mw < size_mw - 1e-10, result.cleared_mw > 1e-10
        self.at = np.flatnonzero((abs(surplus) <= noise) & ~rows.is_leg[rows.bids])
        self.could_rise, self.could_fall = could_rise[self.at], could_fall[self.at]
        self.bundles = []
        for legs in rows.bundles:
            if rows.side[legs[0]] < 0:
                width = abs(size_mw[legs] @ surplus[legs]) / size_mw[legs].sum()
            else:  # Of the range of prices between its sources and sinks at which every step clears as it did.
                is_sink, between = rows.end[legs] > 0, rows.end[legs] * surplus[legs]
                most = between[np.where(is_sink, could_fall[legs], could_rise[legs])].min(initial=np.inf)
                width = most - between[np.where(is_sink, could_rise[legs], could_fall[legs])].max(initial=-np.inf)
            if width <= 2 * noise[legs].max():
                self.bundles.append(legs)

    def hold_up(self, slot: Slot, topology: Topology, sums: sp.csr_array) -> np.ndarray:
        """For each of one slot's limits, given as sums of element flows, whether some bid holds its price up."""
        rows, is_held = self.rows, np.zeros(sums.shape[0], bool)
        are_in, at = rows.are_in(slot), self.at
        for part in chunks(len(is_held), topology.columns_at_once):
            factors = self.by_bus @ topology.shift_factors(sums[part])
            effects = factors[rows.source[at]] - factors[rows.sink[at]]
            effects[rows.is_option[at]] = np.maximum(effects[rows.is_option[at]], 0)
            gain = effects * (rows.side[at] * are_in[at])[:, None]  # In surplus, as the shadow price falls.
            is_held[part] = (gain[self.could_rise] > NO_EFFECT).any(axis=0) | (gain[self.could_fall] < -NO_EFFECT).any(
                axis=0
            )
            for legs in self.bundles:
                if are_in[legs[0]]:
                    is_held[part] |= np.ptp(factors[np.minimum(rows.source[legs], rows.sink[legs])], axis=0) > NO_EFFECT
        return is_held
