"""A guess at the optimum, from which the exact solve has little left to do.

Nothing here decides a result: a poor guess costs time only. It is made in three stages.

1. `descent` finds rough shadow prices, and with them the limits that matter, in a few hundred cheap moves.
2. `interior` refines them to about ten digits, in about twenty costly ones.
3. `crossover` picks the steps and limits that make the nearest vertex.
"""

from contextlib import suppress

import numpy as np

from markets.clearing.guess.crossover import nearest_vertex
from markets.clearing.guess.descent import rough_prices
from markets.clearing.guess.interior import refine
from markets.clearing.optimiser import Goal, Position
from markets.clearing.solver import Deadline

FEWEST_STEPS = 500  # Below this, solving from nothing is as quick.


def guess_optimum(goal: Goal, deadline: Deadline) -> Position:
    """For a goal whose steps run from 0 MW to their size."""
    if len(goal.book) >= FEWEST_STEPS and goal.value.any():
        with (
            np.errstate(over="raise", divide="raise", invalid="raise"),
            suppress(FloatingPointError, np.linalg.LinAlgError),
        ):
            return nearest_vertex(goal, refine(goal, rough_prices(goal, deadline), deadline))
    cold = Position.cold(goal.book, goal.study, goal.value)
    return cold.with_limits(goal.overloads(cold.mw, cold.limits))
