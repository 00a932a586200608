"""Auctions whose answers are known, from the bids to the register."""

from decimal import Decimal
from fractions import Fraction

import pytest

from markets.auctions.allocated import Arr
from markets.auctions.models import Award
from markets.auctions.models.results import total_amount
from markets.auctions.past_prices import last_price
from markets.auctions.prices import prices_of, sales_of
from markets.register.models import Entry, EntryKind, Right, RightKind
from portal.products import Hedge, TimeClass
from portal.terms import Month, Term
from tests.markets.auctions.checks import discrepancies, held, outcomes
from tests.markets.clearing.examples import five_bus_annual, five_bus_monthly
from tests.markets.grid.small_grids import five_bus
from tests.support.auctions import NoAllocation, enter, open_annual, open_long_term, open_monthly, publish, row
from tests.support.market import set_rules
from tests.support.network import activate_grid, make_location, network_file
from tests.support.register import MARCH, give_right

ALL, ON, OFF = TimeClass.ALL_HOURS, TimeClass.ON_PEAK, TimeClass.OFF_PEAK
YEAR = Term.of_months(Month(2028, 1), Month(2028, 12))


def typed(example):
    return [row(bid.source, bid.sink, bid.mw, bid.price, side=bid.side) for bid in example.bids]


def test_five_bus_annual_and_then_monthly(people, clock):
    names = activate_grid(people, source=network_file(five_bus())).by_bus
    (annual,) = open_annual(people, clock, capability=Decimal("0.5"))
    bids = enter(people.own, annual, clock, *typed(five_bus_annual()))
    annual = publish(people, annual, clock)

    assert [mw for mw, _ in outcomes(bids)] == [220, 0, 0, 0, 25, 0, 0, 220]
    assert annual.clear.report["objective"] == "267032.38"
    against_one = [prices_of(annual).price(names[1].name, names[bus].name, ALL, YEAR) for bus in (2, 3, 4, 5)]
    assert against_one == [Decimal(price) for price in ("409.62", "567.06", "1000", "-190.38")]
    assert [(limit.branch, round(limit.shadow_price, 2)) for limit in annual.clear.limits.all()] == [
        (6, 2285.25),
        (1, 367.66),
    ]

    monthly = open_monthly(people, clock, Month(2028, 1))
    bids = enter(people.own, monthly, clock, *typed(five_bus_monthly()))
    monthly = publish(people, monthly, clock)

    assert [mw for mw, _ in outcomes(bids)] == [10, 200, 10, 0, 45, 10, 38.1, 10, 0]
    assert monthly.clear.report["objective"] == "12535.43"
    resold = f"{names[3].name} → {names[4].name}"
    assert [each[1:] for each in held(people.own) if each[0] == resold] == [
        ("Jan 2028", 210),
        ("Feb 2028 – Dec 2028", 220),
    ]
    assert not discrepancies()


def test_everyone_pays_the_price_of_the_bid_that_did_not_fit(people, clock, march):
    bids = enter(people.own, march, clock, row("A", "C", 100, 5)) + enter(
        people.rival, march, clock, row("A", "C", 50, 3)
    )
    publish(people, march, clock)

    assert outcomes(bids) == [(100, 3), (0, 3)]
    right = Right.objects.get()
    assert (right.kind, right.quantity_mw, right.price_per_mw, right.term, right.awardee) == (
        "FTR",
        100,
        3,
        MARCH,
        people.own.participant,
    )


def test_a_network_service_right_gets_20_20_and_40_mw_for_500_dollars(people, clock):
    activate_grid(people, ("A", "C", 20), ("B", "C", 20))
    march = open_monthly(people, clock)
    steps = row("A", "", 15, 20), row("A", "", 35, 25), row("B", "", 50, 40), row("", "C", 100, 45)
    enter(people.own, march, clock, *steps, is_one_bid=True)
    publish(people, march, clock)

    assert [(award.number, award.path, award.quantity_mw) for award in Award.objects.all()] == [
        (1, "NSR source A", 20),
        (1, "NSR source B", 20),
        (1, "NSR sink C", 40),
    ]
    assert total_amount(Award.objects.all()) == sum(award.amount for award in Award.objects.all()) == 500
    right = Right.objects.get()
    assert (right.kind, right.quantity_mw * right.price_per_mw) == (RightKind.NSR, 500)
    assert sorted(right.legs.values_list("location__name", "quantity_mw")) == [("A", -20), ("B", -20), ("C", 40)]
    assert not discrepancies()


def test_an_option_makes_no_room_and_pays_only_for_what_it_loads(people, clock, march):
    bids = enter(
        people.own, march, clock, row("A", "C", 200, 10), row("C", "A", 30, 1, hedge="OPTION"), row("C", "A", 20, -4)
    )
    prices = prices_of(publish(people, march, clock))

    assert outcomes(bids) == [(120, 10), (30, 0), (20, -10)]
    assert prices.price("C", "A", ALL, MARCH, Hedge.OPTION) == 0
    assert prices.price("A", "B", ALL, MARCH, Hedge.OPTION) == 10


def test_classes_clear_apart_and_a_24h_bid_pays_for_both(people, clock, march):
    rows = (
        row("A", "C", 200, 6, "ON_PEAK"),
        row("A", "C", 200, 3, "OFF_PEAK"),
        row("A", "C", 40, 10),
        row("A", "C", 5, 8.99),
    )
    bids = enter(people.own, march, clock, *rows)
    publish(people, march, clock)

    assert outcomes(bids) == [(60, 6), (60, 3), (40, 9), (0, 9)]


def test_months_clear_as_parts_of_their_own_unless_a_bid_joins_them(people, clock, march):
    bids = enter(
        people.own,
        march,
        clock,
        row("A", "C", 150, 7),
        row("A", "C", 150, 2, start="2027-05"),
        row("A", "C", 150, 3, start="2027-06"),
        row("A", "C", 30, 6, start="2027-05", end="2027-06"),
    )
    march = publish(people, march, clock)

    assert sorted(part.title for part in march.clear.run.parts.all()) == ["Mar 2027", "May 2027 – Jun 2027"]
    assert outcomes(bids) == [(100, 7), (70, 2), (70, 3), (30, 5)]
    assert prices_of(march).price("A", "C", ALL, Month(2027, 4).term) is None


def test_each_annual_round_releases_its_part_of_the_room_above_what_was_held(people, clock, lines):
    give_right(people.rival, "A", "C", 20, YEAR)
    awarded = []
    for auction_round in open_annual(people, clock, rounds=4):
        bids = enter(people.own, auction_round, clock, row("A", "C", 5 if auction_round.number == 2 else 500, 9))
        publish(people, auction_round, clock)
        awarded += [mw for mw, _ in outcomes(bids)]

    assert awarded == [20, 5, 35, 20]


def test_quarters_sell_beside_the_year(people, clock, lines):
    (annual,) = open_annual(people, clock, quarters=True)
    bids = enter(people.own, annual, clock, row("A", "C", 150, 8), row("A", "C", 30, 9, start="2028-07", end="2028-09"))
    publish(people, annual, clock)

    assert outcomes(bids) == [(70, 8), (30, 8)]


def test_self_scheduled_arrs_enter_each_round_in_parts_that_add_up(people, clock, lines, monkeypatch):
    arr = Arr(people.rival.participant_id, "A", "C", Decimal("10.0"))
    monkeypatch.setattr(NoAllocation, "self_scheduled", lambda self, year: [arr] if year == 2028 else [])
    for auction_round in open_annual(people, clock, rounds=3):
        enter(people.own, auction_round, clock, row("A", "C", 500, auction_round.number))
        publish(people, auction_round, clock)

    fixed = Award.objects.filter(is_self_scheduled=True, participant=people.rival.participant)
    assert [(float(award.quantity_mw), award.price_per_mw) for award in fixed] == [(3.3, 1), (3.3, 2), (3.4, 3)]
    assert sum(mw for *_, mw in held(people.own)) == 90
    assert not discrepancies()


def test_self_scheduled_arrs_that_do_not_fit_are_prorated(people, clock, lines, monkeypatch):
    arrs = [Arr(user.participant_id, "A", "C", Decimal(mw)) for user, mw in ((people.own, 150), (people.rival, 50))]
    monkeypatch.setattr(NoAllocation, "self_scheduled", lambda self, year: arrs)
    publish(people, open_annual(people, clock)[0], clock)

    assert (held(people.own), held(people.rival)) == ([("A → C", "2028", 75)], [("A → C", "2028", 25)])


def test_a_strip_clears_year_by_year_within_a_quarter_of_the_line(people, clock, lines):
    give_right(people.rival, "A", "C", 10, Term.of_months(Month(2029, 1), Month(2029, 12)), kind=RightKind.CLASS_A)
    (auction_round,) = open_long_term(people, clock, years=3)
    bids = enter(people.own, auction_round, clock, row("A", "C", 40, 100, start="2028-01", end="2030-12", bid_id="S"))
    auction_round = publish(people, auction_round, clock)

    assert [bid.reference for bid in bids] == ["S/2028", "S/2029", "S/2030"]
    assert auction_round.clear.run.parts.count() == 3
    assert held(people.own) == [("A → C", "2028", 25), ("A → C", "2029", 15), ("A → C", "2030", 25)]
    assert set(Right.objects.filter(awardee=people.own.participant).values_list("kind", "price_per_mw")) == {
        ("CLASS_B", 100)
    }


@pytest.mark.parametrize(("held_mw", "by_round"), [(10, [2.5, 2.5]), (48, [1, 1]), (60, [0, 0])])
def test_the_stepped_rule_adds_at_most_five_percent_up_to_half(people, clock, lines, held_mw, by_round):
    set_rules(people, clock.now, **{"auctions.long_term_release": "stepped"})
    give_right(people.rival, "A", "C", held_mw, YEAR)
    awarded = []
    for auction_round in open_long_term(people, clock, rounds=2, years=1):
        bids = enter(people.own, auction_round, clock, row("A", "C", 40, 100))
        publish(people, auction_round, clock)
        awarded += [mw for mw, _ in outcomes(bids)]

    assert awarded == by_round


@pytest.mark.parametrize(("setting", "awarded"), [("yes", 7), ("no", 25)])
def test_arrs_take_room_in_a_long_term_auction_where_the_rule_book_says(
    people, clock, lines, monkeypatch, setting, awarded
):
    if setting == "yes":
        set_rules(people, clock.now, **{"auctions.long_term_loads_arrs": setting})
    monkeypatch.setattr(
        NoAllocation, "latest_arrs", lambda self, now: [Arr(people.rival.participant_id, "A", "C", Decimal(18))]
    )
    (auction_round,) = open_long_term(people, clock, years=2)
    enter(people.own, auction_round, clock, row("A", "C", 40, 100, start="2028-01", end="2029-12"))
    publish(people, auction_round, clock)

    assert [mw for *_, mw in held(people.own)] == [awarded, awarded]
    assert not held(people.rival)


def test_an_arr_takes_no_room_in_the_auction_that_funds_it(people, clock, march):
    give_right(people.rival, "A", "C", 60, kind=RightKind.ARR)
    bids = enter(people.own, march, clock, row("A", "C", 150, 7))
    publish(people, march, clock)

    assert outcomes(bids) == [(100, 7)]


def test_an_offer_frees_what_its_right_loads_under_the_weights_that_it_keeps(people, clock, march):
    make_location(people, "HUB", "hub", {"A": 1})
    give_right(people.rival, "HUB", "C", 100)
    make_location(people, "HUB", "hub", {"B": 1}, now=clock.advance(seconds=1))
    bids = enter(people.rival, march, clock, row("HUB", "C", 40, 2, side="SELL"))
    bids += enter(people.own, march, clock, row("A", "C", 90, 5))
    publish(people, march, clock)

    assert outcomes(bids) == [(40, 5), (40, 5)]
    assert Entry.objects.get(kind=EntryKind.SALE).sale_price_per_mw == 5


def test_prices_follow_the_latest_round_month_by_month_and_rounds_know_their_share(people, clock, lines):
    for opening, price in ((open_long_term, 366), (open_annual, 8784)):
        for auction_round in opening(people, clock, rounds=2):
            enter(people.own, auction_round, clock, row("A", "C", 500, price))
            publish(people, auction_round, clock)
    before_monthly, january = clock.now, Month(2028, 1)
    monthly = open_monthly(people, clock, january)
    enter(people.own, monthly, clock, row("A", "C", 5, 50, "ON_PEAK"))
    publish(people, monthly, clock)

    assert [sale.share for sale in sales_of(january)] == [Fraction(n, 8) for n in (1, 1, 3, 3, 0)]
    assert [sale.share for sale in sales_of(Month(2029, 1))] == [Fraction(1, 8)] * 2
    # The year has 8,784 hours, so the annual price is $1 an hour. January has 336 on-peak and 408 off-peak.
    assert last_price("A", "C", ON, january.term, now=before_monthly) == 336
    assert last_price("A", "C", ALL, january.term, now=clock.now) == 50 + 408
    assert last_price("A", "C", OFF, january.term, Hedge.OPTION, now=clock.now) == 408
    assert last_price("A", "C", ALL, Month(2029, 1).term, now=clock.now) is None
