"""Clearing an auction: awards, prices and the report."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

import numpy as np

from markets.clearing.auction import Auction
from markets.clearing.checks import check_auction
from markets.clearing.group import Group
from markets.clearing.guess import guess_optimum
from markets.clearing.optimiser import Position, optimise
from markets.clearing.report import report
from markets.clearing.result import Result
from markets.clearing.solver import Deadline
from markets.clearing.ties import AmongOptima, fewest_zero_priced, smallest_prices
from markets.grid.threads import serial_linear_algebra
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
    with serial_linear_algebra():
        for number, span in enumerate(groups):
            stages = _Stages(progress, number, len(groups))
            parts.append(_by_price(auction, span, stages, deadline))
    return Result.merge(parts)


def clear_by_priority(auction: Auction, priorities: Sequence[int], time_limit_s: float | None = None) -> Result:
    """Award as many MW of each priority as the higher ones leave room for. Priority 1 is first; nothing is priced."""
    bids = [bid._replace(price=Decimal(level)) for bid, level in zip(auction.bids, priorities, strict=True)]
    auction, deadline = replace(auction, bids=bids), Deadline(time_limit_s)
    check_auction(auction)
    with serial_linear_algebra():
        return Result.merge([_by_priority(Group(auction, span), deadline) for span in auction.period_groups()])


class _Stages:
    """Times the stages of one period group's clear, and reports each as it starts."""

    def __init__(self, progress: Progress | None, group: int, groups: int) -> None:
        self.progress, self.group, self.groups = progress, group, groups
        self.timings: dict[str, float] = {}

    @contextmanager
    def __call__(self, name: str, done: float, text: str) -> Iterator[None]:
        if self.progress:
            self.progress((self.group + done) / self.groups, text)
        started = time.perf_counter()
        yield
        self.timings[name] = time.perf_counter() - started


def _by_price(auction: Auction, span: Term | None, stage: _Stages, deadline: Deadline) -> Result:
    with stage("factors", 0.0, "Working out the grid's factors"):
        group = Group(auction, span)
        book, worth = group.book, group.book.direction * group.book.price
        goal = group.goal(worth)
    with stage("estimate", 0.15, "Estimating prices"):
        guess = guess_optimum(goal, deadline)
    with stage("solve", 0.7, "Solving"):
        optimum = optimise(goal, guess, deadline) if len(book) else guess
    with stage("ties", 0.85, "Applying the tie rules"):
        limits, shadow_prices = smallest_prices(goal, optimum, deadline)
        cost = book.by_step(np.where(book.side > 0, 1, ZERO_PRICED_SELL_WEIGHT)) * (goal.value == 0)
        step_mw = fewest_zero_priced(goal, optimum, cost, deadline)
    with stage("report", 0.95, "Rounding and pricing the awards"):
        result = report(group, worth, step_mw, limits, shadow_prices)
    return replace(result, timings=stage.timings)


def _by_priority(group: Group, deadline: Deadline) -> Result:
    """The rows' prices are their priorities. A path's MW count at both ends, as those of a nomination's legs do."""
    book, ends = group.book, np.array([1 if bid.is_leg else 2 for bid in group.bids])
    goal = group.goal(np.zeros(len(ends)))
    optimum = Position.cold(book, group.study, goal.value)
    for number, level in enumerate(np.unique(book.price)):
        value = book.by_step(ends * (book.price == level))
        goal = AmongOptima.after(goal, optimum, value) if number else replace(goal, value=value)
        optimum = optimise(goal, optimum, deadline)
    return replace(report(group, -book.price, optimum.mw, group.study.no_limits, np.zeros(0)), objective=0.0)
