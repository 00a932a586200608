"""The outage factors worth keeping in memory, and the rest on demand.

Most outages hardly touch most elements. Only *strong* pairs are stored: those where the lost branches, at their own
ratings, would move a noticeable share of the element's rating. What the weak ones can move is then known to be small,
and they are worked out only for the few elements that are already that close to their limit.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from markets.grid.outage_factors import Block, OutageFactors

STRONG_SHARE = 0.03
NEGLIGIBLE_FACTOR = 1e-11


@dataclass(frozen=True)
class Cases:
    """Elements after contingencies. `factors` is cases × elements, with an entry for each lost branch."""

    element: np.ndarray
    contingency: np.ndarray
    factors: sp.csr_array

    def __getitem__(self, which: np.ndarray) -> "Cases":
        return Cases(self.element[which], self.contingency[which], self.factors[which])

    @cached_property
    def sizes(self) -> sp.csr_array:
        factors = self.factors
        return sp.csr_array((abs(factors.data), factors.indices, factors.indptr), shape=factors.shape)

    @classmethod
    def join(cls, parts: "list[Cases]", elements: int) -> Self:
        parts = [Cases(np.zeros(0, int), np.zeros(0, np.int32), sp.csr_array((0, elements))), *parts]
        return cls(
            np.concatenate([part.element for part in parts]),
            np.concatenate([part.contingency for part in parts]),
            sp.vstack([part.factors for part in parts], format="csr"),
        )


class Screen:
    """`rating_mw` is each element's emergency rating, infinite where it has none. It guides only what is stored."""

    def __init__(self, outage_factors: OutageFactors, rating_mw: np.ndarray) -> None:
        self.topology = outage_factors.topology
        self.elements = len(rating_mw)
        rated = rating_mw[np.isfinite(rating_mw) & (rating_mw > 0)]
        usual, large = np.quantile(rated, [0.5, 0.9]) if len(rated) else (1.0, 1.0)
        self._typical_mw = np.where(np.isfinite(rating_mw), np.clip(rating_mw, usual / 30, usual * 30), large)
        self._strong_mw = STRONG_SHARE * np.maximum(rating_mw, usual / 1000)
        self._losable = np.unique([k for lost in outage_factors.enforced.values() for k in lost]).astype(int)

        parts = outage_factors.scan(self._digest)
        self.strong = Cases.join([strong for strong, _ in parts], self.elements)
        blocks = [block for _, block in parts]
        self.unsolvable = [int(c) for block in blocks for c in block.contingencies[~block.is_solvable]]
        self._recipes = [
            _Recipe([block for block in blocks if block.lost.shape[1] == size], self.elements)
            for size in sorted({block.lost.shape[1] for block in blocks})
        ]

    def weak_reach_mw(self, flow_mw: np.ndarray) -> np.ndarray:
        """The most that any contingency not in `strong` adds to each element, if no branch carries over `flow_mw`."""
        loading = (flow_mw / self._typical_mw)[self._losable].max(initial=0)
        is_reached = np.isfinite(self._strong_mw)
        is_reached[: len(self.topology.live)] &= ~self.topology.is_bridge
        return np.where(is_reached, self._strong_mw, 0) * loading

    def cases(self, elements: np.ndarray, flow_mw: np.ndarray, least_mw: np.ndarray) -> Cases:
        """Every contingency, strong or weak, that could move more than its `least_mw` onto each of `elements`."""
        topology = self.topology
        shifts = topology.shift_factors(sp.eye_array(self.elements, format="csr")[elements])
        passing = topology.transfers.T @ shifts - topology.elements[elements].T.toarray()
        parts = []
        for recipe in self._recipes:
            factors = recipe.factors(passing, elements)
            row, column = np.nonzero(_moved(factors, flow_mw[recipe.lost]) > least_mw[:, None])
            parts.append(
                self._cases(elements[row], recipe.contingencies[column], recipe.lost[column], factors[row, column])
            )
        return Cases.join(parts, self.elements)

    def _digest(self, block: Block) -> tuple[Cases, Block]:
        is_strong = _moved(block.factors, self._typical_mw[block.lost]) > self._strong_mw[:, None]
        is_strong[block.lost, np.arange(len(block.lost))[:, None]] = False  # A lost branch carries nothing.
        row, column = np.divmod(np.flatnonzero(is_strong), len(block.lost))
        strong = self._cases(row, block.contingencies[column], block.lost[column], block.factors[row, column])
        rebuilt = block.factors[:, block.is_rebuilt].reshape(self.elements, -1)
        kept = sp.csr_array(np.where(abs(rebuilt) > NEGLIGIBLE_FACTOR, rebuilt, 0))
        return strong, Block(block.contingencies, block.lost, kept, block.gain, block.is_rebuilt, block.is_solvable)

    def _cases(self, element: np.ndarray, contingency: np.ndarray, lost: np.ndarray, factors: np.ndarray) -> Cases:
        starts = np.arange(len(lost) + 1, dtype=np.int32) * lost.shape[1]
        entries = factors.ravel(), lost.ravel().astype(np.int32), starts
        matrix = sp.csr_array(entries, shape=(len(lost), self.elements))
        return Cases(element, contingency.astype(np.int32), matrix)


class _Recipe:
    """What it takes to work out, for any element, its factors under all contingencies of one size."""

    def __init__(self, blocks: list[Block], elements: int) -> None:
        solvable = np.concatenate([block.is_solvable for block in blocks])
        is_rebuilt = np.concatenate([block.is_rebuilt for block in blocks])
        self.contingencies = np.concatenate([block.contingencies for block in blocks])[solvable]
        self.lost = np.concatenate([block.lost for block in blocks])[solvable]
        self.gain = np.concatenate([block.gain for block in blocks])[solvable]
        self.is_rebuilt = is_rebuilt[solvable]
        stored = sp.hstack([block.factors for block in blocks], format="csr")
        self.stored = stored[:, np.repeat(solvable[is_rebuilt], self.lost.shape[1])]

    def factors(self, passing: np.ndarray, elements: np.ndarray) -> np.ndarray:
        """`passing` is branches × elements: the effect of a transfer across each branch, less the branch's own part."""
        factors = np.einsum("cie,cij->ecj", passing[self.lost], self.gain)
        factors[:, self.is_rebuilt] = self.stored[elements].toarray().reshape(len(elements), -1, self.lost.shape[1])
        return factors


def _moved(factors: np.ndarray, flow_mw: np.ndarray) -> np.ndarray:
    """Elements × contingencies: the most MW that lost branches with those flows can move."""
    moved = abs(factors)
    moved *= flow_mw
    return moved[:, :, 0] if moved.shape[2] == 1 else moved.sum(axis=2)
