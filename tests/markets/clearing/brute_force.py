"""Seeded random auctions on small grids, and a programme for them that writes out every limit."""

import numpy as np
from scipy.optimize import linprog

from markets.clearing.auction import Auction
from markets.grid.release import Release
from portal.products import TimeClass
from tests.markets.grid.small_grids import (
    Q1,
    bid,
    brute_force_limits,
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
