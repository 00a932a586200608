"""Reaching the optimum of the whole programme while stating only a small part of it.

Each pass solves for the steps in doubt against the limits known to matter. It then adds the limits that the awards
overload, and the steps that the prices show to be on the wrong side. When there are none of either, the answer is
optimal for the whole programme, however poor the starting guess was.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from markets.clearing.book import Book
from markets.clearing.effects import Effects
from markets.clearing.programme import Terms, state_programme
from markets.clearing.solver import Deadline, Solver, SolverStopped, Vertex
from markets.grid.limits import Limits
from markets.grid.study import TOLERANCE_MW, Study

PRICE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Position:
    """Awards and prices, proven or guessed, and the part of the programme that they came from."""

    limits: Limits
    shadow_prices: np.ndarray
    is_binding: np.ndarray
    # By step:
    mw: np.ndarray
    surplus: np.ndarray  # Value less price.
    is_stated: np.ndarray
    is_marginal: np.ndarray
    # By network service bid:
    is_balancing: np.ndarray
    # Kept for as long as the same steps and limits are stated:
    solver: Solver | None = None

    @classmethod
    def cold(cls, book: Book, study: Study, value: np.ndarray) -> Self:
        """No limit known, and every step in doubt."""
        limits = study.no_limits, np.zeros(0), np.zeros(0, bool)
        steps = book.size_mw * (value > 0), value, np.ones(len(book), bool), np.zeros(len(book), bool)
        return cls(*limits, *steps, np.zeros(book.balance.shape[0], bool))

    def with_limits(self, more: Limits) -> Self:
        return replace(
            self,
            solver=None,
            limits=Limits.join([self.limits, more]),
            shadow_prices=np.r_[self.shadow_prices, np.zeros(len(more))],
            is_binding=np.r_[self.is_binding, np.zeros(len(more), bool)],
        )


@dataclass(frozen=True)
class Goal:
    """The most `value` within the limits. Each array goes by step."""

    book: Book
    study: Study
    value: np.ndarray
    least_mw: np.ndarray
    most_mw: np.ndarray
    filled: frozenset = field(default_factory=frozenset)  # The keys of limits that must stay full.

    def room_mw(self, limits: Limits) -> np.ndarray:
        return limits.room_mw

    def overloads(self, step_mw: np.ndarray, known: Limits) -> Limits:
        """Limits besides the `known` ones that these awards pass."""
        searches = self.study.searches(self.book.makeup @ step_mw)
        return Limits.join([self.study.no_limits, *(search.worst(TOLERANCE_MW) for search in searches)]).besides(known)


def optimise(goal: Goal, position: Position, deadline: Deadline) -> Position:
    while True:
        try:
            position = _solve_part(goal, position, deadline)
        except SolverStopped:
            # The steps that were left out may overload a limit by more than those stated can relieve.
            deadline.left_s()
            if position.is_stated.all():
                raise
            position = replace(position, is_stated=_widened(position), solver=None)
            continue
        could_rise = (position.surplus > PRICE_TOLERANCE) & (position.mw < goal.most_mw)
        could_fall = (position.surplus < -PRICE_TOLERANCE) & (position.mw > goal.least_mw)
        is_wrong = (could_rise | could_fall) & ~position.is_stated
        overloads = goal.overloads(position.mw, position.limits)
        if not is_wrong.any() and not len(overloads):
            return position
        position = replace(position.with_limits(overloads), is_stated=position.is_stated | is_wrong)


def _solve_part(goal: Goal, position: Position, deadline: Deadline) -> Position:
    book, limits, steps = goal.book, position.limits, np.flatnonzero(position.is_stated)
    effects = Effects(goal.study, limits)
    mw = np.where(position.is_stated, 0, position.mw)
    room_mw = goal.room_mw(limits) - effects.flows(book.makeup @ mw)
    is_filled = limits.are_among(goal.filled)
    terms = Terms(steps, goal.value[steps], goal.least_mw[steps], goal.most_mw[steps], room_mw, is_filled)
    if solver := position.solver:
        solver.change(terms)
    else:
        is_full = abs(terms.most_mw - position.mw[steps]) < abs(position.mw[steps] - terms.least_mw)
        start = Vertex(position.is_marginal[steps], is_full, position.is_binding, position.is_balancing)
        solver = Solver(state_programme(book, effects, terms), start)

    answer = solver.solve(deadline)
    mw[steps] = answer.mw
    is_marginal = np.zeros(len(book), bool)
    is_marginal[steps] = answer.is_marginal
    price = effects.path_prices(answer.shadow_prices) @ book.makeup + answer.balance_prices @ book.balance
    by_step = mw, goal.value - price, position.is_stated, is_marginal
    return Position(limits, answer.shadow_prices, answer.is_binding, *by_step, answer.is_balancing, solver)


def _widened(position: Position) -> np.ndarray:
    """Three times as many steps, nearest the margin first. With all of them, awarding nothing is feasible."""
    is_stated = position.is_stated.copy()
    others = np.flatnonzero(~is_stated)
    is_stated[others[np.argsort(abs(position.surplus[others]), kind="stable")[: 2 * is_stated.sum() + 1]]] = True
    return is_stated
