"""A public 500-bus grid, checked by code that shares nothing with Tieline."""

import json
from dataclasses import replace

import numpy as np
import pytest

from markets.clearing.auction import Auction
from markets.clearing.clear import clear
from markets.clearing.optimiser import Position
from markets.clearing.verifier import verify
from portal.cli import run_standalone
from tests.benchmarks.reference.check_clear import check
from tests.benchmarks.reference.make_auction import make_auction
from tests.markets.grid.small_grids import random_bids, random_grid


def clear_files(folder, *more):
    files = [f"--{name.split('.')[0]}={folder / name}" for name in ("network.m", "bids.csv", "locations.csv")]
    assert run_standalone("clear", [*files, f"--out={folder / 'result'}", *more]) == 0
    return json.loads((folder / "result/summary.json").read_text())


def test_auction_s(tmp_path):
    make_auction("case_ACTIVSg500", tmp_path, 5000, options=0)
    assert round(clear_files(tmp_path)["objective"], 2) == 3_486_208.10


def test_options_and_classes_pass_the_reference_check(tmp_path):
    make_auction("case_ACTIVSg500", tmp_path, 3000, options=0.2, classes="ON_PEAK,OFF_PEAK,24H", seed=2)
    clear_files(tmp_path, "--capability=0.3")
    found = check(tmp_path, tmp_path / "result", 0.3)
    assert found.pop("objective") > 0
    assert found.pop("binding") > 100
    assert max(found.values()) < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_guess_costs_only_time(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, buses=12, plain=True)
    auction = Auction(grid, random_bids(rng, grid, 60, mixed=False))
    best = clear(auction).objective

    def wrong_guess(goal, deadline):
        cold = Position.cold(goal.book, goal.study, goal.value)
        return replace(
            cold, mw=goal.book.size_mw * (rng.random(len(cold.mw)) < 0.5), is_stated=np.arange(len(cold.mw)) < 2
        )

    monkeypatch.setattr("markets.clearing.clear.guess_optimum", wrong_guess)
    result = clear(auction)
    assert result.objective == pytest.approx(best)
    assert verify(auction, result).ok
