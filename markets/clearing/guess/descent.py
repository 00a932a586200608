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

BANDS = np.geomspace(0.25, 0.03, 5)  # As shares of a typical bid's price.
# A band is left once a stage lowers the dual by less than this share of what the blurring adds to it.
SETTLED, SETTLED_AT_LAST = 0.1, 0.004
MOST_STAGES = 20
ROUGH_STAGES = 3  # Overloads are still so large in these that the likely ones will do.
MOST_NEW_LIMITS = 1500  # A stage and slot. Relieving the worst relieves most others.
IDLE_SHARE = 0.05  # An unpriced limit leaves when this much of it is unused.
FEWEST_MOVES, MOST_MOVES = 20, 60  # A stage.
LIMITS_A_MOVE = 13  # The more limits there are, the dearer the interior-point moves that these spare.
PROBES = 6
MOST_LIMITS_A_BUS = 2  # In a slot. Without options, fewer limits than buses can bind independently.


class Crowded(Exception):
    """So many limits are full at once that most repeat others, as when the grid has no room left.

    Shadow prices are then far from unique, and the interior-point method stalls on a huge, singular matrix.
    """


@dataclass(frozen=True)
class Estimate:
    limits: Limits
    shadow_prices: np.ndarray
    balance_prices: np.ndarray
    band: float


def typical_price(goal: Goal) -> float:
    return float(np.median(abs(goal.value[goal.value != 0])))


def rough_prices(goal: Goal, deadline: Deadline) -> Estimate:
    book, bands = goal.book, (typical_price(goal) * BANDS).tolist()
    estimate = Estimate(goal.study.no_limits, np.zeros(0), np.zeros(book.balance.shape[0]), bands[0])
    mw = book.size_mw * (goal.value > 0)
    for stage in range(MOST_STAGES):
        deadline.left_s()
        searches = goal.study.searches(book.makeup @ mw)
        found = [(search.likely if stage < ROUGH_STAGES else search.worst)(TOLERANCE_MW) for search in searches]
        more = Limits.join([_most_overloaded(part.besides(estimate.limits)) for part in found])
        estimate, mw, gain = _descend(goal, estimate, more, bands[0])
        if len(estimate.limits) > MOST_LIMITS_A_BUS * goal.study.model.intact.buses * len(goal.study.slots):
            raise Crowded
        if stage == 0 or gain < (SETTLED if len(bands) > 1 else SETTLED_AT_LAST):
            del bands[0]
        if not bands:
            break
    return estimate


def _descend(goal: Goal, estimate: Estimate, more: Limits, band: float) -> tuple[Estimate, np.ndarray, float]:
    """One stage: the new estimate, what clears at it, and the dual's fall as a share of what the blurring adds."""
    limits = Limits.join([estimate.limits, more])
    dual = _SmoothedDual(goal, limits, band)
    prices = np.r_[estimate.shadow_prices, np.zeros(len(more)), estimate.balance_prices]
    before, _ = dual(prices)
    if len(prices):
        floor = np.where(np.arange(len(prices)) < len(limits), 0, -np.inf)
        moves = min(max(len(estimate.limits) // LIMITS_A_MOVE, FEWEST_MOVES), MOST_MOVES)
        prices = minimise(dual, prices, floor, dual.curvature(prices), moves)
    after, unused_mw = dual(prices)
    shadow_prices, balance_prices = np.split(prices, [len(limits)])
    is_kept = (shadow_prices > 0) | (unused_mw[: len(limits)] < IDLE_SHARE * abs(limits.limit_mw))
    gain = (before - after) / dual.blur(prices)
    return Estimate(limits[is_kept], shadow_prices[is_kept], balance_prices, band), dual.mw, gain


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

    def blur(self, prices: np.ndarray) -> float:
        """How far the function is above the value of what clears, where every priced limit is just full."""
        return self.half_mw @ (self.band**2 / np.hypot(self.value - self.effects.prices(prices), self.band))

    def curvature(self, prices: np.ndarray) -> np.ndarray:
        """The Hessian's diagonal from a few random probes, over a wider band so that it holds while prices move."""
        band, surplus = 3 * self.band, self.value - self.effects.prices(prices)
        spread = np.sqrt(self.half_mw) * band / (surplus**2 + band**2) ** 0.75
        signs = np.random.default_rng(0).integers(2, size=(PROBES, len(spread)), dtype=np.int8) * 2 - 1
        found = np.mean([self.effects.flows(spread * probe) ** 2 for probe in signs], axis=0)
        return found + 1e-3 * np.median(found) + 1e-12
