"""Solving a stated programme with HiGHS, from a guess at its vertex."""

import time
from dataclasses import dataclass

import highspy
import numpy as np
import pulp

from markets.clearing.programme import Programme, Terms
from portal.errors import Refused

Status, ModelStatus = highspy.HighsBasisStatus, highspy.HighsModelStatus
OPTIONS = {
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact steepest-edge weights cost more than the few pivots needed.
}


class SolverStopped(Refused):
    """The solver ended without a proven optimum, so there is no result."""

    def __init__(self, why: str) -> None:
        super().__init__(f"The solver stopped short of the optimum, so there is no result: {why}")


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self.seconds = seconds
        self._ends = np.inf if seconds is None else time.monotonic() + seconds

    def left_s(self) -> float:
        """Raises SolverStopped when no time is left."""
        if (left := self._ends - time.monotonic()) <= 0:
            raise SolverStopped(f"it reached its time limit of {self.seconds:g} s. Allow more time and clear again.")
        return left


@dataclass(frozen=True)
class Vertex:
    """A basis. The first two arrays go by the programme's awards."""

    is_marginal: np.ndarray
    is_full: np.ndarray
    is_binding: np.ndarray
    is_balancing: np.ndarray


@dataclass(frozen=True)
class Answer:
    mw: np.ndarray
    shadow_prices: np.ndarray
    balance_prices: np.ndarray
    is_marginal: np.ndarray
    is_binding: np.ndarray
    is_balancing: np.ndarray


class Solver:
    """HiGHS, holding one programme and the factors of its last basis."""

    def __init__(self, programme: Programme, start: Vertex) -> None:
        wrapper = pulp.HiGHS(msg=False, **OPTIONS)
        wrapper.createAndConfigureSolver(programme.problem)
        wrapper.buildSolverModel(programme.problem)
        self._highs = programme.problem.solverModel
        self._awards, self._limits, self._balances = (
            np.array([item.index for item in items], np.int32)
            for items in (programme.awards, programme.limits, programme.balances)
        )
        self._highs.setBasis(_basis(self._highs, programme, start))

    def change(self, terms: Terms) -> None:
        """Give the same steps and limits other figures, which is far quicker than stating them again."""
        self._highs.changeColsCost(len(self._awards), self._awards, -terms.value)
        self._highs.changeColsBounds(len(self._awards), self._awards, terms.least_mw, terms.most_mw)
        for row, room_mw, is_filled in zip(self._limits, terms.room_mw, terms.is_filled, strict=True):
            self._highs.changeRowBounds(row, room_mw if is_filled else -np.inf, room_mw)

    def solve(self, deadline: Deadline) -> Answer:
        """The optimum, or SolverStopped. HiGHS's own status decides: PuLP calls a run that hit a limit optimal."""
        highs = self._highs
        status = self._run("simplex", deadline)
        for method in ("simplex", "ipm"):
            if status != ModelStatus.kOptimal:
                highs.clearSolver()  # A poor starting basis can defeat a method where none at all does not.
                status = self._run(method, deadline)
        if status != ModelStatus.kOptimal:
            raise SolverStopped(
                f"HiGHS reports “{highs.modelStatusToString(status)}”. Look for extreme reactances or prices."
            )
        solution, basic = highs.getSolution(), highs.getBasicVariables()[1]
        loose_rows = -1 - basic[basic < 0]
        mw = np.array(solution.col_value)[self._awards]
        duals = -np.array(solution.row_dual)  # PuLP maximises by minimising the negated objective.
        is_tight = ~np.isin(self._limits, loose_rows), ~np.isin(self._balances, loose_rows)
        return Answer(mw, duals[self._limits], duals[self._balances], np.isin(self._awards, basic), *is_tight)

    def _run(self, method: str, deadline: Deadline) -> highspy.HighsModelStatus:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + deadline.left_s())
        self._highs.setOptionValue("solver", method)
        self._highs.run()
        if (status := self._highs.getModelStatus()) != ModelStatus.kOptimal:
            deadline.left_s()
        return status


def _basis(highs: highspy.Highs, programme: Programme, start: Vertex) -> highspy.HighsBasis:
    """Angles and hubs are basic, and their equations are not. HiGHS repairs a guess that is no basis."""
    columns, rows = [Status.kBasic] * highs.getNumCol(), [Status.kUpper] * highs.getNumRow()
    for award, is_marginal, is_full in zip(programme.awards, start.is_marginal, start.is_full, strict=True):
        if not is_marginal:
            columns[award.index] = Status.kUpper if is_full else Status.kLower
    is_tight = np.r_[start.is_binding, start.is_balancing]
    for constraint, tight in zip(programme.limits + programme.balances, is_tight, strict=True):
        if not tight:
            rows[constraint.index] = Status.kBasic
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = columns, rows
    basis.alien = bool(start.is_marginal.sum() != is_tight.sum())
    return basis
