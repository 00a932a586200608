"""A right keeps the weights of its award, in its mark and its proxy as in settlement."""

from decimal import Decimal

import pytest

from assurance.cover import with_round
from markets.auctions.models import PriceSheet
from portal.products import TimeClass
from portal.terms import Month
from tests.assurance.setting_up import PER_MW, fund, stored
from tests.assurance.test_snapshots import calculated
from tests.support.auctions import enter, open_monthly, publish, row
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
