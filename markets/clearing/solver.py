"""Solving a stated programme with HiGHS, from a guess at its vertex."""

import time
from dataclasses import dataclass

import highspy
import numpy as np
import pulp

from markets.clearing.programme import Programme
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


class Infeasible(SolverStopped):
    pass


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
    vertex: Vertex


def solve(programme: Programme, start: Vertex, deadline: Deadline) -> Answer:
    """The optimum, or SolverStopped. HiGHS's own status decides: PuLP calls a run that hit a limit optimal."""
    wrapper, problem = pulp.HiGHS(msg=False, timeLimit=deadline.left_s(), **OPTIONS), programme.problem
    wrapper.createAndConfigureSolver(problem)
    wrapper.buildSolverModel(problem)
    highs = problem.solverModel
    awards, limits, balances = (
        np.array([item.index for item in items], int)
        for items in (programme.awards, programme.limits, programme.balances)
    )
    highs.setBasis(_basis(highs, programme, start))
    highs.run()
    if highs.getModelStatus() not in (ModelStatus.kOptimal, ModelStatus.kInfeasible):
        deadline.left_s()
        highs.clearSolver()  # A poor starting basis can defeat the simplex method where none at all does not.
        highs.run()
    if (status := highs.getModelStatus()) != ModelStatus.kOptimal:
        deadline.left_s()
        error = Infeasible if status == ModelStatus.kInfeasible else SolverStopped
        raise error(f"HiGHS reports “{highs.modelStatusToString(status)}”. Check the network for extreme reactances.")

    solution, basis = highs.getSolution(), highs.getBasis()
    columns, rows = (np.array([int(status) for status in part]) for part in (basis.col_status, basis.row_status))
    basic = int(Status.kBasic)
    vertex = Vertex(
        columns[awards] == basic, columns[awards] == int(Status.kUpper), rows[limits] != basic, rows[balances] != basic
    )
    duals = -np.array(solution.row_dual)  # PuLP maximises by minimising the negated objective.
    return Answer(np.array(solution.col_value)[awards], duals[limits], duals[balances], vertex)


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
