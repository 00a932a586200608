"""The demo's day-ahead market: a least-cost DC dispatch of the demo grid that survives any listed contingency.

Only a few patterns of load, water and outage are dispatched. Each hour takes the nearest, with that day's fuel
price: scaling every offer alike leaves the dispatch as it is and scales its prices.
"""

import math
from calendar import SATURDAY
from functools import cache, lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from markets.grid.topology import Topology
from markets.network.demo_grid import demo_grid
from markets.prices.hourly import MonthPrices, hours_of
from portal.calendar import EASTERN
from portal.terms import Month, Term

LOAD_STEP = 0.05
CHEAP_OFFER = 20  # $/MWh. The output of stations below it varies with the weather.
WEATHERS = (0.8, 0.9, 1.0)
BLOCKS = ((0.5, 0.9), (0.3, 1.05), (0.2, 1.25))  # Shares of a station's capacity, and of its cost.
CURTAILMENT_OFFER = 140
INTERFACE_IN_OUTAGE = 0.5  # The share of the North–South limit that is left.
DAILY_SHAPE = 0.83 - 0.17 * np.cos((np.arange(25) - 4) * np.pi / 12)
LOAD_BY_MONTH = (0.88, 0.86, 0.78, 0.72, 0.76, 0.9, 0.98, 0.97, 0.85, 0.75, 0.79, 0.87)


class Dispatch(NamedTuple):
    """By bus. Prices are the congestion parts, against the load-weighted mean."""

    prices: np.ndarray
    injections_mw: np.ndarray


@cache
def _limits(outage: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Every limit's flow for a MW at each bus, intact and after each contingency, and its MW."""
    grid = demo_grid()
    branches, (interface,) = grid.network.branches, grid.inputs.interfaces
    topology = Topology.of(grid.network, grid.inputs.interfaces).without([number - 1 for number in outage])
    factors = topology.flows(np.eye(len(grid.network.buses)))
    lines = factors[: len(branches)]
    across = lines[:, [b.from_bus - 1 for b in branches]] - lines[:, [b.to_bus - 1 for b in branches]]
    interface_mw = (interface.forward_limit_mw or math.inf) * (INTERFACE_IN_OUTAGE if outage else 1)
    rows, limits = [factors], [[*(b.rating_a_mw for b in branches), interface_mw]]
    for numbers in (*([b.number] for b in branches), *(each.branches for each in grid.double_circuits)):
        lost = [number - 1 for number in numbers if number not in outage]
        kept = np.eye(len(lost)) - across[np.ix_(lost, lost)]
        if lost and abs(np.linalg.det(kept)) > 1e-9:  # Otherwise the loss splits the grid.
            after = lines + across[:, lost] @ np.linalg.solve(kept, lines[lost])
            is_moved = abs(after - lines).max(axis=1) > 0.02
            is_moved[lost] = False
            rows.append(after[is_moved])
            limits.append([b.rating_b_mw for b, moved in zip(branches, is_moved, strict=True) if moved])
    return np.vstack(rows), np.concatenate(limits)


@cache
def dispatch(load_share: float, weather: float, outage: tuple[int, ...] = ()) -> Dispatch:
    grid, (factors, limits_mw) = demo_grid(), _limits(outage)
    loads = load_share * np.array([bus.load_mw for bus in grid.network.buses])
    offers = [
        (
            each.bus - 1,
            each.capacity_mw * size * (weather if each.cost_per_mwh < CHEAP_OFFER else 1),
            each.cost_per_mwh * cost,
        )
        for each in (*grid.generators, *grid.borders)
        for size, cost in BLOCKS
    ] + [(bus, mw, CURTAILMENT_OFFER) for bus, mw in enumerate(loads)]
    buses, sizes, costs = map(np.array, zip(*offers, strict=True))
    watched, room = np.zeros((0, len(loads))), np.zeros(0)
    while True:
        balance = {"A_eq": np.ones((1, len(offers))), "b_eq": [loads.sum()]}
        solved = linprog(costs, watched[:, buses], room + watched @ loads, **balance, bounds=[(0, mw) for mw in sizes])
        injections = np.bincount(buses, solved.x, len(loads)) - loads
        flows = factors @ injections
        overloaded = np.flatnonzero(abs(flows) > limits_mw + 1e-4)
        if not overloaded.size:
            prices = solved.ineqlin.marginals @ watched
            return Dispatch(prices - prices @ loads / loads.sum(), injections)
        worst = overloaded[np.argsort(limits_mw[overloaded] - abs(flows[overloaded]))[:60]]
        watched = np.vstack([watched, np.sign(flows[worst, None]) * factors[worst]])
        room = np.append(room, limits_mw[worst])


def _outage() -> tuple[int, ...]:
    """The strongest line of the interface."""
    grid = demo_grid()
    crossing = [grid.network.branches[number - 1] for number, _ in grid.inputs.interfaces[0].branches]
    return (max(crossing, key=lambda branch: branch.rating_a_mw).number,)


@lru_cache(maxsize=4)
def day_ahead(month: Month, outage_days: Term | None = None) -> tuple[MonthPrices, MonthPrices]:
    """Each bus's prices, and its net injections, by its number. On `outage_days` a North–South line is out."""
    hours, random = hours_of(month, EASTERN), Random(f"day-ahead {month}")
    season, fuel = LOAD_BY_MONTH[month.number - 1] + random.gauss(0, 0.02), random.lognormvariate(0, 0.15)
    chosen, scales = [], []
    for day in month.term.days():
        peak = season * (1 if day.weekday() < SATURDAY else 0.9) + random.gauss(0, 0.03)
        weather, day_fuel = random.choice(WEATHERS), fuel * random.lognormvariate(0, 0.08)
        outage, span = _outage() if outage_days and day in outage_days else (), hours.span_of_day(day)
        load_shares = np.minimum(peak * DAILY_SHAPE[: span.stop - span.start], 1)
        chosen += [(step, weather, outage) for step in np.rint(load_shares / LOAD_STEP).tolist()]
        scales += [day_fuel] * len(load_shares)
    places = {pattern: place for place, pattern in enumerate(dict.fromkeys(chosen))}
    solved = np.array([dispatch(step * LOAD_STEP, weather, outage) for step, weather, outage in places])
    by_hour = solved[[places[pattern] for pattern in chosen]]
    prices = np.rint(by_hour[:, 0].T * scales * 100).astype(np.int64) * 10**4
    injections = np.rint(by_hour[:, 1].T * 1000).astype(np.int64) * 10**3
    names = [str(bus.number) for bus in demo_grid().network.buses]
    return MonthPrices(hours, dict(zip(names, prices, strict=True))), MonthPrices(
        hours, dict(zip(names, injections, strict=True))
    )
