from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from markets.clearing import solver
from markets.clearing.auction import Auction
from markets.clearing.clear import clear, clear_by_priority
from markets.clearing.pricing import Pricer
from markets.clearing.result import Result
from markets.clearing.solver import SolverStopped
from markets.clearing.verifier import verify
from markets.grid.inputs import GridInputs, Interface, Outage
from markets.grid.release import Release
from portal.errors import BadInput
from portal.products import Hedge, Side, TimeClass
from tests.markets.clearing.examples import FORK, LINE, five_bus_annual, five_bus_monthly, network_service, numbered
from tests.markets.grid.small_grids import FEB, JAN, MAR, Q1, bid, network, right

ON, OFF = {"time_class": TimeClass.ON_PEAK}, {"time_class": TimeClass.OFF_PEAK}
OPTION, SELL = {"hedge": Hedge.OPTION}, {"side": Side.SELL}


def cleared(auction):
    result = clear(auction)
    assert verify(auction, result).faults == ()
    return result


def outcome(*bids, grid=LINE, **more):
    """Each bid's award and price."""
    result = cleared(Auction(grid, numbered(*bids), **more))
    return list(zip(result.awarded_mw.tolist(), result.clearing_price.round(6).tolist(), strict=True))


def test_five_bus_annual():
    result = cleared(five_bus_annual())
    assert [result.award(row) for row in range(8)] == [220, 0, 0, 0, Decimal("25.0"), 0, 0, 220]
    assert round(result.objective, 2) == 267_032.38
    assert [round(price, 2) for *_, price in result.location_prices()] == [0, 409.62, 567.06, 1000, -190.38]
    binding = [(limit.branch, limit.contingency, round(limit.shadow_price, 2)) for limit in result.constraints]
    assert binding == [(1, "2", 367.66), (6, "", 2285.25)]
    assert result.constraints[0].label == "5 – 4, forward, on the loss of 5 – 1"


def test_five_bus_monthly():
    result = cleared(five_bus_monthly())
    assert result.awarded_mw.tolist() == [10, 200, 10, 0, 45, 10, 38.1, 10, 0]
    assert round(result.objective, 2) == 12_535.43


def test_of_several_valid_prices_the_smallest_is_taken():
    assert outcome(bid(1, 2, 100, 5), bid(1, 2, 50, 3)) == [(100, 3), (0, 3)]
    assert outcome(bid(1, 2, 100, 5)) == [(100, 0)]


def test_of_two_limits_that_are_both_full_the_one_with_the_smaller_shadow_price_is_named():
    grid = GridInputs(network((1, 2, 0.3, 25), (1, 2, 0.1, 75)), contingencies=())
    result = cleared(Auction(grid, numbered(bid(1, 2, 200, 3))))
    assert [(limit.branch, round(limit.shadow_price, 6)) for limit in result.constraints] == [(2, 4)]


def test_bids_alike_share_pro_rata():
    assert outcome(bid(1, 2, 100, 5), bid(1, 2, 200, 5, participant="Q")) == [(33.3, 5), (66.6, 5)]


def test_zero_priced_mw_are_bought_only_as_counterflow():
    assert outcome(bid(1, 2, 50, 0), bid(2, 1, 50, 0)) == [(0, 0), (0, 0)]
    assert outcome(bid(1, 2, 130, 5), bid(2, 1, 80, 0)) == [(130, 0), (30, 0)]


def test_an_obligation_is_paid_for_counterflow_and_an_option_gives_none():
    assert outcome(bid(1, 2, 200, 5), bid(2, 1, 30, -2)) == [(130, 5), (30, -5)]
    assert outcome(bid(1, 2, 200, 5), bid(2, 1, 30, 1, **OPTION)) == [(100, 5), (30, 0)]


def test_selling_an_option_frees_its_room():
    bids = bid(1, 2, 200, 5), bid(1, 2, 30, 4, **OPTION, **SELL)
    assert outcome(*bids, held=[right(1, 2, 90, **OPTION)]) == [(40, 5), (30, 5)]


@pytest.mark.parametrize("holding", [{"participant": "Q"}, OPTION, ON, {"term": JAN}, {"mw": 29}])
def test_a_sell_needs_the_right_in_every_class_and_period(holding):
    held = [right(**{"source": 1, "sink": 2, "mw": 30, **holding})]
    with pytest.raises(BadInput, match="Bid 1: P offers 30 MW of this right but holds"):
        outcome(bid(1, 2, 10, 4, term=Q1, **SELL), bid(1, 2, 20, 5, term=Q1, **SELL), held=held)


def test_a_bid_across_islands_is_refused():
    with pytest.raises(BadInput, match="Bid 1: 1 and 3 are in different islands"):
        outcome(bid(1, 3, 1, 1), grid=GridInputs(network((1, 2, 0.1), (3, 4, 0.1))))


def test_a_24h_right_pays_for_both_classes():
    bids = bid(1, 2, 200, 6, **ON), bid(1, 2, 200, 3, **OFF), bid(1, 2, 40, 10)
    assert outcome(*bids) == [(60, 6), (60, 3), (40, 9)]


def test_a_term_pays_for_each_of_its_periods():
    bids = bid(1, 2, 200, 6, term=JAN), bid(1, 2, 200, 3, term=FEB), bid(1, 2, 40, 10, term=Q1)
    assert outcome(*bids, grid=replace(LINE, outages=(Outage(1, FEB, 70),))) == [(60, 6), (30, 3), (40, 9)]


def test_periods_that_are_alike_share_a_shadow_price_by_their_days():
    result = cleared(Auction(LINE, numbered(bid(1, 2, 200, 90, term=Q1)), [right(2, 1, 10, term=FEB)]))
    assert [(limit.period, limit.shadow_price) for limit in result.constraints] == [(JAN, 45), (MAR, 45)]


def test_an_interface_is_priced_by_name():
    grid = replace(FORK, interfaces=(Interface("IMPORT", ((1, 1), (2, 1)), 30, None),))
    result = cleared(Auction(grid, numbered(bid(1, 3, 18, 9), bid(2, 3, 18, 4))))
    assert result.awarded_mw.tolist() == [18, 12]
    assert [(limit.branch, limit.interface, limit.shadow_price) for limit in result.constraints] == [
        (None, "IMPORT", 4)
    ]


@pytest.mark.parametrize(
    ("release", "held_mw", "award"),
    [
        (Release(1, 1, 4), 20, 20),  # 20 + a quarter of 80.
        (Release(1, 3, 4), 45, 35),  # 20 + three quarters of 80, of which earlier rounds took 25.
        (Release(0.25), 20, 5),
        (Release(0.5, step=0.05), 20, 5),
        (Release(0.22, step=0.05), 20, 2),
        (Release(0.1), 20, 0),
    ],
)
def test_release_rules(release, held_mw, award):
    more = {"release": release, "held": [right(1, 2, held_mw)], "baseline": [right(1, 2, 20)]}
    assert outcome(bid(1, 2, 200, 5), **more) == [(award, 5)]


def test_counterflow_makes_room_on_a_raised_limit():
    result = cleared(Auction(LINE, numbered(bid(1, 2, 50, 5), bid(2, 1, 10, -1)), [right(1, 2, 120)]))
    assert result.awarded_mw.tolist() == [10, 10]
    assert [(limit.limit_mw, round(limit.flow_mw)) for limit in result.raised] == [(100, 120)]


def test_cutting_counterflow_down_is_reported_as_an_overload():
    bids = numbered(bid(1, 2, 100.1, 9), *[bid(2, 1, 10, -1)] * 3)
    result = cleared(Auction(LINE, bids))
    assert result.awarded_mw.tolist() == [100.1, 0, 0, 0]
    assert result.rounding_overload_mw == pytest.approx(0.1)


def test_fixed_rights_come_before_any_bid_and_pay_the_clearing_price():
    result = cleared(Auction(LINE, numbered(bid(1, 2, 200, 5)), fixed=[right(1, 2, 30), right(2, 1, 10)]))
    assert (result.awarded_mw.tolist(), result.fixed_awarded_mw.tolist()) == ([80], [30, 10])
    assert (result.fixed_price.tolist(), result.revenue) == ([5, -5], 500)


def test_fixed_rights_that_do_not_fit_the_round_are_prorated():
    fixed = [right(1, 2, 20), right(1, 2, 40)]
    result = cleared(Auction(LINE, numbered(bid(1, 2, 200, 5)), release=Release(1, 1, 4), fixed=fixed))
    assert (result.awarded_mw.tolist(), result.fixed_awarded_mw.tolist()) == ([0], [8.3, 16.6])
    assert (result.fixed_price.tolist(), result.raised) == ([5, 5], ())


def test_a_network_service_right():
    result = cleared(Auction(FORK, network_service("N")))
    assert result.awarded_mw.tolist() == [20, 20, 40]
    assert result.revenue == pytest.approx(500)
    assert result.clearing_price - result.clearing_price[0] == pytest.approx([0, 15, 20])


def test_network_service_bids_alike_share_pro_rata_and_balance_after_rounding():
    result = cleared(Auction(FORK, [*network_service("N"), *network_service("O", 2)]))
    assert result.awarded_mw.tolist() == [6.6, 6.6, 13.2, 13.3, 13.3, 26.6]


def test_a_network_service_right_is_sold_as_a_whole():
    legs = [(1, "", 20), (2, "", 10), ("", 3, 30)]
    held = [right(*leg, right_id="N") for leg in legs]
    offer = [bid(*leg, 2 if leg[1] else 0, "S", **SELL) for leg in legs]
    awards = outcome(*offer, bid(1, 3, 10, 8), grid=FORK, held=held)
    assert awards == [(10, 0), (5, 3), (15, 3), (10, 3)]


def test_no_amount_of_a_lower_priority_displaces_a_higher_one():
    # A MW from bus 1 takes a thousand times the room on branch 1 that one from bus 2 does.
    grid = GridInputs(network((1, 3, 0.001, 10), (1, 2, 1, 0), (2, 3, 0.001, 0)), contingencies=())
    bids = [bid(1, "", 50, 0, "A"), bid("", 3, 50, 0, "A"), bid(2, "", 900, 0, "B"), bid("", 3, 900, 0, "B")]
    assert clear_by_priority(Auction(grid, bids), [1, 1, 2, 2]).awarded_mw.tolist() == [10, 10, 0, 0]
    assert clear_by_priority(Auction(grid, bids), [2, 2, 1, 1]).awarded_mw.tolist() == [9.1, 9.1, 900, 900]


def test_independent_periods_clear_apart_and_survive_storing():
    bids = numbered(bid(1, 2, 200, 6, term=MAR), bid(1, 2, 200, 3, term=JAN, **ON), bid(1, 2, 20, 4, term=JAN))
    auction = Auction(LINE, bids, [right(1, 2, 110, term=MAR)])
    assert auction.period_groups() == [JAN, MAR]
    parts = [clear(auction, group) for group in (MAR, JAN)]
    merged, whole = Result.merge([Result.from_bytes(part.to_bytes()) for part in parts]), cleared(auction)
    assert merged.awarded_mw.tolist() == [0, 80, 20]
    for name in vars(whole).keys() - {"timings"}:
        np.testing.assert_equal(getattr(merged, name), getattr(whole, name))
    assert not verify(auction, parts[0]).ok


def test_any_path_can_be_priced_afterwards():
    auction = five_bus_annual()
    result = clear(auction)
    pricer = Pricer(auction.model, result.constraints)
    paths = [right(1, 3, 1), right(3, 1, 1), right(3, 1, 1, **OPTION), right(1, 4, 1, **OPTION), right(2, "", 1)]
    effects = pricer.effects(paths)
    assert pricer.prices(paths) == pytest.approx([567.06, -567.06, 0, 1000, 409.62], abs=0.005)
    assert pricer.shadow_prices @ effects == pytest.approx(pricer.prices(paths))
    assert pricer.prices(auction.bids) == pytest.approx(result.clearing_price)


def test_an_auction_with_no_bids_clears():
    assert cleared(Auction(LINE, [])).objective == 0


def test_progress_rises():
    shares = []
    clear(five_bus_annual(), progress=lambda share, text: shares.append(share))
    assert shares == sorted(set(shares))
    assert 0 <= shares[0] < shares[-1] < 1


def test_a_time_limit_gives_no_result():
    with pytest.raises(SolverStopped, match="time limit of 0 s"):
        clear(five_bus_annual(), time_limit_s=0)


def test_a_solver_that_stops_short_gives_no_result(monkeypatch):
    monkeypatch.setattr(solver, "OPTIONS", {"simplex_iteration_limit": 0, "ipm_iteration_limit": 0, "presolve": "off"})
    with pytest.raises(SolverStopped, match="Iteration limit"):
        clear(five_bus_annual())
