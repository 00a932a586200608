import re
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from allocation.arrs.self_scheduling import self_schedule
from allocation.for_auctions import AllocatedRights
from allocation.for_settlement import RevenueClaims
from allocation.home import todos
from allocation.reference import tables
from allocation.steps import scheduling
from allocation.steps.models import Request, Step
from allocation.steps.order import next_step
from markets.auctions.models import Award
from markets.register.models import Right
from portal.accounts.models import Suspension
from portal.errors import BadInput, Refused
from portal.rulebook.book import in_force_at
from portal.terms import Month, Term
from portal.windows import timetable
from tests.support import auctions
from tests.support.market import api, web
from tests.support.network import location, make_location
from tests.support.register import give_right

YEAR = Term.of_months(Month(2028, 1), Month(2028, 12))
JANUARY = Month(2028, 1)


def refused(market, step, message, *arguments, **options):
    with pytest.raises(Refused, match=message):
        market.ask(step, *arguments, **options)


def test_the_four_stages_in_turn(market):
    market.class_a("G1", 100)
    market.reservation("G1", 80, market.people.rival)
    step = market.open("stage_1a")
    refused(market, step, "not a historical or replacement resource", "Hub", 1)
    refused(market, step, r"share of G2 has 400\.0 MW left", "G2", 401)
    refused(market, step, r"has 40\.0 MW left", "G1", 41, market.people.rival)
    (
        market.ask(step, "G2", 400),
        market.ask(step, "G2", 50, market.other),
        market.ask(step, "G1", 40, market.people.rival),
    )
    refused(market, step, r"stage 1A amount has 100\.0 MW left", "G1", 101)  # 600, less Class A's 100 and those 400.
    assert market.finish(step) == [400, 50, 40]
    (limit,) = Step.objects.get(pk=step.pk).report["limits"]
    assert (limit["state"], limit["limit_mw"], limit["flow_mw"]) == ("Overloaded", 400, 450)

    step = market.open("stage_1b")
    refused(market, step, r"share of G2 has 0\.0 MW left", "G2", 1)
    refused(market, step, r"peak load in Zone has 500\.0 MW left", "Hub", 501)
    market.ask(step, "Hub", 400), market.ask(step, "Hub", 200, market.other), market.ask(step, "G2", 9, market.other)
    market.ask(step, "G1", 40, market.people.rival)
    assert market.finish(step) == [200, 100, 0, 40]

    for kind in ("stage_2_round_1", "stage_2_round_2"):  # Stage 1 and Class A left 300 of 1,000 MW.
        step = market.open(kind)
        refused(market, step, r"has 150\.0 MW left", "G1", 151, sink="Hub")
        refused(market, step, "L is a bus", "L", 1)
        refused(market, step, "You have none", "G1", 1, market.people.rival)
        market.ask(step, "G1", 150, sink="Hub")
        assert market.finish(step) == [150]
    assert market.holds("ARR") == 900


def test_load_share_maps_every_generator_to_every_load_by_month(market):
    market.rules({"arr.method": "load_share"})
    market.table(tables.PEAK_LOADS, "participant,zone,year,month,mw\nOWN,Zone,2028,2028-04,250")
    give_right(market.people.rival, "G2", "L", 200, YEAR, kind="CLASS_B")  # It is not loaded.
    with pytest.raises(Refused, match="allocated by load share"):
        market.open("stage_1a")
    market.finish(market.open("load_share"))
    own = Request.objects.filter(participant=market.own.participant).order_by("source__name", "start")
    # G2 has 40% of the capacity. That is 600 MW on its 400 MW line, except in April, when it is 300.
    assert [(r.term.label, r.requested_mw, float(r.awarded_mw)) for r in own] == [
        *(("Jan 2028 – Mar 2028", 600, 600), ("Apr 2028", 150, 150), ("May 2028 – Dec 2028", 600, 600)),
        *(("Jan 2028 – Mar 2028", 400, 266.6), ("Apr 2028", 100, 100), ("May 2028 – Dec 2028", 400, 266.6)),
    ]


def test_short_term_arrs_must_fit_with_other_arrs_and_apart_with_rights_held(market, clock):
    march, april = ({"first_day": m.first_day, "last_day": m.term.last_day} for m in (Month(2027, 3), Month(2027, 4)))
    market.reservation("Hub", 500)
    give_right(market.people.rival, "H", "L", 220)
    step = market.open("short_term", 2027, days=100)
    refused(market, step, "no verified firm reservation", "G1", 1)
    for mw, days in ((100, march), (250, april), (100, april)):
        market.ask(step, "Hub", mw, **days)
    clock.advance()
    assert [each.awarded_mw for each in Request.objects.all()] == [80, 250, 50]


def test_no_amount_of_a_lower_priority_displaces_a_higher_one(market):
    step = market.open("nsr")
    market.nominate(step, ("Hub", 900, 2), ("G2", 50, 2), ("Zone", 950, 2))
    market.nominate(step, ("Hub", 200, 1), ("Zone", 200, 1), user=market.other)
    with pytest.raises(Refused, match=r"peak load in Zone has 50\.0 MW left"):
        market.nominate(step, ("G1", 51, 1), ("Zone", 60, 1))
    with pytest.raises(Refused, match="highest priority to its lowest"):
        market.nominate(step, ("G1", 1, 2), ("G1", 1, 1), ("Zone", 2, 1))
    assert market.finish(step) == [150, 200]
    cut = Request.objects.first()
    assert "H – L" in cut.reason
    assert {leg.location.name: leg.quantity_mw for leg in cut.right.legs.all()} == {"Hub": -100, "G2": -50, "Zone": 150}
    step = market.open("stage_1b")
    refused(market, step, r"peak load in Zone has 850\.0 MW left", "Hub", 851)
    market.ask(step, "Hub", 10)
    assert market.finish(step) == [0]


def test_the_order_of_the_year_is_enforced(market, clock):
    first, second = market.open("class_a", days=5), market.open("stage_1a", days=30)
    assert next_step(in_force_at(clock.now)) == ("stage_1b", 2028)
    refused(market, second, "must wait until these are finished or called off: Class A 2028", "G1", 1)
    assert AllocatedRights().unfinished_steps(2028, class_a_only=True) == ["Class A 2028"]
    timetable.cancel(first.window_id, reason="Not this year.", **market.staff)
    clock.advance(seconds=1)
    market.ask(second, "G1", 1)
    assert AllocatedRights().unfinished_steps(2028, class_a_only=False) == ["ARR stage 1A 2028"]
    with pytest.raises(Refused, match="must come before ARR stage 1A 2028"):
        market.open("nsr")
    market.finish(second)
    with pytest.raises(Refused, match="cannot be called off"):
        timetable.cancel(second.window_id, reason="Too late.", **market.staff)
    auctions.open_annual(market.people, clock)
    with pytest.raises(Refused, match="must come before Annual"):
        market.open("stage_1b")


def test_a_failed_allocation_saves_nothing_and_can_be_run_again(market, clock):
    market.rules({"arr.method": "load_share"})
    market.table(tables.GENERATORS, "location,mw\nG1,0\nG2,0")
    step = market.open("load_share")
    clock.advance(days=2)
    assert Step.objects.get().state(clock.now) == "failed"
    assert not Right.objects.exists()
    market.table(tables.GENERATORS, "location,mw\nG1,900")
    scheduling.run_again(step.pk, **market.staff)
    assert sorted(market.finish(step)) == [500, 1000]


def sell_the_year(market, *prices):
    """Annual rounds in each of which one bid fills the G2 line, and so sets the price from G2 to the zone."""
    rounds = auctions.open_annual(market.people, market.clock, rounds=len(prices))
    for auction_round, price in zip(rounds, prices, strict=True):
        auctions.enter(market.people.rival, auction_round, market.clock, auctions.row("G2", "Zone", 999, price))
        auctions.publish(market.people, auction_round, market.clock)


def test_a_self_scheduled_arr_becomes_an_ftr_and_is_worth_the_rounds_average(market, clock):
    clock.advance(datetime(2027, 10, 1, 14, tzinfo=UTC))
    step, path = market.open("stage_1a"), (location("G2"), location("Zone"))
    market.ask(step, "G2", 100)
    market.finish(step)
    with pytest.raises(Refused, match=r"You hold 100\.0 MW"):
        self_schedule(2028, *path, Decimal(101), **market.acting())
    self_schedule(2028, *path, Decimal(100), **market.acting())
    market.shift(200, date(2028, 1, 17))
    assert [arr.quantity_mw for arr in AllocatedRights().self_scheduled(2028)] == [80]
    assert [arr.quantity_mw for arr in AllocatedRights().latest_arrs(clock.now)] == [100]
    sell_the_year(market, 8784, 3 * 8784)  # $2 a MWh on average.
    assert [award.quantity_mw for award in Award.objects.filter(is_self_scheduled=True)] == [40, 40]
    with pytest.raises(Refused, match="ended with the first round"):
        self_schedule(2028, *path, Decimal(0), **market.acting())
    month = RevenueClaims().for_month(JANUARY)
    assert [(c.quantity_mw, c.amount) for c in month.claims] == [
        (100, 100 * 2 * 384),
        (80, 80 * 2 * 360),
        (20, 20 * 2 * 360),
    ]
    assert not month.surrenders


def whole_line_of_arrs(market):
    market.clock.advance(datetime(2027, 10, 1, 14, tzinfo=UTC))
    step = market.open("stage_1a")
    market.ask(step, "G2", 400)
    market.finish(step)


@pytest.mark.parametrize(
    ("bids", "january", "july"),
    [
        # The year's price falls on July to September, but $1 a MWh is billed in every month.
        ([(400, 9999, "24H", "2028-01", "2028-12"), (1, 8784, "24H", "2028-07", "2028-09")], 400 * 744, 400 * 744),
        ([(999, 2208, "24H", "2028-07", "2028-09")], 0, 400 * 744),
        ([(999, 4080, "ON_PEAK", "2028-01", "2028-12")], 400 * 336, 400 * 320),
    ],
)
def test_an_arr_is_paid_as_the_revenue_behind_it_is_billed(market, bids, january, july):
    whole_line_of_arrs(market)
    (only,) = auctions.open_annual(market.people, market.clock, quarters=True)
    rows = [
        auctions.row("G2", "Zone", mw, price, time_class, start=start, end=end)
        for mw, price, time_class, start, end in bids
    ]
    auctions.enter(market.people.rival, only, market.clock, *rows)
    auctions.publish(market.people, only, market.clock)
    claims = [RevenueClaims().for_month(month).claims[0].amount for month in (JANUARY, JANUARY + 6)]
    assert claims == [january, july]


def test_a_suspended_holder_buys_nothing_by_self_scheduling(market, clock):
    whole_line_of_arrs(market)
    self_schedule(2028, location("G2"), location("Zone"), Decimal(100), **market.acting())
    first, second = auctions.open_annual(market.people, clock, rounds=2)
    auctions.publish(market.people, first, clock)
    Suspension.objects.create(participant=market.own.participant, reason="In default", starts_at=clock.now)
    auctions.publish(market.people, second, clock)
    assert list(Award.objects.values_list("round", "quantity_mw")) == [(first.pk, 50)]


def test_class_b_cannot_sell_the_room_that_arrs_were_given(market):
    whole_line_of_arrs(market)
    with pytest.raises(Refused, match=r"stage 1A.* comes after this auction"):
        auctions.open_long_term(market.people, market.clock, 2028)
    assert auctions.open_long_term(market.people, market.clock, 2029)


def test_under_load_share_class_a_is_paid_for_out_of_arr_revenue(market):
    market.rules({"arr.method": "load_share"})
    market.table(tables.PEAK_LOADS, "participant,zone,year,mw\nOWN,Zone,2028,200\nOTHER,Zone,2028,0")
    market.class_a("G2", 100)
    market.finish(market.open("load_share"))
    sell_the_year(market, 8784)
    (table,) = RevenueClaims().for_month(JANUARY).surrenders
    # Only the G2 path has a price, $1 a MWh, so its 100 Class A MW take all that its 80 ARR MW earn.
    assert [(row.arr_mw, row.adjusted_mw) for row in table.rows] == [(120, 100), (80, 100)]
    assert (table.share, table.amount, table.subsidy) == (1, 80 * 744, 20 * 744)


def test_a_suspended_holder_can_take_a_self_schedule_back_but_not_set_one(market, clock):
    whole_line_of_arrs(market)
    path = location("G2"), location("Zone")
    self_schedule(2028, *path, Decimal(100), **market.acting())
    Suspension.objects.create(participant=market.own.participant, reason="In default", starts_at=clock.now)
    with pytest.raises(Refused, match="has been suspended"):
        self_schedule(2028, *path, Decimal(150), **market.acting())
    self_schedule(2028, *path, Decimal(0), **market.acting())
    assert AllocatedRights().self_scheduled(2028) == []


def test_a_designated_aggregation_is_a_sink_that_counts_against_its_zone(market):
    step = market.open("stage_1a")
    refused(market, step, "nor a load node or designated load aggregation", "G1", 1, sink="Hub")
    assert market.ask(step, "G1", 500, sink="Towns").zone == location("Zone")
    refused(market, step, r"stage 1A amount has 100\.0 MW left", "G2", 101)
    assert market.finish(step) == [500]
    assert market.shift(100).arr_mw == 50
    with pytest.raises(BadInput, match="Hub has buses outside Zone: H"):
        market.table(tables.LOAD_AGGREGATIONS, "hub,zone\nHub,Zone")


def test_an_arr_is_worth_its_path_under_the_weights_of_its_award(market, people, clock):
    clock.advance(datetime(2027, 10, 1, 14, tzinfo=UTC))
    make_location(people, "Hub", "hub", {"G2": 1, "H": 3}, now=clock.now)
    step = market.open("stage_1b")
    market.ask(step, "Hub", 100)
    market.finish(step)
    clock.advance(days=1)
    make_location(people, "Hub", "hub", {"G2": 1}, now=clock.now)
    sell_the_year(market, 8784)  # $1 a MWh from G2, and nothing from H.
    (claim,) = RevenueClaims().for_month(JANUARY).claims
    assert claim.amount == 100 * 744 / 4
    assert "weights that they had when the ARR was awarded" in claim.workings


def test_a_retired_generator_is_no_resource(market):
    market.table(tables.GENERATORS, "location,mw\nG2,0")
    refused(market, market.open("stage_1a"), r"share of G2 has 0\.0 MW left", "G2", 1)


def test_a_paths_page_works_out_each_months_worth_for_its_holder_alone(market, people):
    whole_line_of_arrs(market)
    sell_the_year(market, 8784)
    (link,) = re.findall(
        r'href="(/allocation/arrs/2028/[\d/]+)"', web(market.own).get("/allocation/arrs/").content.decode()
    )
    page = web(market.own).get(link)
    assert [claim.amount for claim in page.context["claims"].rows][:2] == [400 * 744, 400 * 696]
    assert "$3,513,600.00" in page.content.decode()
    assert [web(user).get(link).status_code for user in (people.operator, market.other)] == [200, 404]
    claims = api(market.own).get("/api/v1/allocation/arrs/claims/?month=2028-01").json()["results"]
    assert [claim["amount"] for claim in claims] == ["297600.00"]
    assert not api(market.other).get("/api/v1/allocation/arrs/claims/?month=2028-01").json()["results"]


def test_a_holder_is_reminded_to_self_schedule_until_the_first_round_closes(market, clock):
    whole_line_of_arrs(market)
    first, _ = auctions.open_annual(market.people, clock, rounds=2)
    (todo,) = todos(market.own, clock.now)
    assert (todo.text, todo.due) == ("Choose which ARRs to self-schedule for 2028", first.window.closes_at)
    assert not list(todos(market.other, clock.now))
    assert not list(todos(market.own, first.window.closes_at))
