"""A clear whose grid or rights have changed: what the administrator is shown, and that it cannot be published."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from markets.auctions import publication, staleness
from markets.auctions.models import Award
from markets.network.models import Contingency, Interface, LoopFlow, NetworkModel, Outage
from markets.register.awards import record_cause
from markets.register.earmarks import Part
from markets.register.models import EntryKind, RightKind
from markets.register.movements import end_rights, transfer
from portal.models import Notice
from portal.terms import Month
from tests.markets.auctions.checks import url
from tests.support import register
from tests.support.auctions import close, enter, fresh, publish_cleared, row
from tests.support.market import api, set_rules, web
from tests.support.network import activate_grid, location, make_location
from tests.support.register import MARCH, a_cause, give_right

FEBRUARY = Month(2027, 2).term


@pytest.fixture
def held(people, lines):
    return give_right(people.rival, "A", "C", 30)


@pytest.fixture
def cleared(people, clock, march, held):
    enter(people.own, march, clock, row("A", "C", 150, 5))
    return close(people, march, clock)


def changed(auction_round, clock):
    return [change.input for change in staleness.changes_awaiting(fresh(auction_round), clock.now)]


def part_of(right, mw):
    return [Part(right.pk, right.awardee_id, MARCH, Decimal(mw))]


GRID_CHANGES = {
    "network": lambda people, now: activate_grid(people, ("A", "C", 60), ("B", "C", 100)),
    "locations": lambda people, now: make_location(people, "HUB", "hub", {"A": 1, "B": 3}),
    "contingencies": lambda people, now: Contingency.objects.create(name="Both", branches=[1, 2]),
    "monitored": lambda people, now: NetworkModel.objects.update(monitored=[1]),
    "interfaces": lambda people, now: Interface.objects.create(name="I", branches=[1], factors=[1], forward_limit_mw=5),
    "outages": lambda people, now: Outage.objects.create(branch=1, normal_mw=50, start=MARCH.start, end=MARCH.end),
    "loop_flows": lambda people, now: LoopFlow.objects.create(location=location("A"), quantity_mw=5, time_class="24H"),
    "emergency_rating": lambda people, now: set_rules(people, now, **{"feasibility.emergency_rating": "A"}),
}


@pytest.mark.parametrize("name", GRID_CHANGES)
def test_each_input_of_the_grid_is_named_with_its_page(people, clock, cleared, name):
    GRID_CHANGES[name](people, clock.now)
    (change,) = staleness.changes_awaiting(cleared, clock.now)
    assert (change.input, web(people.operator).get(change.url).status_code) == (name, 200)


def test_what_would_not_change_the_clear_leaves_it_current(people, clock, cleared, held):
    transfer(part_of(held, 10), people.own.participant_id, EntryKind.TRADE, a_cause())
    give_right(people.own, "A", "C", 5, FEBRUARY)
    give_right(people.own, "A", "C", 5, kind=RightKind.ARR)
    Outage.objects.create(branch=1, start=FEBRUARY.start, end=FEBRUARY.end)

    assert changed(cleared, clock) == []
    assert publish_cleared(cleared, by=people.operator, now=clock.now).status == "done"


def test_rights_that_end_make_it_stale_until_the_same_path_is_held_again(people, clock, cleared, held):
    end_rights(part_of(held, 30), EntryKind.CORRECTION, a_cause())
    assert changed(cleared, clock) == ["rights_held"]
    elsewhere = give_right(people.own, "B", "C", 30)
    assert changed(cleared, clock) == ["rights_held"] * 2

    end_rights(part_of(elsewhere, 30), EntryKind.CORRECTION, a_cause())
    give_right(people.own, "A", "C", 30, price=7)
    assert changed(cleared, clock) == []
    assert publish_cleared(cleared, by=people.operator, now=clock.now).status == "done"


def test_many_changes_to_the_register_are_counted(people, clock, cleared):
    for _ in range(7):
        give_right(people.own, "B", "C", 1)
    changes = staleness.changes_awaiting(cleared, clock.now)
    assert (len(changes), changes[-1].description) == (6, "The register has 2 more such changes.")


def test_the_pages_say_what_changed_and_lead_to_a_new_clear(people, clock, cleared):
    client, what = web(people.operator), "The rights held have changed: A test auction."
    assert "out of date" not in client.get(url("round", cleared)).text
    give_right(people.rival, "A", "C", 30)

    page = client.get(url("publish", cleared), follow=True)
    assert what in page.text
    assert {action.label: action.primary for action in page.context["actions"]} == {
        "Throw the clear away": True,
        "Call off": False,
    }
    assert f"Replace the clear of {cleared}" in client.get("/").text
    assert client.get(url("discard", cleared)).context["form"].initial == {"reason": what}
    assert all("out of date" not in web(user).get(url("round", cleared)).text for user in (people.own, people.credit))

    client.post(url("discard", cleared), {"reason": what})
    client.post(url("clear", cleared))
    clock.advance()
    assert client.get(url("publish", cleared)).status_code == 200


def test_the_api_says_so_before_a_publication_and_refuses_one(people, clock, cleared):
    client, address = api(people.operator), reverse("api:rounds-staleness", args=[cleared.pk])
    assert client.get(address).json() == {"is_stale": False, "changes": [], "next_step": ""}
    Outage.objects.create(branch=1, normal_mw=50)

    found = client.get(address).json()
    assert (found["is_stale"], found["next_step"]) == (True, "Throw the clear away, and clear again.")
    assert [change["input"] for change in found["changes"]] == ["outages"]
    refusal = client.post(reverse("api:rounds-publish", args=[cleared.pk]))
    assert (refusal.status_code, "The outages and derates" in refusal.text) == (409, True)
    assert fresh(cleared).clear.publication is None


def test_the_check_reads_neither_bids_nor_holdings(people, clock, cleared):
    give_right(people.rival, "A", "C", 30)
    with CaptureQueriesContext(connection) as queries:
        assert changed(cleared, clock) == ["rights_held"]
    assert not [each["sql"] for each in queries if "auctions_bid" in each["sql"] or "register_holding" in each["sql"]]


def test_a_change_while_the_publication_waits_makes_it_fail(people, clock, cleared):
    run = publication.publish(cleared.pk, by=people.operator, now=clock.now)
    Outage.objects.create(branch=1, normal_mw=50)
    clock.advance()

    run.refresh_from_db()
    assert (run.status, "The outages and derates" in run.message, Award.objects.count()) == ("failed", True, 0)
    assert Notice.objects.filter(user=people.operator, subject__startswith="Failed: Publication of").exists()


def test_rights_that_were_being_recorded_during_the_freeze_stop_the_publication(people, clock, march, monkeypatch):
    begun_earlier = record_cause("A slow import", by=None, now=clock.now)
    cleared = close(people, march, clock)
    monkeypatch.setattr(register, "a_cause", lambda now: begun_earlier)
    give_right(people.rival, "A", "C", 30)

    run = publish_cleared(cleared, by=people.operator, now=clock.now)
    assert (run.status, "The rights held have changed." in run.message) == ("failed", True)
    actions = web(people.operator).get(url("round", cleared)).context["actions"]
    assert [action.label for action in actions if action.primary] == ["Throw the clear away"]
