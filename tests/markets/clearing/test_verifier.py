"""Each alteration of a right result is caught, even where the totals are mended to hide it."""

from dataclasses import replace

import numpy as np
import pytest

from markets.clearing.auction import Auction
from markets.clearing.clear import clear
from markets.clearing.folder import write_result
from markets.clearing.folder_reader import read_result
from markets.clearing.verifier import verify
from markets.grid.inputs import Contingency, GridInputs
from markets.grid.limit_flows import Direction
from markets.grid.release import Release
from portal.products import Hedge, TimeClass
from tests.markets.clearing.brute_force import BruteForce, random_auction
from tests.markets.clearing.examples import FORK, LINE, five_bus_annual, network_service, numbered
from tests.markets.grid.small_grids import bid, network, random_rights, right


def changed(array, at, by):
    array = array.copy()
    array[at] += by
    return array


def faults(auction, result, **changes):
    verdict = verify(auction, replace(result, **changes))
    assert not verdict.ok
    return " ".join(verdict.faults)


@pytest.fixture(scope="module")
def annual():
    auction = five_bus_annual()
    return auction, clear(auction)


@pytest.mark.parametrize(
    ("field", "at", "by", "fault"),
    [
        ("awarded_mw", 0, 0.1, "Bid 1 is awarded 220.1 MW"),
        ("awarded_mw", 0, -0.1, "Bid 1 is awarded 219.9 MW"),
        ("awarded_mw", 4, 0.01, "Bid 5 is awarded 25.01 MW"),
        ("cleared_mw", 0, 0.01, "Branch 1 is overloaded by 0.0100 MW in contingency 2 (24H)"),
        ("cleared_mw", 4, 0.01, "Branch 6 is overloaded by 0.0044 MW with the grid intact"),
        ("cleared_mw", 4, -0.01, "Only a full limit has a shadow price"),
        ("cleared_mw", 7, 1, "Bid 8 cleared 221.000000 MW, outside its 0 to 220 MW"),
        ("cleared_mw", 7, np.nan, "not a number"),
        ("clearing_price", 2, 0.01, "Bid 3 is priced at 600.0100, but the shadow prices give 600.0000"),
        ("prices", (0, 2), 0.01, "Location 3 is priced at"),
    ],
)
def test_an_altered_figure_is_caught(annual, field, at, by, fault):
    assert fault in faults(*annual, **{field: changed(getattr(annual[1], field), at, by)})


@pytest.mark.parametrize("total", ["objective", "revenue"])
def test_an_altered_total_is_caught(annual, total):
    assert f"The {total} is given as" in faults(*annual, **{total: getattr(annual[1], total) + 0.05})


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"shadow_price": 368.0}, "the shadow prices give"),
        ({"shadow_price": -367.66}, "not above zero"),
        ({"limit_mw": 230.0, "flow_mw": 230.0}, "carries 220.0000 MW of 220.0000"),
        ({"direction": Direction.REVERSE}, "carries -220.0000 MW"),
        ({"branch": 99}, "not a limit of this auction"),
        ({"contingency": "99"}, "not a limit of this auction"),
        ({"time_class": TimeClass.ON_PEAK}, "not a limit of this auction"),
    ],
)
def test_an_altered_constraint_is_caught(annual, change, fault):
    first, *others = annual[1].constraints
    assert fault in faults(*annual, constraints=(first._replace(**change), *others))


def test_a_constraint_under_a_contingency_that_is_not_enforced_is_caught():
    auction = Auction(LINE, numbered(bid(1, 2, 200, 5)))
    result = clear(auction)
    assert "is not enforced" in faults(auction, result, constraints=(result.constraints[0]._replace(contingency="1"),))


def test_a_consistent_result_of_a_smaller_auction_is_not_optimal(annual):
    auction, _ = annual
    assert "Only a full limit" in faults(auction, clear(replace(auction, release=Release(0.49))))


def test_a_consistent_result_that_ignores_a_contingency_is_infeasible(annual):
    auction, _ = annual
    lax = replace(auction, grid=replace(auction.grid, contingencies=(Contingency("6", (6,)),)))
    assert "overloaded" in faults(auction, clear(lax))


def test_a_bid_passed_over_is_caught_though_the_gap_is_tiny():
    grid = GridInputs(network((1, 2, 0.1, 0)))
    auction = Auction(grid, numbered(bid(1, 2, 1000, 100_000), bid(1, 2, 1, 1)))
    mw = np.array([1000.0, 0])
    verdict = verify(auction, replace(clear(auction), cleared_mw=mw, awarded_mw=mw, objective=1e8))
    assert verdict.faults == ("Bid 2 cleared 0.000000 MW, which is not what it asks for at the prices.",)
    assert verdict.figures["duality_gap"] < 1e-6


def test_a_result_that_is_worth_little_verifies_from_its_files(tmp_path):
    """The shadow price is 0.01 ÷ 0.7. What nine decimals lose of it counts once for each MW that was bid."""
    grid = GridInputs(network((1, 2, 0.3, 70), (1, 2, 0.7, 0)), contingencies=())
    auction = Auction(grid, numbered(bid(1, 2, 20_000, 0.01)))
    result = clear(auction)
    write_result(tmp_path, auction, result)
    assert result.objective == pytest.approx(1)
    assert verify(*read_result(tmp_path)).faults == ()


def test_awarding_nothing_leaves_a_gap():
    auction = Auction(LINE, numbered(bid(1, 2, 50, 5)))
    nothing = {"cleared_mw": np.zeros(1), "awarded_mw": np.zeros(1), "objective": 0}
    assert "the best are worth 250.00" in faults(auction, clear(auction), **nothing)


def test_favouring_one_of_two_bids_alike_is_caught():
    auction = Auction(LINE, numbered(bid(1, 2, 100, 5), bid(1, 2, 100, 5)))
    mw = np.array([60.0, 40])
    assert "its pro rata share is 50.000000 MW" in faults(auction, clear(auction), cleared_mw=mw, awarded_mw=mw)


def test_counting_an_option_as_counterflow_is_caught():
    obligations = Auction(LINE, numbered(bid(1, 2, 130, 5), bid(2, 1, 30, 1)))
    with_option = replace(obligations, bids=[obligations.bids[0], obligations.bids[1]._replace(hedge=Hedge.OPTION)])
    assert "overloaded by 30.0000 MW" in faults(with_option, clear(obligations))


def test_an_unbalanced_network_service_right_is_caught():
    auction = Auction(FORK, network_service("N"))
    result = clear(auction)
    assert "different MW at its sources and its sinks" in faults(
        auction, result, awarded_mw=changed(result.awarded_mw, 0, -0.1)
    )


def test_a_fixed_right_may_not_raise_a_limit():
    auction = Auction(LINE, [], fixed=[right(1, 2, 150)])
    mw = np.array([150.0])
    assert "overloaded by 50.0000 MW" in faults(auction, clear(auction), fixed_cleared_mw=mw, fixed_awarded_mw=mw)


@pytest.mark.parametrize("seed", range(16))
def test_the_largest_overload_is_that_of_brute_force(seed):
    auction = random_auction(3 * seed)  # These have no network service bids, which random awards would unbalance.
    brute = BruteForce(auction)
    mw = brute.size * np.random.default_rng(seed).random(len(brute.size))
    found = verify(auction, replace(clear(auction), cleared_mw=mw)).figures["overload_mw"]
    assert found == pytest.approx(max((brute.effects @ mw - brute.room).max(), 0), abs=1e-6)


def test_favouring_one_of_two_network_service_bids_alike_is_caught():
    auction = Auction(FORK, [*network_service("M"), *network_service("N", 3)])
    mw = np.array([10.0, 10, 20] * 2)
    assert "its pro rata share is" in faults(auction, clear(auction), cleared_mw=mw, awarded_mw=mw)


def test_a_price_that_is_valid_but_not_the_smallest_is_caught():
    """Any price from $3 to $5 supports these awards."""
    auction = Auction(LINE, numbered(bid(1, 2, 100, 5), bid(1, 2, 50, 3)))
    result = clear(auction)
    for price in (4, 5):
        dearer = {
            "constraints": (result.constraints[0]._replace(shadow_price=price),),
            "clearing_price": np.full(2, price),
            "prices": result.prices * price / 3,
            "revenue": 100 * price,
        }
        found = faults(auction, result, **dearer)
        assert found.endswith("grid intact could be lower: no bid at the margin holds it up.")
        assert found.count(".") == 1


def test_a_network_service_bid_holds_a_price_up_only_at_the_margin():
    auction = Auction(LINE, [bid(1, "", 100, 1, "N"), bid("", 2, 100, 6, "N"), bid(1, 2, 50, 3, "P")])
    result = clear(auction)
    dearer = {
        "constraints": (result.constraints[0]._replace(shadow_price=4),),
        "clearing_price": np.array([0, 4.0, 4]),
        "prices": result.prices * 4 / 3,
        "revenue": 400,
    }
    assert "could be lower" in faults(auction, result, **dearer)


def test_zero_priced_mw_pass_only_where_they_are_needed_as_counterflow():
    auction = Auction(LINE, numbered(bid(1, 2, 130, 5), bid(2, 1, 50, 0)))
    result, mw = clear(auction), np.array([130.0, 50])
    assert result.cleared_mw == pytest.approx([130, 30])
    assert verify(auction, result).ok
    assert faults(auction, result, cleared_mw=mw, awarded_mw=mw) == (
        "Bid 2 cleared 50.000000 MW at $0, which no limit needs."
    )


@pytest.mark.parametrize(
    ("mw", "fault"),
    [
        (
            [60.0, 30],
            "Fixed right 1 was cut by 40.000000 MW, though no full limit holds it back. There are 1 more like it.",
        ),
        ([80.0, 20], "Fixed right 1 got a larger share than another on the same path."),
    ],
)
def test_a_wrong_proration_of_fixed_rights_is_caught(mw, fault):
    auction = Auction(LINE, [], fixed=[right(1, 2, 100), right(1, 2, 50)])
    result = clear(auction)
    assert verify(auction, result).ok
    assert faults(auction, result, fixed_cleared_mw=np.array(mw), fixed_awarded_mw=np.array(mw)) == fault


def test_fixed_rights_may_not_lean_on_a_bid_for_counterflow():
    auction = Auction(LINE, numbered(bid(2, 1, 50, 1)), fixed=[right(1, 2, 150)])
    mw = np.array([150.0])
    assert "The fixed rights do so alone" in faults(auction, clear(auction), fixed_cleared_mw=mw, fixed_awarded_mw=mw)


@pytest.mark.parametrize("seed", range(12))
def test_prorated_fixed_rights_verify(seed):
    auction, rng = random_auction(seed), np.random.default_rng(seed)
    fixed = [each._replace(mw=each.mw * times) for each in random_rights(rng, auction.grid, 6) for times in (1, 7)]
    auction = replace(auction, fixed=fixed)
    result = clear(auction)
    assert result.fixed_cleared_mw.sum() < sum(each.mw for each in fixed)
    assert verify(auction, result).faults == ()
