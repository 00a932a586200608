"""A sparse LU factorisation that is quick for hundreds of right-hand sides at once."""

from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

FEW_COLUMNS = 8
LARGEST_CORE = 400
SMALLEST_PIVOT = 1e-13  # As a share of the largest.


class Singular(Exception):
    """The matrix has no inverse."""


class Factorisation:
    """Solves K x = b and Kᵀ x = b.

    SuperLU takes right-hand sides one at a time. Here the unknowns are sorted into levels that do not depend on each
    other, so that a level is one sparse product for all columns, which is several times faster on a power grid.
    """

    def __init__(self, matrix: sp.sparray) -> None:
        try:
            self._lu = splu(
                sp.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            raise Singular from error
        self._pivots = self._lu.U.diagonal()
        if abs(self._pivots).min() < SMALLEST_PIVOT * abs(self._pivots).max():
            raise Singular

    def solve(self, columns: np.ndarray, *, transposed: bool = False) -> np.ndarray:
        if columns.ndim == 1 or columns.shape[1] <= FEW_COLUMNS:
            return self._lu.solve(columns, "T" if transposed else "N")
        return self._sweeps[transposed].solve(columns)

    @cached_property
    def _sweeps(self) -> tuple["_Sweep", "_Sweep"]:
        lower = sp.csr_array(sp.tril(self._lu.L, -1))
        upper = sp.csr_array(sp.diags_array(1 / self._pivots) @ sp.triu(self._lu.U, 1))
        level = _levels(sp.csr_array(abs(lower) + abs(upper).T))
        order = np.argsort(level, kind="stable")
        starts = np.r_[0, np.cumsum(np.bincount(level))]
        # The last levels hold a few unknowns each, and are cheaper as one dense block.
        core = int(np.searchsorted(starts, len(level) - min(LARGEST_CORE, len(level) // 12)))
        starts = starts[: min(core, len(starts) - 2) + 1]
        lower, upper, pivots = lower[order][:, order], upper[order][:, order], self._pivots[order]
        rows, columns = np.argsort(self._lu.perm_r)[order], np.argsort(self._lu.perm_c)[order]
        return (
            _Sweep(lower, pivots, upper, starts, rows, columns),
            _Sweep(upper.T.tocsr(), pivots, lower.T.tocsr(), starts, columns, rows),
        )


def _levels(needs: sp.csr_array) -> np.ndarray:
    """For each row, the length of the longest chain of earlier rows that it depends on."""
    starts, earlier = needs.indptr.tolist(), needs.indices.tolist()
    level = [0] * needs.shape[0]
    for row in np.flatnonzero(np.diff(needs.indptr)).tolist():
        below: list[int] = [level[other] for other in earlier[starts[row] : starts[row + 1]]]
        level[row] = max(below) + 1
    return np.array(level)


class _Sweep:
    """Solves (I + lower) × pivots × (I + upper), level by level up to a dense core and back."""

    def __init__(
        self,
        lower: sp.csr_array,
        pivots: np.ndarray,
        upper: sp.csr_array,
        starts: np.ndarray,
        rows: np.ndarray,
        columns: np.ndarray,
    ) -> None:
        self.rows, self.places, self.core = rows, np.argsort(columns), starts[-1]
        levels = [slice(a, b) for a, b in pairwise(starts)]
        self.forward = [(level, lower[level]) for level in levels[1:]]
        self.backward = [(level, 1 / pivots[level, None], upper[level]) for level in reversed(levels)]
        core = slice(self.core, None)
        self.into_core = lower[core][:, : self.core]
        eye = np.eye(len(pivots) - self.core)
        dense = ((eye + lower[core, core].toarray()) * pivots[core]) @ (eye + upper[core, core].toarray())
        self.core_inverse = np.linalg.inv(dense)

    def solve(self, columns: np.ndarray) -> np.ndarray:
        x = np.ascontiguousarray(columns[self.rows])
        for level, lower in self.forward:
            x[level] -= lower @ x
        x[self.core :] = self.core_inverse @ (x[self.core :] - self.into_core @ x[: self.core])
        for level, scale, upper in self.backward:
            x[level] *= scale
            x[level] -= upper @ x
        return x[self.places]
