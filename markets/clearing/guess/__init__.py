"""A guess at the optimum, from which the exact solve has little left to do.

Nothing here decides a result: a poor guess costs time only. It is made in three stages.

1. `descent` finds rough shadow prices, and with them the limits that matter, in a few hundred cheap moves.
2. `interior` refines them to about ten digits, in about twenty costly ones.
3. `crossover` picks the steps and limits that make the nearest vertex.

That fails on a grid with next to no room. There the guess is the exact optimum of the obligations alone.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from markets.clearing.guess.crossover import nearest_vertex
from markets.clearing.guess.descent import Crowded, rough_prices
from markets.clearing.guess.interior import refine
from markets.clearing.optimiser import Goal, Position, optimise
from markets.clearing.solver import Deadline

FEWEST_STEPS = 500  # Below this, solving from nothing is as quick.


def guess_optimum(goal: Goal, deadline: Deadline) -> Position:
    """For a goal whose steps run from 0 MW to their size."""
    if len(goal.book) >= FEWEST_STEPS and goal.value.any():
        try:
            with (
                np.errstate(over="raise", divide="raise", invalid="raise"),
                suppress(FloatingPointError, np.linalg.LinAlgError),
            ):
                return nearest_vertex(goal, refine(goal, rough_prices(goal, deadline), deadline))
        except Crowded:
            return _without_options(goal, deadline)
    return _with_overloads(goal, Position.cold(goal.book, goal.study, goal.value))


def _without_options(goal: Goal, deadline: Deadline) -> Position:
    """Options make the programme dense, and where every limit is priced few are worth buying."""
    is_firm = abs(goal.book.makeup).T @ goal.book.paths.is_option == 0
    firm, cold = replace(goal, most_mw=goal.most_mw * is_firm), Position.cold(goal.book, goal.study, goal.value)
    return optimise(firm, _with_overloads(goal, replace(cold, mw=cold.mw * is_firm, is_stated=is_firm)), deadline)


def _with_overloads(goal: Goal, position: Position) -> Position:
    return position.with_limits(goal.overloads(position.mw, position.limits))
