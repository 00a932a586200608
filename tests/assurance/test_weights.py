"""A right keeps the weights of its award, in its mark and its proxy as in settlement."""

from decimal import Decimal

import pytest

from assurance.cover import with_round
from markets.auctions.models import PriceSheet
from portal.products import TimeClass
from portal.terms import Month
from tests.assurance.setting_up import PER_MW, fund, stored
from tests.assurance.test_calculator import AWARDS
from tests.assurance.test_imported_rights import MARCH, run_import
from tests.assurance.test_snapshots import calculated
from tests.support.auctions import close, enter, open_monthly, publish, row
from tests.support.market import web
from tests.support.network import make_location
from tests.support.register import give_right


@pytest.fixture
def reweighted(market, clock):
    """1 MW from A to a hub that was all B at the award, and is now all C."""
    for user in (market.own, market.rival):
        fund(market, user, 10**8, clock)
    make_location(market, "Hub", "hub", {"B": 1}, now=clock.now)
    clock.advance(hours=1)
    give_right(market.own, "A", "Hub", 1, price=100, time_class=TimeClass.ON_PEAK, now=clock.now)
    clock.advance(hours=1)
    make_location(market, "Hub", "hub", {"C": 1}, now=clock.now)
    clock.advance(days=1)
    return open_monthly(market, clock, Month(2027, 3))


def test_a_right_is_marked_and_measured_at_the_buses_of_its_award(reweighted, market, clock, tmp_path, capsys):
    enter(market.rival, reweighted, clock, row("B", "C", 900, 12, "ON_PEAK"), row("B", "A", 100, 20, "ON_PEAK"))
    publish(market, reweighted, clock)
    found = stored(market.own)
    prices = PriceSheet.objects.get().prices
    assert prices["Hub"] - prices["A"] != prices["B"] - prices["A"] == -12
    assert (found.unsettled_obligation, found.srfa) == (100 + 12, Decimal("1.2") * PER_MW)
    assert found.riskiest[0]["name"] == "A → Hub (weights 1)"
    assert calculated(web(market.own), found, tmp_path, capsys) == found.parts


def test_an_offer_to_sell_it_adds_nothing_and_a_bid_for_the_new_hub_adds_its_own_risk(reweighted, market, clock):
    def added():
        return with_round(market.own.participant, reweighted.pk, clock.now).requirement.parts.bid_requirement

    enter(market.own, reweighted, clock, row("A", "Hub", 1, 5, "ON_PEAK", side="SELL"))
    assert added() == 0
    enter(market.own, reweighted, clock, row("A", "Hub", 1, 5, "ON_PEAK"))
    assert added() == 3 * PER_MW


def test_an_imported_price_still_marks_a_right_once_its_hub_has_new_weights(market, clock, tmp_path, capsys):
    make_location(market, "Hub", "hub", {"B": 1}, now=clock.now)
    clock.advance(hours=1)
    rows = [f"2026-11-01,OWN,A,Hub,24H,BUY,{MARCH},10,5", f"2026-12-01,RIVAL,A,Hub,24H,BUY,{MARCH},1,-5"]
    run_import(market, clock, AWARDS + "\n".join(rows))
    assert stored(market.own).unsettled_obligation == 100
    clock.advance(hours=1)
    make_location(market, "Hub", "hub", {"B": 9, "C": 1}, now=clock.now)
    clock.advance(days=1)
    found = stored(market.own)
    assert (found.riskiest[0]["name"], found.unsettled_obligation) == ("A → Hub (weights 1)", 100)
    assert calculated(web(market.own), found, tmp_path, capsys) == found.parts


def test_the_files_give_the_figures_of_three_versions_with_legs_and_an_offer(market, clock, tmp_path, capsys):
    fund(market, market.own, 10**8, clock)
    for weights in ({"A": 1, "B": 2}, {"A": 3, "B": 1, "C": 3}, {"B": 5, "C": 6}):
        make_location(market, "Hub", "hub", weights, now=clock.now)
        clock.advance(hours=1)
        give_right(market.own, "Hub", "C", 7, price=33, now=clock.now)
        give_right(market.own, legs={"A": -2, "Hub": -1, "C": 3}, price=11, now=clock.now)
        if "A" in weights:
            give_right(market.own, "B", "Hub", 3, Month(2027, 4).term, price=-7, now=clock.now)
        clock.advance(hours=1)
    march = open_monthly(market, clock, Month(2027, 3))
    enter(market.own, march, clock, row("A", "C", 900, 12.34))
    publish(market, march, clock)
    april = open_monthly(market, clock, Month(2027, 4))
    enter(market.own, april, clock, row("B", "Hub", 3, 1, side="SELL"), row("A", "Hub", 90, 2))
    close(market, april, clock)
    found = stored(market.own)
    assert all(found.parts[:3])
    assert calculated(web(market.own), found, tmp_path, capsys) == found.parts
