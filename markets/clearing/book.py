"""The bids as the optimiser sees them: steps, each of which is one variable.

Bids that are alike make one step and share its award pro rata. Steps are numbered by what they are, never by when
they came, so the optimiser is given the same problem whatever the order of the bids.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
import scipy.sparse as sp

from markets.clearing.checks import network_service_bids
from markets.grid.paths import Paths
from markets.grid.rights import Bid, flags
from portal.products import Side


@dataclass(frozen=True)
class Book:
    paths: Paths  # The distinct ones.
    makeup: sp.csr_array  # Paths × steps: the MW that 1 MW of each step puts on each path. Below zero for a sell.
    balance: sp.csr_array  # Network service bids × steps: 1 for a sink's step, −1 for a source's.
    size_mw: np.ndarray  # By step.
    # By bid row:
    step: np.ndarray
    path: np.ndarray
    mw: np.ndarray
    price: np.ndarray
    side: np.ndarray  # 1 buys, −1 sells.
    is_source_leg: np.ndarray
    network_service: list[list[int]]  # The rows of each such bid.

    @classmethod
    def of(cls, bids: Sequence[Bid], rows: Paths) -> Self:
        mw = np.array([float(bid.mw) for bid in bids])
        price = np.array([float(bid.price) for bid in bids])
        side = np.where(flags(bids, "side", Side.SELL), -1, 1)
        is_source_leg = np.array([not bid.sink for bid in bids], bool)
        path, first_of_path = _number(rows.product, rows.is_option, rows.source, rows.sink)
        network_service = network_service_bids(bids)
        bundle = _bundles(bids, network_service, path)
        # An offer of a network service right is one step, as its legs clear together. Its size is that of its sinks.
        is_whole = (bundle > 0) & (side < 0)
        step, first = _number(bundle, np.where(is_whole, 0, path), side, np.where(is_whole, 0, price))
        size_mw = _sum_by(step, np.where(is_whole & is_source_leg, 0, mw))

        entry, at = _number(step, path)
        shares = _sum_by(entry, side * mw) / size_mw[step[at]]
        makeup = sp.csr_array((shares, (path[at], step[at])), shape=(len(first_of_path), len(first)))
        curved = np.flatnonzero(((bundle > 0) & ~is_whole)[first])
        bought, row = np.unique(bundle[first][curved], return_inverse=True)
        signs = np.where(is_source_leg[first][curved], -1.0, 1.0)
        balance = sp.csr_array((signs, (row, curved)), shape=(len(bought), len(first)))
        by_row = step, path, mw, price, side, is_source_leg
        return cls(rows[first_of_path], makeup, balance, size_mw, *by_row, network_service)

    def __len__(self) -> int:
        return len(self.size_mw)

    @property
    def direction(self) -> np.ndarray:
        """By row: 1 where its MW are paid for at its location's or path's price, −1 where they are paid."""
        return np.where(self.is_source_leg, -self.side, self.side)

    def by_step(self, per_mw: np.ndarray) -> np.ndarray:
        """A figure per MW of each row, as one per MW of each step."""
        return _sum_by(self.step, per_mw * self.mw) / self.size_mw

    def by_row(self, step_mw: np.ndarray) -> np.ndarray:
        return self.mw * np.clip(step_mw / self.size_mw, 0, 1)[self.step]


def _number(*keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct combinations of `keys` in sorted order: each row's number, and a row for each number."""
    order = np.lexsort(keys[::-1])
    is_new = np.arange(len(order)) == 0
    for key in keys:
        is_new[1:] |= np.diff(key[order]) != 0
    number = np.empty(len(order), int)
    number[order] = np.cumsum(is_new) - 1
    return number, order[is_new]


def _sum_by(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Sums taken smallest first, so that not even their last bits depend on the order of the rows."""
    order = np.argsort(values)
    return np.bincount(group[order], values[order]).astype(float)


def _bundles(bids: Sequence[Bid], network_service: list[list[int]], path: np.ndarray) -> np.ndarray:
    """By row: 0, or the number of its network service bid. Bids whose curves differ only in scale share one."""
    shapes = []
    for rows in network_service:
        total_mw = sum(Fraction(bids[row].mw) for row in rows)
        widths: dict[tuple, Fraction] = defaultdict(Fraction)
        for row in rows:
            widths[int(path[row]), bids[row].price] += Fraction(bids[row].mw) / total_mw
        shapes.append((bids[rows[0]].side, *sorted(widths.items())))
    numbers = {shape: number for number, shape in enumerate(sorted(set(shapes)), 1)}
    bundle = np.zeros(len(bids), int)
    for rows, shape in zip(network_service, shapes, strict=True):
        bundle[rows] = numbers[shape]
    return bundle
