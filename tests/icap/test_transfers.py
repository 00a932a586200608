from datetime import UTC, datetime

import pytest

from icap import reconcile, transfers
from icap.capacity import withdraw_capacity
from icap.models import Capacity, ImportRight
from icap.positions import backing
from portal.errors import Refused
from tests.icap.market import DEADLINE, JUNE, MAY, ask, document
from tests.support.market import api, web
from tests.support.races import overlapping


@pytest.fixture
def right(period, people, clock):
    ask(period, people.own, "PJM", 300)
    clock.advance(DEADLINE)
    return ImportRight.objects.get()


def propose(right, people, taker, area, mw):
    return transfers.propose_transfer(
        right.pk, taker=taker.company, area=area, quantity_mw=mw, by=people.own, now=DEADLINE
    )


def holdings():
    return sorted(ImportRight.objects.held().values_list("participant__code", "area", "quantity_mw", "is_obligation"))


def test_part_of_a_right_moves_with_its_obligation_once_approved(right, people):
    giver, taker, staff = api(people.own), api(people.rival), api(people.operator)
    offer = {"right": right.pk, "taker": "rival", "area": "Quebec", "quantity_mw": "70.5"}
    url = f"/api/v1/icap/transfers/{giver.post('/api/v1/icap/transfers/', offer).json()['id']}"
    assert "Only Rival Power" in giver.post(f"{url}/accept/").json()["detail"]
    assert "is 0.0 MW, and 70.5" in taker.post(f"{url}/accept/").json()["detail"]
    assert staff.post(f"{url}/approve/").status_code == 409
    document(people, people.rival, "Quebec", 80)
    assert [check["available_mw"] for check in staff.get(f"{url}/checks/").json()["results"]] == ["80.0", "1200.0"]
    assert [check["available_mw"] for check in giver.get(f"{url}/checks/").json()["results"]] == ["1200.0"]
    taker.post(f"{url}/accept/")
    assert holdings() == [("OWN", "PJM", 220, True)]
    staff.post(f"{url}/approve/")
    assert holdings() == [("OWN", "PJM", 149.5, True), ("RIVAL", "Quebec", 70.5, True)]


def test_a_change_of_area_needs_room_that_requests_have_not_asked_for(right, period, people):
    with pytest.raises(Refused, match=r"limit of Ontario is 0\.0 MW"):
        propose(right, people, people.own, "Ontario", 1)
    move = propose(right, people, people.own, "Quebec", 220)
    ask(period, people.own, "Quebec", 1000, DEADLINE)
    with pytest.raises(Refused, match=r"limit of Quebec is 200\.0 MW"):
        transfers.approve_transfer(move.pk, by=people.operator, now=DEADLINE)


def test_mw_on_offer_cannot_be_offered_again_until_called_off(right, people):
    first = propose(right, people, people.rival, "PJM", 200)
    with pytest.raises(Refused, match=r"20\.0 MW of this right is free"):
        propose(right, people, people.own, "Quebec", 21)
    transfers.cancel_transfer(first.pk, by=people.rival, now=DEADLINE)
    assert propose(right, people, people.own, "Quebec", 220).status == "accepted"


def test_a_right_stays_put_once_its_month_begins(right, people):
    move = propose(right, people, people.own, "Quebec", 1)
    with pytest.raises(Refused, match="May 2027 has begun"):
        transfers.approve_transfer(move.pk, by=people.operator, now=datetime(2027, 5, 1, 4, tzinfo=UTC))


def test_staff_see_who_has_not_certified(right, people, clock):
    clock.advance(datetime(2027, 4, 20, tzinfo=UTC))
    assert "Certify the supply of 1 import right for May 2027" in web(people.own).get("/").text
    assert "Own Power" in web(people.operator).get("/icap/rights/?uncertified=on").text
    url = f"/icap/rights/{right.pk}/certify/"
    assert "Name the buyer" in web(people.own).post(url, {"supply": "bilateral"}).text
    web(people.own).post(url, {"supply": "zero_offer"})
    assert "Own Power" not in web(people.operator).get("/icap/rights/?uncertified=on").text


def test_reconciling_finds_a_right_that_was_tampered_with(right):
    ImportRight.objects.update(quantity_mw=7000)
    assert all(list(check()) for check in reconcile.CHECKS)


@pytest.mark.django_db(transaction=True)
def test_a_transfer_approved_twice_at_once_moves_once(right, people):
    move = propose(right, people, people.own, "Quebec", 100)
    overlapping(*[lambda: transfers.approve_transfer(move.pk, by=people.operator, now=DEADLINE)] * 2)
    assert holdings() == [("OWN", "PJM", 120, True), ("OWN", "Quebec", 100, True)]


def test_a_move_that_oversubscribes_the_total_brings_its_notice(right, period, people, clock):
    ask(period, people.own, "Quebec", 1000, DEADLINE)
    ask(period, people.own, "New England", 300, DEADLINE)
    ask(period, people.own, "PJM", 200, DEADLINE)
    move = propose(right, people, people.own, "Quebec", 200)
    transfers.approve_transfer(move.pk, by=people.operator, now=DEADLINE)
    # 1,350 MW are left in all, and PJM's 200 now count beside the other 1,300.
    assert set(period.window.lock_in_notices.running(DEADLINE).values_list("scope", flat=True)) == {"PJM", "TOTAL"}
    clock.advance(days=40)
    assert sum(mw for _, _, mw, _ in holdings()) == 1570
    assert not any(list(check()) for check in reconcile.CHECKS)


def test_an_undecided_transfer_lapses_as_its_month_begins(right, people, clock):
    move = propose(right, people, people.rival, "PJM", 1)
    assert "Accept or decline" in web(people.rival).get("/").text
    clock.advance(datetime(2027, 5, 1, 4, tzinfo=UTC))
    move.refresh_from_db()
    assert (move.status, "Accept or decline" in web(people.rival).get("/").text) == ("lapsed", False)


def test_capacity_that_backed_a_past_month_can_be_withdrawn(right, people, clock):
    plant = Capacity.objects.get(area="PJM")
    withdraw_capacity(plant.pk, by=people.own, now=datetime(2027, 6, 1, 4, tzinfo=UTC))
    assert [each.documented_mw for each in backing(plant.participant_id, "PJM", [MAY, JUNE]).values()] == [6000, 0]
    assert not list(reconcile.backed_by_capacity())
