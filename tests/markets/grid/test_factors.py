from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from markets.grid.outage_factors import OutageFactors
from markets.grid.topology import Topology
from tests.markets.grid.small_grids import is_connected, network, random_grid, shift_factors


def flows_from_first_to_last(net):
    injections = np.zeros(len(net.buses))
    injections[[0, -1]] = 1, -1
    return Topology.of(net).flows(injections)


def test_negative_reactance_keeps_its_sign():
    assert flows_from_first_to_last(network((1, 2, 0.1), (1, 2, -0.05))) == pytest.approx([-1, 2])


def test_a_tap_multiplies_the_reactance():
    net = network((1, 2, 0.1), (1, 2, 0.1))
    net = replace(net, branches=(net.branches[0]._replace(tap=3.0), net.branches[1]))
    assert flows_from_first_to_last(net) == pytest.approx([0.25, 0.75])


def test_zero_reactance_takes_all_the_flow_and_shares_it_with_its_like():
    assert flows_from_first_to_last(network((1, 2, 0), (2, 1, 0), (1, 2, 0.1))) == pytest.approx([0.5, -0.5, 0])


@pytest.mark.parametrize("seed", range(6))
def test_many_columns_at_once_solve_both_ways(seed):
    net = random_grid(np.random.default_rng(seed), buses=80).network
    topology, expected = Topology.of(net), shift_factors(net)
    expected -= expected[:, :1]
    assert topology.flows(np.eye(80)) == pytest.approx(expected, abs=1e-8)
    by_branch = topology.shift_factors(sp.eye_array(len(net.branches), format="csr"))
    assert by_branch == pytest.approx(expected.T, abs=1e-8)


@pytest.mark.parametrize("seed", range(25))
def test_outage_factors_match_really_removing_the_branches(seed):
    rng = np.random.default_rng(seed)
    net = random_grid(rng, buses=12).network
    count = len(net.branches)
    losses = [[k] for k in range(count)] + [rng.choice(count, size, replace=False).tolist() for size in [2, 3] * 5]
    injections = rng.normal(size=12)
    injections -= injections.mean()
    topology = Topology.of(net)
    factors, before = OutageFactors(topology, losses), topology.flows(injections)

    numbers = [{k + 1 for k in lost} for lost in losses]
    assert factors.splitting == [c for c, lost in enumerate(numbers) if not is_connected(net, lost)]
    blocks = factors.scan(lambda block: block)
    assert sum(len(block.contingencies) for block in blocks) + len(factors.splitting) == len(losses)
    for block in blocks:
        for i, c in enumerate(block.contingencies):
            after = before + block.factors[:, i] @ before[block.lost[i]]
            assert after == pytest.approx(shift_factors(net, numbers[c]) @ injections, abs=1e-7)
