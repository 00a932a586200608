"""What holds for every auction, tried on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from markets.clearing import guess, programme, ties
from markets.clearing.auction import Auction
from markets.clearing.clear import clear
from markets.clearing.guess import crossover, descent
from markets.clearing.verifier import verify
from markets.grid.release import Release
from portal.products import Hedge, Side
from tests.markets.clearing.brute_force import BruteForce, random_auction
from tests.markets.grid.small_grids import (
    JAN,
    every_limit,
    random_bids,
    random_grid,
)


@pytest.mark.parametrize("seed", range(40))
def test_awards_and_tie_rules_match_brute_force(seed, monkeypatch):
    if seed % 5 < 3:
        monkeypatch.setattr(guess, "FEWEST_STEPS", 1)  # The route that large auctions take.
        monkeypatch.setattr(crossover, "SPARE_STEPS", 1)
    if seed % 4 > 1:
        monkeypatch.setattr(programme, "EFFECTS_A_BUS", 0)  # The way that large programmes are stated.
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


@pytest.mark.parametrize("seed", range(12))
def test_a_grid_with_no_room_clears_as_brute_force_does(seed, monkeypatch):
    """By the route that a large one takes."""
    monkeypatch.setattr(guess, "FEWEST_STEPS", 1)
    monkeypatch.setattr(descent, "MOST_LIMITS_A_BUS", 0)
    monkeypatch.setattr(ties, "MOST_LISTED", 0)
    auction = replace(random_auction(seed), release=Release([0, 0.02][seed % 2]), baseline=None)
    result, brute = clear(auction), BruteForce(auction)
    assert verify(auction, result).faults == ()
    best = -brute.least(-brute.value)
    assert result.objective == pytest.approx(best, abs=1e-5)
    shadow_prices = sum(limit.shadow_price for limit in result.constraints)
    assert shadow_prices == pytest.approx(brute.least_sum_of_shadow_prices(best), rel=1e-3, abs=1e-4)
