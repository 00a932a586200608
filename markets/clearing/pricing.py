"""The price of any path in a cleared auction, and its effect on each binding limit."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from markets.grid.limit_flows import Direction, LimitFlow
from markets.grid.model import GridModel
from markets.grid.outage_factors import Block
from markets.grid.paths import NOISE, Paths
from markets.grid.periods import Slot, touches
from markets.grid.rights import Bid, Right
from markets.grid.threads import chunks

Rows = Sequence[Right | Bid]


class Pricer:
    """A row counts in full in each class and period of the auction that it touches, and MW and side play no part.

    A row of a network service right is priced at its location, so its effect is that of withdrawing 1 MW there.
    """

    def __init__(self, model: GridModel, constraints: Sequence[LimitFlow]) -> None:
        self.model = model
        self.shadow_prices = np.array([limit.shadow_price for limit in constraints])
        self._rows = defaultdict(list)
        for row, limit in enumerate(constraints):
            self._rows[Slot(limit.time_class, limit.period)].append(row)
        self._sums = {slot: self._sums_of([constraints[row] for row in rows]) for slot, rows in self._rows.items()}

    def effects(self, rows: Rows) -> np.ndarray:
        """Constraints × rows. A row's price is the sum of its effects times the shadow prices."""
        paths, effects = self._paths(rows), np.zeros((len(self.shadow_prices), len(rows)))
        for slot, at in self._rows.items():
            effects[at] = self._effects(slot, paths) * _are_in(slot, rows)
        return effects

    def prices(self, rows: Rows) -> np.ndarray:
        paths, prices, weights = self._paths(rows), np.zeros(len(rows)), self.model.locations.weights
        ends = (paths.source * weights.shape[1] + paths.sink)[paths.is_option]
        _, first, option = np.unique(ends, return_index=True, return_inverse=True)
        for slot, at in self._rows.items():
            shadow_prices, topology = self.shadow_prices[at], self.model.state(slot.period).topology
            priced = sp.csr_array(shadow_prices[None]) @ self._sums[slot]
            by_location = topology.shift_factors(priced)[:, 0] @ weights
            here = by_location[paths.source] - by_location[paths.sink]
            here[paths.is_option] = (shadow_prices @ self._effects(slot, paths[paths.is_option][first]))[option]
            prices += here * _are_in(slot, rows)
        return prices

    def _paths(self, rows: Rows) -> Paths:
        paths = Paths.of(rows, self.model.locations, [])
        is_source_leg = paths.sink == self.model.locations.nowhere
        paths.source[is_source_leg], paths.sink[is_source_leg] = paths.sink[is_source_leg], paths.source[is_source_leg]
        return paths

    def _effects(self, slot: Slot, paths: Paths) -> np.ndarray:
        topology, weights = self.model.state(slot.period).topology, self.model.locations.weights.tocsc()
        effects = np.zeros((len(self._rows[slot]), len(paths)))
        for part in chunks(len(paths), topology.columns_at_once):
            injections = weights[:, paths.source[part]] - weights[:, paths.sink[part]]
            effects[:, part] = self._sums[slot] @ topology.path_flows(injections)
        effects[np.where(paths.is_option, effects, abs(effects)) < NOISE] = 0
        return effects

    def _sums_of(self, limits: list[LimitFlow]) -> sp.csr_array:
        """Limits of one slot × elements: each one's flow as a sum of flows in the intact grid."""
        model, branches = self.model, len(self.model.network.branches)
        interfaces = {interface.name: branches + i for i, interface in enumerate(model.inputs.interfaces)}
        elements = [limit.branch - 1 if limit.branch else interfaces[limit.interface] for limit in limits]
        index = {contingency.name: c for c, contingency in enumerate(model.contingencies)}
        rows_after = defaultdict(list)
        for row, limit in enumerate(limits):
            if limit.contingency:
                rows_after[index[limit.contingency]].append(row)

        def entries_of(block: Block) -> list[tuple[int, int, float]]:
            return [
                (row, lost, factor)
                for i, c in enumerate(block.contingencies)
                for row in rows_after[c]
                for lost, factor in zip(block.lost[i], block.factors[elements[row], i], strict=True)
            ]

        entries = [(row, element, 1.0) for row, element in enumerate(elements)]
        for more in model.state(limits[0].period).outage_factors.scan(entries_of, only=list(rows_after)):
            entries += more
        rows, columns, factors = map(np.array, zip(*entries, strict=True))
        signs = np.array([1 if limit.direction is Direction.FORWARD else -1 for limit in limits])
        return sp.csr_array((factors * signs[rows], (rows, columns)), shape=(len(limits), branches + len(interfaces)))


def _are_in(slot: Slot, rows: Rows) -> np.ndarray:
    products = {(row.time_class, row.term) for row in rows}
    is_in = {(name, term): slot.holds(name, None) and touches(term, slot.period) for name, term in products}
    return np.array([is_in[row.time_class, row.term] for row in rows], bool)
