"""The autumn before the year: Class A, Class B, NSR nominations, ARRs and the annual auction."""

from datetime import date
from decimal import Decimal

from allocation.arrs.self_scheduling import self_schedule
from allocation.steps import entry
from allocation.steps.drafts import Draft
from allocation.steps.models import Request, Step, Tranche
from allocation.steps.scheduling import schedule_step
from markets.auctions.models import Bid
from tests.support.auctions import enter, open_annual, open_long_term, publish, row
from tests.support.network import location

SELF_SCHEDULED_MW = Decimal("30.1")


def path(source, sink, mw):
    return Draft(location(source), location(sink), Decimal(mw))


def allocate(market, kind, *requests):
    """Run one step on requests that are (user, draft). Gives the MW awarded, in that order."""
    step = schedule_step(kind, 2028, opens_at=market.clock.now, closes_at=market.in_days(3), **market.staff)
    ids = [entry.enter_request(step.pk, draft, **market.acting(user)).pk for user, draft in requests]
    while not (step := Step.objects.in_full().get(pk=step.pk)).window.closed_at:
        market.clock.advance(step.window.closes_at)
    assert step.finished_at, step.run.message
    return [Request.objects.get(pk=pk).awarded_mw for pk in ids]


def allocate_class_a(market):
    """Half of the zone's 480 MW is shared two to one."""
    market.go_to(date(2027, 9, 1))
    requests = (market.utility, path("North", "Zone", 200)), (market.retailer, path("East", "Zone", 100))
    assert allocate(market, "class_a", *requests) == [160, 80]


def auction_class_b(market):
    """Class A has passed the 25% on offer into the zone, so only the bank's counterflow makes room there."""
    people, clock = market.people, market.clock
    market.go_to(date(2027, 9, 20))
    (only,) = open_long_term(people, clock, years=2)
    strip = {"start": "2028-01", "end": "2029-12"}
    enter(market.trader, only, clock, row("North", "Zone", 30, "21000.01", **strip))
    enter(market.bank, only, clock, row("Zone", "North", "12.3", "-15000.07", **strip))
    publish(people, only, clock)
    awards = only.awards.values_list("participant__code", "quantity_mw")
    assert sorted(awards) == [("BANK", Decimal("12.3"))] * 2 + [("TRADER", Decimal("12.3"))] * 2


def allocate_nsr(market):
    market.go_to(date(2027, 10, 1))
    ends = (("North", 25, 1), ("East", 15, 2), ("Zone", 40, 1))
    steps = [
        Tranche(location=location(at), is_source=at != "Zone", quantity_mw=Decimal(mw), priority=p)
        for at, mw, p in ends
    ]
    assert allocate(market, "nsr", (market.utility, Draft(tranches=steps))) == [40]


def nominate_arrs(market):
    """Rights take 280 of the zone's 480 MW, and stage 1A another 120. Stage 1B shares the last 80."""
    utility, retailer = market.utility, market.retailer
    first = (utility, path("North", "Zone", 80)), (retailer, path("East", "Zone", 40))
    assert allocate(market, "stage_1a", *first) == [80, 40]
    second = (utility, path("Hub", "Zone", 100)), (retailer, path("North", "Zone", 60))
    assert allocate(market, "stage_1b", *second) == [50, 30]
    third = (utility, path("North", "East", 20)), (retailer, path("East", "Zone", 25))
    assert allocate(market, "stage_2_round_1", *third) == [20, 0]
    assert allocate(market, "stage_2_round_2", (retailer, path("North", "Hub", 15))) == [15]


def share_arrs(market):
    allocate(market, "load_share")


def auction_the_year(market):
    """Three rounds, with quarters on offer. Each bidder's prices differ from round to round."""
    people, clock = market.people, market.clock
    market.go_to(date(2027, 11, 1))
    rounds = open_annual(people, clock, rounds=3, quarters=True)
    self_schedule(2028, location("North"), location("Zone"), SELF_SCHEDULED_MW, **market.acting(market.utility))
    for n, each in enumerate(rounds):
        trader = (
            row("North", "Zone", 150, f"{16_000 + 700 * n}.13"),
            row("North", "East", 120, f"{1_500 + 90 * n}.77", "OFF_PEAK"),
            row("East", "Port", 3, "7000.55", "ON_PEAK", start="2028-07", end="2028-09"),
        )
        bank = (
            row("Hub", "City", 60, f"{2_100 + 50 * n}.31", "ON_PEAK"),
            row("East", "North", 10, "900.09", hedge="OPTION"),
            row("North", "", 7, 0, bid_id="N"),
            row("East", "", 9, 100, bid_id="N"),
            row("", "City", 11, 30_000, bid_id="N"),
        )
        enter(market.trader, each, clock, *trader)
        enter(market.bank, each, clock, *bank)
        (uncovered,) = enter(market.thin, each, clock, row("North", "Port", 50, 90_000))
        publish(people, each, clock)
        assert Bid.objects.get(pk=uncovered.pk).status == Bid.Status.REJECTED
