"""The credit check within real auctions and transfers."""

from datetime import timedelta
from decimal import Decimal
from functools import partial

import pytest
from django.urls import reverse

from assurance import collateral, designated_nodes
from assurance.credit_check import CreditCheck
from assurance.models import Default
from markets.auctions import publication
from markets.auctions.credit_review import review_credit
from markets.auctions.models import Award, Bid
from markets.register.earmarks import Part
from markets.register.models import EntryKind, Holding
from markets.register.movements import transfer
from portal.errors import BadInput, Refused
from portal.products import TimeClass
from portal.windows import timetable
from tests.assurance.setting_up import PER_MW, current, fund, notices, stored
from tests.support.auctions import close, enter, open_monthly, publish, row
from tests.support.credit import REAL_CREDIT_CHECK
from tests.support.market import api, set_rules, web
from tests.support.network import activate_grid, location, make_location
from tests.support.races import overlapping
from tests.support.register import MARCH, a_cause, give_right

ON_PEAK = partial(row, time_class="ON_PEAK")


def test_a_bidder_that_is_short_loses_every_bid_and_is_told_by_how_much(market, clock):
    fund(market, market.own, 10 * PER_MW - 1, clock)
    fund(market, market.rival, 10 * PER_MW, clock)
    auction_round = open_monthly(market, clock)
    for user in (market.own, market.rival):
        enter(user, auction_round, clock, ON_PEAK("A", "B", 4, 5), ON_PEAK("A", "B", 6, 3))
    close(market, auction_round, clock)
    assert set(Bid.objects.standing().values_list("participant", flat=True)) == {market.rival.participant_id}
    assert "$1.00 short" in notices(market.own, "were rejected")[0].body
    assert [stored(user).bid_requirement for user in (market.own, market.rival)] == [0, 10 * PER_MW]


def test_the_bid_requirement_stays_from_the_close_until_the_results(market, clock):
    fund(market, market.own, 10 * PER_MW, clock)
    auction_round = open_monthly(market, clock)
    enter(market.own, auction_round, clock, ON_PEAK("A", "B", 10, 5))
    assert current(market.own, clock).total == 0
    close(market, auction_round, clock)
    with pytest.raises(Refused, match="short of the requirement"):
        collateral.request_withdrawal(Decimal(1), by=market.own, now=clock.now)
    publication.publish(auction_round.pk, by=market.operator, now=clock.now)
    clock.advance()
    assert stored(market.own).parts[:3] == (0, 10 * PER_MW, 0)


def test_an_auction_marks_a_holder_that_took_no_part_and_can_put_it_in_default(market, clock):
    fund(market, market.own, 10 * PER_MW, clock)
    fund(market, market.rival, 10**7, clock)
    give_right(market.own, price=5, time_class=TimeClass.ON_PEAK, now=clock.now)
    auction_round = open_monthly(market, clock)
    enter(market.rival, auction_round, clock, ON_PEAK("B", "A", 2000, 5))
    publish(market, auction_round, clock)
    assert Award.objects.get().price_per_mw == 5
    assert stored(market.own).parts[:2] == (100, 12 * PER_MW)
    assert Default.objects.get().snapshot.reason == f"{auction_round} published"


def test_a_sale_in_an_auction_locks_in_the_difference_from_the_price_paid(market, clock):
    for user in (market.own, market.rival):
        fund(market, user, 10**7, clock)
    give_right(market.own, price=30, time_class=TimeClass.ON_PEAK, now=clock.now)
    auction_round = open_monthly(market, clock)
    enter(market.own, auction_round, clock, ON_PEAK("A", "B", 10, 1, side="SELL"))
    enter(market.rival, auction_round, clock, ON_PEAK("A", "B", 2000, 8))
    publish(market, auction_round, clock)
    assert stored(market.own).parts[:2] == (10 * (30 - 8), 0)


def test_a_path_without_history_is_refused_until_its_zone_or_a_designated_node_lends_one(market, clock):
    auction_round = open_monthly(market, clock)
    bid = partial(enter, market.own, auction_round, clock, ON_PEAK("A", "NEW", 1, 5))
    with pytest.raises(BadInput, match=r"no usable price history\. “NEW” has 0 complete months"):
        bid()
    zone = make_location(market, "NEW ZONE", "zone", {"NEW": 1})
    with pytest.raises(BadInput, match="counting those of “NEW ZONE”"):
        bid()
    designated_nodes.designate(zone, location("B"), by=market.credit, now=clock.now)
    bid()
    (cover,) = CreditCheck().review_bids(auction_round.pk, [market.own.participant_id], now=clock.now)
    assert cover.requirement == PER_MW


def test_a_market_with_no_averages_refuses_bids_until_it_chooses_to_assume_a_deviation(people, clock, settings):
    settings.CREDIT_CHECK, settings.ALLOCATED_RIGHTS = REAL_CREDIT_CHECK, "tests.support.auctions.NoAllocation"
    activate_grid(people)
    auction_round = open_monthly(people, clock)
    with pytest.raises(BadInput, match=r"import monthly averages .* or set the rule book to assume"):
        enter(people.own, auction_round, clock, ON_PEAK("A", "B", 1, 5))
    assert "Import 36 months of price averages" in web(people.operator).get("/").text
    set_rules(people, clock.now, **{"assurance.paths_without_history": "assume"})
    enter(people.own, auction_round, clock, ON_PEAK("A", "B", 1, 5))
    close(people, auction_round, clock)
    assert "$6,053.60 short" in notices(people.own, "were rejected")[0].body  # $10 × 1.645 × 368 hours.
    assert "Import 36 months" not in web(people.operator).get("/").text


def test_a_bidder_sees_its_headroom_change_and_is_warned_before_the_close(market, clock):
    auction_round = open_monthly(market, clock)
    url = reverse("assurance:headroom", args=[auction_round.pk])
    assert b"You have no collateral yet" in web(market.own).get(url, HTTP_HX_REQUEST="true").content
    fund(market, market.own, 1000, clock)
    enter(market.own, auction_round, clock, ON_PEAK("A", "B", 2, 5))
    fragment = web(market.own).get(url, HTTP_HX_REQUEST="true").content.decode()
    assert ("You are $472.00 short" in fragment, "?amount=472" in fragment, "<html" in fragment) == (True, True, False)
    found = api(market.own).get(f"/api/v1/credit-trials/rounds/{auction_round.pk}/").json()
    assert (found["total"], found["headroom"]) == ("1472.00", "-472.00")
    for step in (timedelta(hours=1), timedelta(hours=1), timedelta(hours=21, minutes=30)):
        clock.advance(clock.now + step)
    assert len(notices(market.own, "are not covered")) == 2
    assert not notices(market.credit, "are not covered")


def failing_sides(market, right, mw, clock):
    seller, buyer = market.own.participant_id, market.rival.participant_id
    part = Part(right_id=right.pk, participant_id=seller, term=MARCH, quantity_mw=Decimal(mw))
    move = partial(transfer, [part], buyer, EntryKind.TRADE, a_cause(clock.now))
    return {
        cover.participant_id: cover.shortfall
        for cover in CreditCheck().trade_shortfalls([seller, buyer], move, now=clock.now)
    }


def test_a_trade_is_checked_for_both_sides_and_moves_nothing(market, clock):
    fund(market, market.own, PER_MW, clock)
    fund(market, market.rival, 5 * PER_MW, clock)
    right = give_right(market.own, time_class=TimeClass.ON_PEAK, now=clock.now)
    assert failing_sides(market, right, 5, clock) == {}  # The seller stays short, but less so.
    assert failing_sides(market, right, 6, clock) == {market.rival.participant_id: PER_MW}
    give_right(market.own, "B", "A", time_class=TimeClass.ON_PEAK, now=clock.now)
    assert failing_sides(market, right, 5, clock) == {market.own.participant_id: 4 * PER_MW}  # It sells its hedge.
    assert not Holding.objects.filter(participant=market.rival.participant).exists()


@pytest.mark.django_db(transaction=True)
def test_a_review_and_a_withdrawal_cannot_both_have_the_last_dollar(market, clock):
    fund(market, market.own, PER_MW, clock)
    auction_round = open_monthly(market, clock)
    enter(market.own, auction_round, clock, ON_PEAK("A", "B", 1, 5))
    timetable.close_now(auction_round.window_id, by=market.operator, now=clock.set(clock.now + timedelta(seconds=1)))
    _, withdrawal = overlapping(
        partial(review_credit, auction_round, clock.now),
        partial(collateral.request_withdrawal, Decimal(1), by=market.own, now=clock.now),
    )
    assert (Bid.objects.standing().count(), isinstance(withdrawal, Refused)) == (1, True)
