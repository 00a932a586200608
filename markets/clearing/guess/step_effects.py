"""The programme's matrix: limits, then network service balances, by steps."""

from collections.abc import Callable
from functools import partial
from operator import call

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cho_factor, cho_solve

from markets.clearing.effects import Effects, SlotEffects
from markets.clearing.optimiser import Goal
from markets.grid.limits import Limits
from markets.grid.threads import chunks, in_parallel

RIDGE = 1e-12  # Added to the diagonal, as a share of it: limits on branches in series have the very same row.


class StepEffects:
    def __init__(self, goal: Goal, limits: Limits) -> None:
        self.goal, self.book, self.limits = goal, goal.book, limits
        self.effects, self.by_step = Effects(goal.study, limits), goal.book.makeup.T
        self.balances = goal.book.balance.shape[0]
        self.room_mw = np.r_[limits.room_mw, np.zeros(self.balances)]
        self._shift_factors: dict[int, list[np.ndarray]] = {}

    def with_limits(self, more: Limits) -> "StepEffects":
        longer = StepEffects(self.goal, Limits.join([self.limits, more]))
        longer._shift_factors = self._shift_factors
        return longer

    def shift_factors(self, part: SlotEffects) -> list[tuple[slice, np.ndarray]]:
        """The slot's limits in batches, each with its locations × limits factors. Limits only ever join at the end,
        so full batches are kept.
        """
        batches = chunks(len(part.rows), part.topology.columns_at_once)
        known = self._shift_factors.setdefault(part.slot, [])
        if sum(factors.shape[1] for factors in known) != len(part.rows):
            del known[max(len(known) - 1, 0) :]
            known += in_parallel(
                lambda batch: self.goal.study.shift_factors(part.slot, part.sums[batch]), batches[len(known) :]
            )
        return list(zip(batches, known, strict=True))

    def flows(self, step_mw: np.ndarray) -> np.ndarray:
        flows = self.effects.flows(self.book.makeup @ step_mw)
        return np.r_[flows, self.book.balance @ step_mw] if self.balances else flows

    def prices(self, duals: np.ndarray) -> np.ndarray:
        prices = self.by_step @ self.effects.path_prices(duals[: len(self.limits)])
        return prices + duals[len(self.limits) :] @ self.book.balance if self.balances else prices

    def normal_solver(self, give: np.ndarray, slack: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A solver for A × diag(give) × Aᵀ, with `slack` added to the limits' diagonal.

        No two balances share a step, so they are eliminated first, and only the limits make a dense matrix.
        """
        weighted, count = self.book.makeup @ sp.diags_array(give), len(self.limits)
        ties, balance_give = weighted @ self.book.balance.T, abs(self.book.balance) @ give
        by_path = weighted @ self.by_step - ties @ sp.diags_array(1 / balance_give) @ ties.T
        matrix = self._gram(sp.csr_array(by_path))
        matrix[np.diag_indices(count)] += slack + RIDGE * matrix.diagonal()
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)

        def solve(right: np.ndarray) -> np.ndarray:
            if not self.balances:
                return cho_solve(factor, right, check_finite=False)
            alone = right[count:] / balance_give
            limits = cho_solve(factor, right[:count] - self.effects.flows(ties @ alone), check_finite=False)
            return np.r_[limits, alone - self.effects.path_prices(limits) @ ties / balance_give]

        return solve

    def _gram(self, by_path: sp.csr_array) -> np.ndarray:
        """E × by_path × Eᵀ, for the limits × paths matrix E.

        Obligations enter through their ends, as a sparse matrix over locations, so that a column costs at most one
        sparse solve, and not a pass over all paths for each limit.
        """
        slots, weights = self.effects.slots, self.effects.weights
        matrix = np.zeros((len(self.limits),) * 2)
        links = {
            (one.slot, other.slot): link
            for i, one in enumerate(slots)
            for other in slots[: i + 1]
            if (link := other.injections @ by_path @ one.injections.T).nnz
        }

        factors = {one.slot: self.shift_factors(one) for one in slots}

        def from_obligations(one: SlotEffects, batch: slice, columns: np.ndarray) -> None:
            for other in slots:
                if (link := links.get((one.slot, other.slot))) is None:
                    continue
                if len(factors[other.slot]) == 1:  # So few limits that a dense product beats a solve.
                    block = factors[other.slot][0][1].T @ (link @ columns)
                else:
                    block = other.flow_by_angle @ other.topology.factorisation.solve(weights @ (link @ columns))
                matrix[np.ix_(other.rows, one.rows[batch])] = block
                if other is not one:
                    matrix[np.ix_(one.rows[batch], other.rows)] = block.T

        from_options = np.zeros_like(matrix)
        tasks = [partial(self._options_gram, by_path.diagonal(), from_options)]
        tasks += [partial(from_obligations, one, *batch) for one in slots for batch in factors[one.slot]]
        in_parallel(call, tasks)
        return matrix + from_options

    def _options_gram(self, give: np.ndarray, out: np.ndarray) -> None:
        paths = np.flatnonzero(self.book.paths.is_option)
        scaled = np.zeros((len(self.limits), len(paths)))
        for one in self.effects.slots:
            scaled[np.ix_(one.rows, np.searchsorted(paths, one.options))] = (
                one.option_effects * give[one.options] ** 0.5
            )
        np.matmul(scaled, scaled.T, out=out)
