"""Seeded random auctions on small grids, against a programme that writes out every limit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from markets.clearing import guess
from markets.clearing.auction import Auction
from markets.clearing.clear import clear
from markets.clearing.guess import crossover
from markets.clearing.verifier import verify
from markets.grid.release import Release
from portal.products import Hedge, Side, TimeClass
from tests.markets.grid.small_grids import (
    JAN,
    Q1,
    bid,
    brute_force_limits,
    every_limit,
    random_bids,
    random_grid,
    random_rights,
)

RELEASES = [Release(), Release(0.4), Release(1, 2, 4), Release(0.5, 1, 2, 0.2)]


def random_auction(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng)
    held = random_rights(rng, grid, rng.integers(6))
    bids = [*random_bids(rng, grid, 25, held), bid(1, 2, 5, 2, "ON", term=Q1, time_class=TimeClass.ON_PEAK)]
    for name in "MN"[: seed % 3]:
        a, b, c = rng.choice(len(grid.network.buses), 3, replace=False) + 1
        steps = [(a, "", 1), (a, "", 4), (b, "", 2), ("", c, 9), ("", c, 3), ("", "HUB", 6)]
        bids += [bid(*ends, rng.integers(5, 40), price + rng.integers(2), name, term=Q1) for *ends, price in steps]
    return Auction(grid, bids, held, RELEASES[seed % 4], held[1:] if seed % 4 > 1 else None)


class BruteForce:
    """One variable a bid row, and one dense row a limit."""

    def __init__(self, auction):
        bids = auction.bids
        limits = list(brute_force_limits(auction.grid, bids, auction.release, auction.held, auction.baseline))
        side, end = np.array([b.side.sign for b in bids]), np.array([1 if b.sink else -1 for b in bids])
        self.effects = np.array([effects for *_, effects in limits]) * side
        self.effects[abs(self.effects) < 1e-10] = 0
        self.room = np.array([limit - standing for _, limit, standing, _ in limits])
        self.value = side * end * [float(b.price) for b in bids]
        self.size = np.array([float(b.mw) for b in bids])
        self.balance = np.array([end * [b.bid_id == name for b in bids] for name in "MN"])

    def least(self, cost, worth=None):
        rows, room = self.effects, self.room
        if worth is not None:
            rows, room = np.vstack([rows, -self.value]), np.r_[room, 1e-9 - worth]
        bounds = [(0, size) for size in self.size]
        return linprog(cost, rows, room, self.balance, np.zeros(2), bounds).fun

    def least_sum_of_shadow_prices(self, worth):
        """Over the duals of the limits, the bid sizes and the balances, where the dual objective is `worth`."""
        limits, bids = self.effects.shape
        covers_value = -np.hstack([self.effects.T, np.eye(bids), self.balance.T])
        rows = np.vstack([covers_value, np.r_[self.room, self.size, 0, 0]])
        bounds = [(0, None)] * (limits + bids) + [(None, None)] * 2
        return linprog(
            np.r_[np.ones(limits), np.zeros(bids + 2)], rows, np.r_[-self.value, worth + 1e-9], bounds=bounds
        ).fun


@pytest.mark.parametrize("seed", range(40))
def test_awards_and_tie_rules_match_brute_force(seed, monkeypatch):
    if seed % 5 < 3:
        monkeypatch.setattr(guess, "FEWEST_STEPS", 1)  # The route that large auctions take.
        monkeypatch.setattr(crossover, "SPARE_STEPS", 1)
    auction = random_auction(seed)
    result, brute = clear(auction), BruteForce(auction)
    assert verify(auction, result).faults == ()
    assert (brute.effects @ result.cleared_mw - brute.room).max() < 1e-5
    best = -brute.least(-brute.value)
    assert result.objective == pytest.approx(best, abs=1e-5)
    zero_priced = np.array([b.price == 0 and b.side is Side.BUY for b in auction.bids], float)
    assert zero_priced @ result.cleared_mw == pytest.approx(brute.least(zero_priced, best), abs=1e-3)
    shadow_prices = sum(limit.shadow_price for limit in result.constraints)
    assert shadow_prices == pytest.approx(brute.least_sum_of_shadow_prices(best), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_order_of_bids_does_not_matter(seed):
    auction = random_auction(seed)
    order = np.random.default_rng(seed).permutation(len(auction.bids))
    result, shuffled = clear(auction), clear(replace(auction, bids=[auction.bids[row] for row in order]))
    assert shuffled.cleared_mw.tolist() == result.cleared_mw[order].tolist()
    assert shuffled.awarded_mw.tolist() == result.awarded_mw[order].tolist()
    assert shuffled.clearing_price.tolist() == result.clearing_price[order].tolist()
    assert shuffled.constraints == result.constraints


@pytest.mark.parametrize("seed", range(15))
def test_the_rent_of_an_optimal_dispatch_covers_the_awards(seed):
    rng = np.random.default_rng(seed)
    grid = replace(random_grid(rng, plain=True), locations={})
    auction = Auction(grid, random_bids(rng, grid, 30, mixed=False))
    result = clear(auction)
    assert not result.raised

    # Every bus has load and a generator that can serve it, so a secure dispatch exists.
    buses = len(grid.network.buses)
    _, ratings, factors = map(list, zip(*every_limit(grid, JAN), strict=True))
    load, cost, factors = rng.uniform(50, 200, buses), rng.uniform(10, 90, buses), np.array(factors)
    dispatch = linprog(cost, factors, ratings + factors @ load, np.ones((1, buses)), [load.sum()], (0, 2000))
    price = dispatch.eqlin.marginals[0] + dispatch.ineqlin.marginals @ factors
    rent = price @ (load - dispatch.x)

    spreads = np.array([price[int(b.sink) - 1] - price[int(b.source) - 1] for b in auction.bids])
    is_option = np.array([b.hedge is Hedge.OPTION for b in auction.bids])
    assert rent > 0
    assert np.where(is_option, spreads.clip(0), spreads) @ result.cleared_mw <= rent + 1e-5
