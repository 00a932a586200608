"""Refining rough prices with a primal-dual interior-point method: Mehrotra's, with Gondzio's corrections.

Every inequality is a pair of a *gap* in MW and a *price*, whose product is driven to zero. The pairs come in three
runs: each step's MW with its loss, each step's MW left over with its gain, and each limit's unused room with its
shadow price. Products keep the proportions that they start with, so the method goes on from where the descent
stopped and not from the middle of every bid.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from markets.clearing.guess.descent import Estimate
from markets.clearing.guess.step_effects import StepEffects
from markets.clearing.optimiser import Goal
from markets.clearing.solver import Deadline
from markets.grid.limits import Limits

MOST_MOVES = 60
WIDENINGS = (1, 2, 20, 500)  # Of the descent's last band, for each start.
CLOSE_ENOUGH = 1e-7  # The products, as a share of what they were at the start.
STALLED_MOVES, STALLED_GAIN = 6, 0.75  # So many moves must bring the products down to this share.
MOST_CORRECTIONS = 4
TO_THE_BOUNDARY = 0.99
MARGIN_MW = 1e-7  # More room on every limit, so that one with none still has an inside.


@dataclass(frozen=True)
class Point:
    effects: StepEffects
    gap: np.ndarray
    price: np.ndarray
    balance_prices: np.ndarray
    weight: np.ndarray  # What each product should be, against that of a limit.

    @property
    def level(self) -> float:
        return self.gap @ self.price / self.weight.sum()

    def runs(self, by_pair: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        steps = len(self.effects.book)
        return by_pair[:steps], by_pair[steps : 2 * steps], by_pair[2 * steps :]

    def with_limits(self, more: Limits) -> "Point":
        unused_mw = np.maximum(more.overload_mw, 0.1 * self.level**0.5)
        gap, price = np.r_[self.gap, unused_mw], np.r_[self.price, self.level / unused_mw]
        return Point(
            self.effects.with_limits(more), gap, price, self.balance_prices, np.r_[self.weight, np.ones(len(more))]
        )


class _Move(NamedTuple):
    gap: np.ndarray
    price: np.ndarray
    balance_prices: np.ndarray


def refine(goal: Goal, estimate: Estimate, deadline: Deadline) -> Point:
    """A poor estimate or a late limit can stall the method. It then starts again, more cautiously, with all limits."""
    band = estimate.band
    for widening in WIDENINGS:
        point, has_arrived = _follow_path(goal, _start(goal, replace(estimate, band=band * widening)), deadline)
        if has_arrived:
            break
        estimate = Estimate(point.effects.limits, point.runs(point.price)[2], point.balance_prices, band)
    return point


def _follow_path(goal: Goal, point: Point, deadline: Deadline) -> tuple[Point, bool]:
    levels = [point.level]
    for _ in range(MOST_MOVES):
        deadline.left_s()
        if len(more := goal.overloads(point.runs(point.gap)[0], point.effects.limits)):
            point = point.with_limits(more)
        elif point.level < CLOSE_ENOUGH * levels[0]:
            return point, True
        try:
            moved = _Newton(goal, point).next_point()
        except np.linalg.LinAlgError:
            break
        if not moved.level < 2 * point.level:
            break
        point = moved
        levels.append(point.level)
        if len(levels) > STALLED_MOVES and point.level > STALLED_GAIN * levels[-1 - STALLED_MOVES]:
            break
    # Arithmetic gives out near the optimum, where starting again would not help.
    return point, point.level < CLOSE_ENOUGH**0.75 * levels[0]


def _start(goal: Goal, estimate: Estimate) -> Point:
    """The awards of the smoothed dual, with losses and gains that make its prices exactly feasible."""
    effects, size_mw, shadow_prices = StepEffects(goal, estimate.limits), goal.book.size_mw, estimate.shadow_prices
    surplus = goal.value - effects.prices(np.r_[shadow_prices, estimate.balance_prices])
    blurred = np.hypot(surplus, estimate.band)
    larger = (blurred + abs(surplus)) / 2
    smaller = estimate.band**2 / 4 / larger
    loss, gain = np.where(surplus > 0, smaller, larger), np.where(surplus > 0, larger, smaller)
    mw, left_mw = size_mw * gain / blurred, size_mw * loss / blurred

    typical_mw = np.median(size_mw)
    level = estimate.band * typical_mw / 4
    unused_mw = np.maximum(abs(effects.room_mw - effects.flows(mw))[: len(shadow_prices)], typical_mw / 5)
    unused_mw = np.maximum(np.minimum(unused_mw, level / np.maximum(shadow_prices, 1e-12)), typical_mw / 50)
    gap, price = np.r_[mw, left_mw, unused_mw], np.r_[loss, gain, np.maximum(shadow_prices, level / unused_mw)]
    weight = np.r_[mw * loss / level, left_mw * gain / level, np.ones(len(unused_mw))]
    return Point(effects, gap, price, estimate.balance_prices, weight)


class _Newton:
    """The linear system at one point. It is costly to factorise and cheap to solve, so it is solved several times."""

    def __init__(self, goal: Goal, point: Point) -> None:
        self.point, effects = point, point.effects
        (mw, _, unused_mw), (loss, gain, shadow_prices) = point.runs(point.gap), point.runs(point.price)
        self.stiffness = point.price / point.gap
        at_zero, at_size, self.at_limit = point.runs(self.stiffness)
        self.give = 1 / (at_zero + at_size)
        self.solve = effects.normal_solver(self.give, 1 / self.at_limit)
        self.mispricing = goal.value - effects.prices(np.r_[shadow_prices, point.balance_prices]) + loss - gain
        self.excess_mw = effects.flows(mw) - effects.room_mw
        self.excess_mw[: len(unused_mw)] += unused_mw - MARGIN_MW

    def next_point(self) -> Point:
        point = self.point
        products = point.gap * point.price
        bold = self._move(-products)
        primal, dual = self._lengths(bold)
        reached = (point.gap + primal * bold.gap) @ (point.price + dual * bold.price) / products.sum()
        target = np.clip(reached**3, 1e-3, 0.5) * point.level * point.weight
        wanted = target - products - (primal * dual) ** 0.5 * bold.gap * bold.price
        move = self._move(wanted)
        primal, dual = self._lengths(move)
        for _ in range(MOST_CORRECTIONS):
            if min(primal, dual) > 0.9:
                break
            gap = point.gap + min(1.3 * primal + 0.2, 1) * move.gap
            further = gap * (point.price + min(1.3 * dual + 0.2, 1) * move.price)
            most = 10 * target
            wanted = wanted + np.maximum(np.minimum(np.maximum(further, target / 10), most) - further, -most)
            corrected = self._move(wanted)
            if sum(lengths := self._lengths(corrected)) < 1.01 * (primal + dual):
                break
            move, (primal, dual) = corrected, lengths
        primal, dual = TO_THE_BOUNDARY * primal, TO_THE_BOUNDARY * dual
        gap, price = point.gap + primal * move.gap, point.price + dual * move.price
        return replace(point, gap=gap, price=price, balance_prices=point.balance_prices + dual * move.balance_prices)

    def _move(self, wanted: np.ndarray) -> _Move:
        """The move that ends every infeasibility and, to first order, changes each product as `wanted`."""
        effects, pull, count = self.point.effects, wanted / self.point.gap, len(self.at_limit)
        at_zero, at_size, at_limit = self.point.runs(pull)
        drive_mw = self.give * (at_zero - at_size + self.mispricing)
        right = effects.flows(drive_mw) + self.excess_mw
        right[:count] += at_limit / self.at_limit
        duals = self.solve(right)
        mw = drive_mw - self.give * effects.prices(duals)
        gap = np.concatenate([mw, -mw, (at_limit - duals[:count]) / self.at_limit])
        return _Move(gap, pull - self.stiffness * gap, duals[count:])

    def _lengths(self, move: _Move) -> tuple[float, float]:
        """How much of the move keeps the gaps, and the prices, above zero."""
        return 1 / max(-(move.gap / self.point.gap).min(), 1), 1 / max(-(move.price / self.point.price).min(), 1)
