"""Rough shadow prices, by minimising a smoothed dual.

At given prices each step would clear in full or not at all. Blurring that choice over a band of prices makes the
dual smooth, and its gradient is each limit's unused room. The band narrows in stages; between them, overloaded
limits join and idle ones leave.
"""

from dataclasses import dataclass

import numpy as np

from markets.clearing.guess.lbfgs import minimise
from markets.clearing.guess.step_effects import StepEffects
from markets.clearing.optimiser import Goal
from markets.clearing.solver import Deadline
from markets.grid.limits import Limits
from markets.grid.study import TOLERANCE_MW

BANDS = np.geomspace(0.3, 0.03, 8)  # As shares of a typical bid's price.
ROUGH_STAGES = 3  # Overloads are still so large in these that the likely ones will do.
MOST_STAGES = 16
FEWEST_MOVES, MOST_MOVES = 20, 60  # A stage. The more limits there are, the dearer the moves that these spare.
LIMITS_A_MOVE = 13
MOST_NEW_LIMITS = 1500  # A stage and slot. Relieving the worst relieves most others.
SETTLED_SHARE = 0.1  # The last band is kept until its new limits are this few among all.
IDLE_SHARE = 0.05  # An unpriced limit leaves when this much of it is unused.
PROBES = 6


@dataclass(frozen=True)
class Estimate:
    limits: Limits
    shadow_prices: np.ndarray
    balance_prices: np.ndarray
    band: float


def typical_price(goal: Goal) -> float:
    return float(np.median(abs(goal.value[goal.value != 0])))


def rough_prices(goal: Goal, deadline: Deadline) -> Estimate:
    book, bands = goal.book, typical_price(goal) * BANDS
    estimate = Estimate(goal.study.no_limits, np.zeros(0), np.zeros(book.balance.shape[0]), bands[0])
    mw = book.size_mw * (goal.value > 0)
    for stage in range(MOST_STAGES):
        deadline.left_s()
        searches = goal.study.searches(book.makeup @ mw)
        found = [
            search.likely(TOLERANCE_MW) if stage < ROUGH_STAGES else search.worst(TOLERANCE_MW) for search in searches
        ]
        more = Limits.join([_most_overloaded(part.besides(estimate.limits)) for part in found])
        limits, band = Limits.join([estimate.limits, more]), bands[min(stage, len(bands) - 1)]
        prices = np.r_[estimate.shadow_prices, np.zeros(len(more)), estimate.balance_prices]

        dual = _SmoothedDual(goal, limits, band)
        floor = np.where(np.arange(len(prices)) < len(limits), 0, -np.inf)
        moves = min(max(len(estimate.limits) // LIMITS_A_MOVE, FEWEST_MOVES), MOST_MOVES)
        prices = minimise(dual, prices, floor, dual.curvature(prices), moves) if len(prices) else prices
        (shadow_prices, balance_prices), unused_mw = np.split(prices, [len(limits)]), dual(prices)[1][: len(limits)]
        is_kept = (shadow_prices > 0) | (unused_mw < IDLE_SHARE * abs(limits.limit_mw))
        estimate, mw = Estimate(limits[is_kept], shadow_prices[is_kept], balance_prices, band), dual.mw
        if band == bands[-1] and len(more) <= SETTLED_SHARE * len(limits):
            break
    return estimate


def _most_overloaded(limits: Limits) -> Limits:
    share = limits.overload_mw / (abs(limits.limit_mw) + 1)
    return limits[np.sort(np.argsort(-share, kind="stable")[:MOST_NEW_LIMITS])]


class _SmoothedDual:
    """A function of the shadow prices followed by the balance prices. `mw` is what cleared at the last call."""

    def __init__(self, goal: Goal, limits: Limits, band: float) -> None:
        self.value, self.band = goal.value, band
        self.effects = StepEffects(goal, limits)
        self.half_mw = self.mw = goal.book.size_mw / 2

    def __call__(self, prices: np.ndarray) -> tuple[float, np.ndarray]:
        surplus = self.value - self.effects.prices(prices)
        blurred = np.sqrt(surplus * surplus + self.band**2)
        gain = self.half_mw * (surplus + blurred)
        self.mw = gain / blurred
        return self.effects.room_mw @ prices + gain.sum(), self.effects.room_mw - self.effects.flows(self.mw)

    def curvature(self, prices: np.ndarray) -> np.ndarray:
        """The Hessian's diagonal from a few random probes, over a wider band so that it holds while prices move."""
        band, surplus = 3 * self.band, self.value - self.effects.prices(prices)
        spread = np.sqrt(self.half_mw) * band / (surplus**2 + band**2) ** 0.75
        signs = np.random.default_rng(0).integers(2, size=(PROBES, len(spread)), dtype=np.int8) * 2 - 1
        found = np.mean([self.effects.flows(spread * probe) ** 2 for probe in signs], axis=0)
        return found + 1e-3 * np.median(found) + 1e-12
