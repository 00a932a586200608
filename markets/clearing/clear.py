"""Clearing an auction: awards, prices and the report."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

import numpy as np
from threadpoolctl import threadpool_limits

from markets.clearing.auction import Auction
from markets.clearing.book import Book
from markets.clearing.checks import check_auction
from markets.clearing.effects import Effects
from markets.clearing.guess import guess_optimum
from markets.clearing.optimiser import PRICE_TOLERANCE, Goal, Position, optimise
from markets.clearing.pricing import Pricer
from markets.clearing.result import Result
from markets.clearing.rounding import awarded_mw, cut_to_tenths
from markets.clearing.solver import Deadline
from markets.clearing.ties import AmongOptima, fewest_zero_priced, smallest_prices
from markets.grid.limits import Limits
from markets.grid.paths import Paths
from markets.grid.periods import touches
from markets.grid.study import Study, megawatts
from portal.terms import Term

Progress = Callable[[float, str], object]

# Selling at zero for no gain is avoided too, but never at the cost of buying more at zero.
ZERO_PRICED_SELL_WEIGHT = 1e-4


def clear(
    auction: Auction, group: Term | None = None, progress: Progress | None = None, time_limit_s: float | None = None
) -> Result:
    """Clear one of the auction's `period_groups`, or all. Raises BadInput, or SolverStopped if no optimum is proven.

    `progress` is told the share of the work that is done, and what comes next.
    """
    check_auction(auction)
    deadline, groups, parts = Deadline(time_limit_s), [group] if group else auction.period_groups(), []
    # The work is spread over threads of our own, which the linear algebra's would only compete with.
    with threadpool_limits(1):
        for number, span in enumerate(groups):
            stages = _Stages(progress, number, len(groups))
            parts.append(_Clearing(auction, span, stages, deadline).by_price())
    return Result.merge(parts)


def clear_by_priority(auction: Auction, priorities: Sequence[int], time_limit_s: float | None = None) -> Result:
    """Award as many MW of each priority as the higher ones leave room for. Priority 1 is first; nothing is priced."""
    bids = [bid._replace(price=Decimal(level)) for bid, level in zip(auction.bids, priorities, strict=True)]
    auction, deadline = replace(auction, bids=bids), Deadline(time_limit_s)
    check_auction(auction)
    with threadpool_limits(1):
        groups = auction.period_groups()
        return Result.merge([_Clearing(auction, span, _Stages(), deadline).by_priority() for span in groups])


class _Stages:
    """Times the stages of one period group's clear, and reports each as it starts."""

    def __init__(self, progress: Progress | None = None, group: int = 0, groups: int = 1) -> None:
        self.progress, self.group, self.groups = progress, group, groups
        self.timings: dict[str, float] = {}

    @contextmanager
    def __call__(self, name: str, done: float, text: str) -> Iterator[None]:
        if self.progress:
            self.progress((self.group + done) / self.groups, text)
        started = time.perf_counter()
        yield
        self.timings[name] = time.perf_counter() - started


class _Clearing:
    def __init__(self, auction: Auction, group: Term | None, stage: _Stages, deadline: Deadline) -> None:
        self.auction, self.stage, self.deadline = auction, stage, deadline
        with stage("factors", 0.0, "Working out the grid's factors"):
            self.slots = [slot for slot in auction.slots if touches(group, slot.period)]
            self.rows = [row for row, bid in enumerate(auction.bids) if touches(group, bid.term)]
            self.fixed_rows = [row for row, right in enumerate(auction.fixed) if touches(group, right.term)]
            self.fixed = [auction.fixed[row] for row in self.fixed_rows]
            self.fixed_mw = self._fit_fixed()
            bids = [auction.bids[row] for row in self.rows]
            self.book = Book.of(bids, Paths.of(bids, auction.model.locations, self.slots))
            self.study = self._study(self.book.paths, self.fixed_mw)

    def by_price(self) -> Result:
        book, deadline = self.book, self.deadline
        worth = book.direction * book.price
        goal = Goal(book, self.study, book.by_step(worth), np.zeros(len(book)), book.size_mw)
        with self.stage("estimate", 0.15, "Estimating prices"):
            optimum = guess_optimum(goal, deadline)
        with self.stage("solve", 0.7, "Solving"):
            optimum = optimise(goal, optimum, deadline) if len(book) else optimum
        with self.stage("ties", 0.85, "Applying the tie rules"):
            cost = book.by_step(np.where(book.side > 0, 1, ZERO_PRICED_SELL_WEIGHT)) * (goal.value == 0)
            prices = smallest_prices(goal, optimum, deadline)
            step_mw = fewest_zero_priced(goal, optimum, cost, deadline)
        with self.stage("report", 0.95, "Rounding and pricing the awards"):
            order = prices.limits.order()
            priced = order[prices.shadow_prices[order] > PRICE_TOLERANCE]
            return self._result(step_mw, prices.limits[priced], prices.shadow_prices[priced], worth)

    def by_priority(self) -> Result:
        """The rows' prices are their priorities. A path's MW count at both ends, as those of a nomination's legs do."""
        book, ends = self.book, np.array([1 if self.auction.bids[row].is_leg else 2 for row in self.rows])
        values = [book.by_step(ends * (book.price == level)) for level in np.unique(book.price)]
        optimum = Position.cold(book, self.study, np.zeros(len(book)))
        goal = Goal(book, self.study, np.zeros(len(book)), np.zeros(len(book)), book.size_mw)
        for number, value in enumerate(values):
            goal = AmongOptima.after(goal, optimum, value) if number else replace(goal, value=value)
            optimum = optimise(goal, optimum, self.deadline)
        result = self._result(optimum.mw, self.study.no_limits, np.zeros(0), -book.price)
        return replace(result, objective=0.0)

    def _study(self, paths: Paths, fixed_mw: np.ndarray) -> Study:
        auction = self.auction
        fixed = [right._replace(mw=Decimal(mw)) for right, mw in zip(self.fixed, fixed_mw.tolist(), strict=False)]
        return Study(auction.model, self.slots, paths, auction.release, auction.held, auction.baseline, fixed)

    def _fit_fixed(self) -> np.ndarray:
        if not self.fixed:
            return np.zeros(0)
        from markets.grid.proration import prorate

        paths = Paths.of(self.fixed, self.auction.model.locations, self.slots)
        return prorate(self._study(paths, np.zeros(0)), megawatts(self.fixed))

    def _result(self, step_mw: np.ndarray, limits: Limits, shadow_prices: np.ndarray, worth: np.ndarray) -> Result:
        auction, book, study = self.auction, self.book, self.study
        cleared, effects = book.by_row(step_mw), Effects(study, limits)
        awarded, fixed_awarded = awarded_mw(book, cleared, worth), cut_to_tenths(self.fixed_mw) / 10
        clearing_price = effects.path_prices(shadow_prices)[book.path] * np.where(book.is_source_leg, -1, 1)
        binding = replace(limits, flow_mw=limits.standing_mw + effects.flows(book.makeup @ step_mw))
        constraints = tuple(
            limit._replace(shadow_price=shadow_price)
            for limit, shadow_price in zip(study.describe(binding), shadow_prices.tolist(), strict=True)
        )
        fixed_price = Pricer(auction.model, constraints).prices(self.fixed) if self.fixed else np.zeros(0)
        return Result(
            *(_spread(figures, self.rows, len(auction.bids)) for figures in (cleared, awarded, clearing_price)),  # type: ignore[arg-type]
            *(
                _spread(figures, self.fixed_rows, len(auction.fixed))
                for figures in (self.fixed_mw, fixed_awarded, fixed_price)
            ),
            locations=tuple(auction.model.locations.names),
            slots=tuple(self.slots),
            prices=effects.location_prices(shadow_prices)[:, :-1],
            constraints=constraints,
            raised=tuple(study.describe(study.raised())),
            skipped=tuple(study.skipped()),
            objective=math.fsum(worth * cleared),
            revenue=math.fsum(np.r_[book.direction * awarded * clearing_price, fixed_awarded * fixed_price]),
            rounding_overload_mw=self._rounding_overload_mw(awarded, fixed_awarded),
            timings=self.stage.timings,
        )

    def _rounding_overload_mw(self, awarded: np.ndarray, fixed_awarded: np.ndarray) -> float:
        book = self.book
        path_mw = np.bincount(book.path, book.side * np.rint(awarded * 10), len(book.paths)) / 10
        study = self.study
        if self.fixed:
            bids = [self.auction.bids[row] for row in self.rows]
            study = self._study(Paths.of([*bids, *self.fixed], self.auction.model.locations, self.slots), np.zeros(0))  # type: ignore[arg-type]
            path_mw = np.r_[book.side * awarded, fixed_awarded]
        return float(study.worst(path_mw).overload_mw.max(initial=0))


def _spread(figures: np.ndarray, rows: list[int], count: int) -> np.ndarray:
    spread = np.zeros(count)
    spread[rows] = figures
    return spread + 0.0
