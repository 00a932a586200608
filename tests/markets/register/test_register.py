from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest
from django.db import IntegrityError, transaction

from markets.network.grid import grid_inputs
from markets.register import reconcile
from markets.register.earmarks import Part, earmark, free_mw, release
from markets.register.loading import Loader
from markets.register.models import Earmark, Entry, EntryKind, Holding, Leg, Right
from markets.register.movements import end_rights, record_sales, restore_rights, transfer
from markets.register.positions import positions
from portal.errors import Refused
from portal.rulebook.book import in_force_at
from portal.terms import Month, Term
from tests.support.market import NOW, unguarded, web
from tests.support.network import activate_grid, make_location
from tests.support.races import overlapping
from tests.support.register import MARCH, a_cause, give_right

SPRING = Term.of_months(Month(2027, 3), Month(2027, 5))
APRIL = Month(2027, 4).term


@pytest.fixture(autouse=True)
def _grid(people):
    activate_grid(people)


def part(right, user, mw, term=MARCH):
    return Part(right.pk, user.participant_id, term, Decimal(mw))


def held(user, **options):
    rows = positions(SPRING, participant_ids=[user.participant_id], **options)
    return [(row.term.label, row.quantity_mw, row.cost_mw) for row in rows]


def discrepancies():
    return [line for check in reconcile.CHECKS for line in check()]


def test_a_sale_keeps_the_cost_and_a_trade_passes_it_on(people, clock):
    right, later = give_right(people.own, mw=10, term=SPRING, price=30), NOW + timedelta(days=1)
    record_sales([(part(right, people.own, 4), Decimal(12))], a_cause(later))
    transfer([part(right, people.own, 3, APRIL)], people.rival.participant_id, EntryKind.TRADE, a_cause(later))
    assert held(people.own) == [("Mar 2027", 6, 10), ("Apr 2027", 7, 7), ("May 2027", 10, 10)]
    assert held(people.rival) == [("Apr 2027", 3, 3)]
    assert held(people.own, recorded_before=later) == [("Mar 2027 – May 2027", 10, 10)]

    client = web(people.rival)
    assert "Rival Power" in client.get("/rights/?on=2027-04-30").context["table"].body[1]
    assert len(client.get("/rights/?on=2027-05-01").context["table"].body) == 1
    assert "Auction sale" in client.get(right.get_absolute_url()).text


@pytest.mark.parametrize(("traded_on", "cost_mw"), [(NOW, 4), (NOW.replace(month=3), 0)])
def test_a_class_b_year_passes_on_its_cost_only_until_it_is_billed(people, traded_on, cost_mw):
    right = give_right(people.own, term=SPRING, kind="CLASS_B")
    transfer([part(right, people.own, 4, APRIL)], people.rival.participant_id, EntryKind.TRADE, a_cause(traded_on))
    assert held(people.rival) == [("Apr 2027", 4, cost_mw)]


@pytest.mark.parametrize("kind", ["CLASS_A", "ARR"])
def test_allocated_rights_are_reassigned_but_never_sold(people, kind):
    some = part(give_right(people.own, kind=kind), people.own, 1)
    with pytest.raises(Refused, match="cannot be sold or traded"):
        earmark([some], "round:1", "An offer")
    transfer([some], people.rival.participant_id, EntryKind.REASSIGNMENT, a_cause())
    assert held(people.rival, kinds=[kind]) == [("Mar 2027", 1, 1)]
    assert len(Loader().held(MARCH)) == (2 if kind == "CLASS_A" else 0)


def test_earmarked_mw_cannot_be_sold_again(people):
    right, own = give_right(people.own, mw=10, term=SPRING), people.own.participant_id
    earmark([part(right, people.own, 7, APRIL)], "round:1", "An offer")
    assert (free_mw(own, MARCH), free_mw(own, SPRING)) == ({right.pk: 10}, {right.pk: 3})
    with pytest.raises(Refused, match="7 MW are offered or promised already. Give at most 3 MW"):  # noqa: RUF043
        record_sales([(part(right, people.own, 4, SPRING), Decimal(1))], a_cause())
    with pytest.raises(Refused, match="at most 1 MW"):
        earmark([part(right, people.own, 2, APRIL)] * 2, "round:2", "Two offers")
    with pytest.raises(Refused, match="not one that you hold"):
        earmark([part(right, people.rival, 1)], "round:2", "Another's")
    release("round:1")
    assert free_mw(own, SPRING) == {right.pk: 10}


@pytest.mark.django_db(transaction=True)
def test_two_offers_of_the_same_mw_cannot_both_stand(people):
    whole = part(give_right(people.own), people.own, 10)
    _, second = overlapping(
        lambda: earmark([whole], "round:1", "An offer"), lambda: earmark([whole], "posting:1", "A posting")
    )
    assert isinstance(second, Refused)


def test_a_right_keeps_the_weights_that_it_was_awarded_with(people):
    make_location(people, "Hub", "hub", {"A": 1, "B": 1})
    give_right(people.own, "Hub", "C")
    make_location(people, "Hub", "hub", {"A": 1, "B": 3})
    give_right(people.own, "Hub", "C")
    loader = Loader()
    rights = loader.held(MARCH)
    locations = loader.grid(grid_inputs(in_force_at(NOW))).locations
    assert [locations[right.source] for right in rights] == [{1: 0.5, 2: 0.5}, {1: 0.25, 2: 0.75}]


def test_part_of_a_network_service_right_is_scaled_whole_and_balances(people):
    right = give_right(people.own, legs={"A": -1, "B": -2, "C": 3})
    transfer([part(right, people.own, 1)], people.rival.participant_id, EntryKind.TRADE, a_cause())
    legs = Loader().held(MARCH, participant_ids=[people.rival.participant_id])
    assert [(leg.source, leg.sink, str(leg.mw)) for leg in legs] == [
        ("A", "", "0.333333"),
        ("B", "", "0.666667"),
        ("", "C", "1.000000"),
    ]


def test_a_part_that_was_ended_can_be_restored(people, clock):
    right = give_right(people.own, kind="CLASS_A")
    end_rights([part(right, people.own, 4)], EntryKind.SURRENDER, a_cause())
    restore_rights([part(right, people.own, 4)], a_cause())

    assert list(right.holdings.values_list("quantity_mw", "cost_mw")) == [(10, 10)]
    assert discrepancies() == []


@pytest.mark.parametrize("table", [Right, Entry, Leg])
def test_the_database_refuses_to_change_the_register(people, table):
    give_right(people.own, legs={"A": -1, "C": 1})
    for change in (lambda: table.objects.update(quantity_mw=2), table.objects.all().delete):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            change()


def test_a_random_history_agrees_with_counting_day_by_day(people, clock):
    random, users, first = Random(5), (people.own, people.rival), date(2027, 3, 1)
    right = give_right(people.own, mw=40)
    mw = Counter({(people.own.participant_id, day): 40 for day in MARCH.days()})
    refusals = 0
    for _ in range(60):
        (giver, taker), amount = random.sample(users, 2), random.randint(1, 6)
        start, end = sorted(random.sample(range(32), 2))
        some = part(right, giver, amount, Term(first + timedelta(start), first + timedelta(end)))
        kind = random.choice([EntryKind.TRADE] * 4 + [EntryKind.SALE, EntryKind.EXPIRY])
        act = {
            EntryKind.TRADE: lambda some, taker: transfer([some], taker.participant_id, EntryKind.TRADE, a_cause()),
            EntryKind.SALE: lambda some, taker: record_sales([(some, Decimal(1))], a_cause()),
            EntryKind.EXPIRY: lambda some, taker: end_rights([some], EntryKind.EXPIRY, a_cause()),
        }[kind]
        if any(mw[giver.participant_id, day] < amount for day in some.term.days()):
            refusals += 1
            with pytest.raises(Refused):
                act(some, taker)
            continue
        act(some, taker)
        for day in some.term.days():
            mw[giver.participant_id, day] -= amount
            mw[taker.participant_id, day] += amount * (kind == EntryKind.TRADE)
    rows = positions(MARCH)
    assert {
        (row.participant_id, day): row.quantity_mw for row in rows for day in row.term.days() if row.quantity_mw
    } == +mw
    assert positions(MARCH, recorded_before=NOW + timedelta(1)) == rows
    assert 0 < refusals < 40
    assert discrepancies() == []


@pytest.mark.parametrize(
    ("corrupt", "finding"),
    [
        (lambda: Holding.objects.update(quantity_mw=9), "not what its entries add up to"),
        (lambda: Right.objects.update(quantity_mw=9), "no entry that awards it in full"),
        (
            lambda: Entry.objects.filter(kind="trade", quantity_mw__gt=0).update(quantity_mw=2),
            "takes a different amount",
        ),
        (lambda: Leg.objects.filter(quantity_mw__gt=0).update(quantity_mw=9), "do not balance"),
        (lambda: Right.objects.update(source_weighting_id=10**9), "source weighting that is missing"),
        (lambda: Earmark.objects.update(quantity_mw=10), "offered or promised than is held"),
        (lambda: Holding.objects.update(quantity_mw=900), "Held rights put 1,800.0 MW"),
    ],
)
def test_reconciling_finds_a_corrupted_row(people, clock, corrupt, finding):
    right = give_right(people.own, legs={"A": -10, "C": 10})
    transfer([part(right, people.own, 1)], people.rival.participant_id, EntryKind.TRADE, a_cause())
    earmark([part(right, people.own, 9)], "round:1", "An offer")
    assert discrepancies() == []
    with unguarded():
        corrupt()
    assert any(finding in line for line in discrepancies())
