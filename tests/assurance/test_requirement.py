"""The requirement, against the market rules' figures and hand calculations."""

import math
from datetime import date
from decimal import Decimal

import pytest

from assurance.calculation.contracts import Contract
from assurance.calculation.marks import LocationPrices
from assurance.calculation.requirement import combine
from assurance.calculation.stress import losses
from assurance.calculation.unbilled import unbilled_cost
from markets.grid.awards import Path
from portal.amounts import to_cents
from portal.calendar import EASTERN
from portal.products import Hedge, Side
from portal.terms import Month, Term
from tests.assurance.figures import (
    ALL,
    APR,
    FEB,
    JAN,
    MAR,
    OFF,
    ON,
    TODAY,
    YEAR,
    award,
    bid,
    market,
    series,
    with_proxy,
    worked_out,
)

D = Decimal
HOURS_BY_MONTH = (320, 336, 368, 336, 336, 352, 320, 368, 336, 336, 336, 336)  # On-peak, in 2016.
THREE_NODES = {"A": [0.0] * 36, "B": series(5, 2 / 1.645), "C": series(9, 6 / 1.645)}


def net_mw(awards):
    (position,) = worked_out(awards).held.positions()
    return position.net_mwh / 320


def test_a_path_nets_with_its_reverse_and_is_marked_at_each_auction():
    awards = [award("BA", 40, -23.83, day=1), award("BA", 60, -27.41, day=2), award("AB", 70, 64.58, day=3)]
    assert [net_mw(awards[:n]) for n in (1, 2, 3)] == [-40, -100, -30]
    obligations = [worked_out(awards[:n]).parts.unsettled_obligation for n in (1, 2, 3)]
    assert obligations == [0, D("143.20"), D("3860.20")]


def test_sales_net_with_purchases():
    awards = [award("AB", 60, 50, day=1), award("AB", -40, 60, day=2), award("BA", 30, -75, day=3)]
    assert [net_mw(awards[:n]) for n in (1, 2, 3)] == [60, 20, -10]


def test_a_price_that_changes_sign_shows_the_loss_though_the_holder_took_no_part():
    found = worked_out([award("AB", 10, 5)], others=[award("BA", 1, 5, day=2)])
    assert found.parts.unsettled_obligation == 100
    assert found.parts.srfa == D("7680.00")  # Now counterflow: 10 × 2.4 × 320.


def test_srfa_is_mw_times_proxy_times_hours():
    april_off_peak = worked_out([award("AB", 40, 1, APR, OFF)], averages=with_proxy(3.6))
    assert april_off_peak.parts.srfa == 55_296


def test_bids_need_the_worse_of_the_two_ways():
    against, along = [bid("BA", mw, -50) for mw in (1, 2, 3)], [bid("AB", mw, 10) for mw in (1, 2, 4)]
    assert worked_out(bids=along).parts.bid_requirement == 4480
    assert worked_out(bids=against + along).parts.bid_requirement == 4608


def test_bids_come_on_top_of_what_is_held():
    held = [award("AB", 10, 5)]
    assert worked_out(held, [bid("AB", 10, side=Side.SELL)]).parts.bid_requirement == 0
    assert worked_out(held, [bid("AB", 5), bid("BA", 15)]).parts.bid_requirement == 5 * 2 * 320
    assert worked_out(held, [bid("AB", 5), bid("BA", 30)]).parts.bid_requirement == (20 * D("2.4") - 20) * 320


def test_an_annual_price_is_split_by_hours_once_a_month_is_auctioned():
    held = [award("AB", 1, 1719.31, YEAR)]
    (whole,) = worked_out(held).held.positions()
    assert (whole.contract.period, whole.srfa) == (YEAR, pytest.approx(2 / 1.645 * 0.475 * 4080))
    months = worked_out(held, others=[award("XY", 1, 1, MAR)]).held.positions()
    costs = [str(to_cents(position.cost)) for position in months]
    assert (len(costs), costs[:3], costs[5]) == (12, ["134.85", "141.59", "155.08"], "148.33")
    assert months[0].srfa == pytest.approx(2 * 320)


def test_a_bid_for_a_month_nets_with_the_annual_right_that_it_would_split():
    found = worked_out([award("AB", 10, 100, YEAR)], [bid("AB", 10, side=Side.SELL)])
    assert len(found.with_bids.positions()) == 12
    assert found.parts.bid_requirement < found.parts.srfa / 1000  # The two multipliers agree that closely.


def test_a_quarter_nets_with_a_year_only_when_it_was_sold_out_of_that_right():
    quarter = Term(JAN.start, MAR.end)
    apart = worked_out([award("AB", 1, 0, YEAR), award("AB", -1, 0, quarter)])
    assert [each.proxy for each in apart.held.positions()] == pytest.approx([2 / 1.645 * 0.475, 2.0])
    traded = worked_out([award("AB", 1, 0, YEAR, right_id="7"), award("AB", -1, 0, quarter, right_id="7")])
    assert sum(each.net_mwh for each in traded.held.positions()) == 4080 - 320 - 336 - 368


def test_the_delivery_month_shrinks_and_adds_what_is_unbilled():
    today, held = date(2016, 4, 9), [award("AB", 1, 120, APR)]
    cost = unbilled_cost(held, Term(APR.start, today), EASTERN)
    options = {"averages": with_proxy(500 / 336), "others": [award("AB", 1, 20, APR, day=2)], "today": today}
    parts = worked_out(held, unbilled=(D(-40), cost), **options).parts
    assert (parts.unsettled_obligation, parts.srfa, parts.unbilled_cost) == (D("71.43"), D("357.14"), D("34.29"))
    assert parts.total == D("422.86")


def test_periods_and_classes_combine_as_the_root_of_the_sum_of_squares():
    assert round(combine({Contract(JAN, ON): 1000, Contract(FEB, ON): 2000}, TODAY)) == 2236
    assert combine({Contract(JAN, ON): 3000, Contract(JAN, OFF): 4000}, TODAY) == 5000


def test_the_current_month_is_added_outside_the_root():
    srfa = {Contract(JAN, ON): 30, Contract(JAN, OFF): 40, Contract(FEB, ON): 3000, Contract(MAR, OFF): 4000}
    assert combine(srfa, JAN.start) == 5050


def test_paths_add_up_and_net_with_no_other():
    found = worked_out([award("AB", 1, 1), award("BC", 1, 1), award("CA", 1, -2)], averages=THREE_NODES)
    assert found.parts.srfa == D(2 + 4) * 320 + D("7.2") * 320


def test_a_24h_right_is_an_on_peak_and_an_off_peak_one():
    found = worked_out([award("AB", 10, 744, time_class=ALL), award("AB", -10, 640, day=2)])
    assert found.parts.srfa == 10 * 2 * 424
    assert found.parts.unsettled_obligation == 10 * (320 - 640)


def test_without_an_auction_price_the_mean_says_which_way_is_counterflow():
    assert worked_out([award("BA", 1, 0, day=None)]).parts.srfa == D("2.4") * 320
    assert worked_out([award("BA", 1, 0)]).parts.srfa == 2 * 320  # A price of zero is not below zero.


def test_options_need_their_cost_and_net_with_nothing():
    option = award("BA", 10, 30, hedge=Hedge.OPTION)
    found = worked_out([option, award("AB", 10, 5)], [bid("AB", 3, 7, hedge=Hedge.OPTION)])
    assert found.parts[:4] == (0, 6400, 21, 300)
    assert [str(each.held_path) for each in worked_out([option]).held.positions()] == ["B → A"]
    assert worked_out([option], [bid("BA", 10, 7, hedge=Hedge.OPTION, side=Side.SELL)]).total == 300


def test_class_a_carries_srfa_only_and_counts_within_the_horizon():
    decade = Term.of_months(Month(2016, 1), Month(2025, 12))
    held = [award("AB", 1, 0, decade, ALL, day=None, is_class_a=True)]
    others = [award("AB", 1, 9000, YEAR, ALL)]
    assert len(worked_out(held).held.positions()) == 20
    near = worked_out(held, others=others, horizon_years=1).parts
    assert (near.unsettled_obligation, near.srfa) == (0, to_cents(2 / 1.645 * 0.475 * math.hypot(4080, 4704)))


def test_a_cost_billed_ahead_counts_as_zero_and_the_total_never_goes_below_zero():
    parts = worked_out([award("AB", 1, 5000, is_billed=True)]).parts
    assert (parts.unsettled_obligation, parts.srfa, parts.floor_top_up, parts.total) == (-5000, 640, 4360, 0)


def test_the_floor_holds_a_portfolio_that_looks_riskless():
    assert worked_out([award("AB", 10, 1)], averages=with_proxy(0.001), floor_per_mwh=0.1).total == 320


def test_a_right_that_changes_hands_within_a_month_counts_for_its_own_days():
    rest = Term(date(2016, 1, 18), JAN.end)  # Ten weekdays.
    assert worked_out([award("AB", 1, 320), award("AB", -1, 160, rest)]).parts[:2] == (0, 2 * 160)


def test_a_network_service_right_uses_its_own_series_and_its_bid_the_riskiest_pair():
    path = Path.of_legs({"A": 30, "B": 10}, {"C": 40})
    prices = LocationPrices(date(2015, 11, 2), ON, JAN, {"A": 0, "B": 20, "C": 50})
    held = worked_out([award(path, 40, 60)], averages=THREE_NODES, sheets=[prices]).parts
    assert held[:2] == (40 * (60 - 45), 40 * D("5.5") * 320)
    steps = [bid(("A", ""), 30), bid(("B", ""), 30), bid(("", "C"), 25), bid(("", "C"), 15)]
    assert worked_out(bids=steps, averages=THREE_NODES).parts.bid_requirement == 40 * 6 * 320


def test_a_year_is_marked_by_the_sum_of_its_quarters_and_a_later_award_wins():
    quarters = [Term.of_months(Month(2016, n), Month(2016, n + 2)) for n in (1, 4, 7, 10)]
    sheets = [LocationPrices(date(2015, 11, 2), ON, term, {"A": 1, "B": 11 + n}) for n, term in enumerate(quarters)]
    held = [award("AB", 2, 100, YEAR)]
    assert worked_out(held, sheets=sheets).parts.unsettled_obligation == 2 * (100 - 46)
    later = [award("AB", 1, 70, YEAR, day=3)]
    assert worked_out(held, sheets=sheets, others=later).parts.unsettled_obligation == 2 * (100 - 70)


def test_a_held_path_with_no_history_is_never_riskless():
    found = worked_out([award("AZ", 1, 1)])
    assert (found.parts.srfa, len(found.held.unmeasured())) == (D("16.45") * 320, 1)


def test_the_stress_replays_each_past_month_on_the_coming_one():
    averages = {"A": [0.0] * 36, "B": [1.0] * 35 + [-7.0]}
    held = [award("AB", 10, 4080, YEAR), award("AB", 5, 64, hedge=Hedge.OPTION)]
    found = losses(held, market(averages))
    assert found[Month(2015, 11)] == pytest.approx(3200 + 320 + 10 * 320 * 7)
    assert (len(found), found[Month(2015, 10)]) == (36, pytest.approx(3200 + 320 - 15 * 320))


@pytest.mark.parametrize("others", [[], [award("XY", 1, 1, JAN)]], ids=["a year", "a year that has become months"])
def test_an_offer_of_a_quarter_nets_with_the_annual_right_that_it_sells(others):
    offer = bid("AB", 10, term=Term(APR.start, date(2016, 7, 1)), side=Side.SELL)
    found = worked_out([award("AB", 10, 100, YEAR)], [offer], others=others).parts
    assert found.srfa + found.bid_requirement == to_cents(10 * 2 * math.hypot(*HOURS_BY_MONTH))


def test_an_offer_of_a_quarter_needs_the_risk_that_its_sale_would_uncover():
    held, offer = [award("BA", 10, -100, YEAR), award("AB", 10, 100, YEAR)], bid("BA", 10, side=Side.SELL)
    found = worked_out(held, [offer._replace(term=Term(JAN.start, MAR.end))]).parts
    assert (found.srfa, found.bid_requirement) == (0, to_cents(10 * 2 * math.hypot(320, 336, 368)))


def test_an_offer_that_may_not_clear_does_not_lower_what_other_bids_need():
    held, quarter = [award("AB", 1, 100, YEAR)], Term(JAN.start, MAR.end)
    wanted, offer = bid("AC", 100, term=quarter), bid("AB", 1, term=quarter, side=Side.SELL)
    found = worked_out(held, [wanted, offer], THREE_NODES).parts
    assert found.srfa + found.bid_requirement == to_cents(math.hypot(100 * 6 * 1024, 2 / 1.645 * 0.475 * 4080))


def test_an_offer_of_a_network_service_right_with_two_ends_needs_the_risk_that_its_sale_would_uncover():
    held = [award(Path.of_legs({"A": 10}, {"B": 10}), 10, 5), award("BA", 10, -5)]
    legs = [bid(ends, 10, side=Side.SELL) for ends in (("A", ""), ("", "B"))]
    found = worked_out(held, legs).parts
    assert (found.srfa, found.bid_requirement) == (0, 10 * D("2.4") * 320)
