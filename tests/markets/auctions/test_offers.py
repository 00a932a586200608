from decimal import Decimal

import pytest

from markets.auctions import bidding
from markets.auctions.batches import Batch, Existing, offer_rows
from markets.auctions.models import Award
from markets.auctions.models.results import total_amount
from markets.register.earmarks import Part, earmark, free_mw
from markets.register.models import Earmark, Entry, EntryKind, RightKind
from portal.terms import Month, Term
from portal.windows import timetable
from tests.markets.auctions.checks import discrepancies, held, outcomes, problems
from tests.support.auctions import enter, publish, row
from tests.support.register import MARCH, give_right


def sell(mw, price=1, **cells):
    return row("A", "C", mw, price, side="SELL", **cells)


@pytest.mark.parametrize(
    "right",
    [
        {"mw": 9.9},
        {"kind": RightKind.CLASS_A},
        {"kind": RightKind.ARR},
        {"time_class": "ON_PEAK"},
        {"hedge": "OPTION"},
        {"term": Month(2027, 4).term},
        {"source": "C", "sink": "A"},
    ],
)
def test_an_offer_needs_the_same_right_in_full(people, clock, march, right):
    give_right(people.own, **{"source": "A", "sink": "C", "mw": 10, **right})
    give_right(people.rival, "A", "C", 10)

    assert [problem[:2] for problem in problems(lambda: enter(people.own, march, clock, sell(10)))] == [(1, "mw")]


def test_mw_that_are_offered_or_promised_cannot_be_offered_again(people, clock, march):
    right = give_right(people.own, "A", "C", 10)
    earmark([Part(right.pk, people.own.participant_id, MARCH, Decimal(2))], "trade:1", "Promised")
    (first,) = enter(people.own, march, clock, sell(5))

    ((number, _, message),) = problems(lambda: enter(people.own, march, clock, sell(2), sell(2)))
    assert number == 2
    assert "At most 1.0 MW" in message
    bidding.amend(first.pk, {1: sell(8)}, by=people.own, now=clock.now)
    enter(people.own, march, clock, sell(7), existing=Existing.REPLACE)
    assert free_mw(people.own.participant_id, MARCH) == {right.pk: 1}
    assert not discrepancies()


@pytest.mark.parametrize("ending", ["withdrawal", "cancellation", "publication"])
def test_what_is_not_sold_comes_free_again(people, clock, march, ending):
    give_right(people.own, "A", "C", 10)
    enter(people.own, march, clock, sell(10, 50))
    assert Earmark.objects.exists()
    if ending == "withdrawal":
        bidding.withdraw(march.pk, None, by=people.own, now=clock.now)
    elif ending == "cancellation":
        timetable.cancel(march.window_id, reason="Wrong model", by=people.operator, now=clock.now)
    else:
        publish(people, march, clock)

    assert not Earmark.objects.exists()
    assert held(people.own) == [("A → C", "Mar 2027", 10)]


def test_an_offer_sells_the_oldest_of_like_rights_first_and_only_its_own_months(people, clock, march):
    spring = Term.of_months(Month(2027, 3), Month(2027, 5))
    for mw in (30, 70):
        give_right(people.own, "A", "C", mw, spring)
    bids = enter(people.own, march, clock, sell(60, 4, start="2027-04"))
    bids += enter(people.rival, march, clock, row("A", "C", 45, 9, start="2027-04"))
    publish(people, march, clock)

    assert outcomes(bids) == [(45, 4), (45, 4)]
    sales = Entry.objects.filter(kind=EntryKind.SALE).order_by("right_id")
    assert [(sale.quantity_mw, sale.cost_mw, sale.sale_price_per_mw, sale.term.label) for sale in sales] == [
        (-30, 0, 4, "Apr 2027"),
        (-15, 0, 4, "Apr 2027"),
    ]
    assert total_amount(Award.objects.filter(participant=people.own.participant)) == -180
    assert not discrepancies()


def test_a_network_service_right_is_sold_as_a_whole_in_several_offers(people, clock, march):
    right = give_right(people.own, legs={"A": -100, "B": -50, "C": 150})
    for mw, price in ((10, 1), (10, 2), (130, 90)):
        batch = Batch(offer_rows(right, Decimal(mw), Decimal(price), {}), right_id=right.pk, is_one_bid=True)
        bidding.enter(march.pk, batch, by=people.own, now=clock.now)
    bids = enter(people.rival, march, clock, row("A", "C", 80, 9))
    march = publish(people, march, clock)

    # Each MW sold frees two thirds of a MW on A-C, which is worth $6.
    assert outcomes(bids) == [(13.3, 9)]
    assert march.clear.report["left_out_rows"] == 0
    assert held(people.own) == [("Several sources and sinks", "Mar 2027", 130.2)]
    assert total_amount(Award.objects.filter(participant=people.own.participant)) == Decimal("-118.80")
    assert not discrepancies()


def test_legs_out_of_proportion_are_no_offer_of_a_network_service_right(people, clock, march):
    give_right(people.own, legs={"A": -10, "B": -10, "C": 20})
    legs = (row(*ends, 0, side="SELL") for ends in (("A", "", 8), ("B", "", 2), ("", "C", 10)))

    assert "proportions" in problems(lambda: enter(people.own, march, clock, *legs, is_one_bid=True))[0][2]
