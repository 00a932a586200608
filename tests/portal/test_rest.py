from datetime import timedelta

import pytest
from django.core.management import call_command
from rest_framework.test import APIClient
from rest_framework.throttling import UserRateThrottle

from portal.models import ApiToken, AuditEvent, Invitation
from portal.notices.delivery import notify
from tests.support.access import assert_queries_do_not_grow
from tests.support.market import api, make_company, web
from tests.support.races import together

INVITATIONS = "/api/v1/invitations/"
INVITATION = {"email": "new@market.example", "roles": ["view"]}
KEY = {"Idempotency-Key": "one"}


def invitations_sent():
    return AuditEvent.objects.filter(action="accounts.user_invited").count()


def test_a_token_is_shown_once_stored_hashed_and_revocable(people):
    pages = web(people.own)
    secret = pages.post("/account/tokens/new/", {"name": "Bidder", "scope": "read", "days": 30}).context["secret"]
    assert secret not in str(ApiToken.objects.values().get())
    client = APIClient(headers={"Authorization": f"Bearer {secret}"})
    assert client.get("/api/v1/users/me/").json()["username"] == "own"
    assert "read only" in client.post(INVITATIONS, INVITATION).json()["detail"]
    pages.post(f"/account/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert client.get("/api/v1/users/me/").status_code == 401


def test_a_token_expires(people, clock):
    client = api(people.own)
    clock.set(clock.now + timedelta(days=366))
    assert client.get("/api/v1/users/me/").status_code == 401


def test_a_session_does_not_open_the_api(people):
    assert web(people.own).get("/api/v1/users/me/").status_code == 401


def test_a_repeated_write_is_answered_again_and_done_once(people):
    client = api(people.own)
    first, second = (client.post(INVITATIONS, INVITATION, headers=KEY) for _ in range(2))
    assert (second.status_code, second.json(), invitations_sent()) == (201, first.json(), 1)
    assert second["Idempotent-Replayed"] == "true"
    assert client.post(INVITATIONS, INVITATION | {"roles": ["trade"]}, headers=KEY).status_code == 422
    assert api(people.rival).post(INVITATIONS, INVITATION, headers=KEY).json()["id"] != first.json()["id"]


def test_a_refused_write_frees_its_key(people):
    client = api(people.own)
    assert client.post(INVITATIONS, INVITATION | {"roles": ["credit"]}, headers=KEY).status_code == 409
    assert client.post(INVITATIONS, INVITATION, headers=KEY).status_code == 201


@pytest.mark.django_db(transaction=True)
def test_twins_in_flight_are_done_once(people):
    clients = [api(people.own) for _ in range(4)]
    answers = together(*(lambda client=client: client.post(INVITATIONS, INVITATION, headers=KEY) for client in clients))
    assert {answer.json()["id"] for answer in answers} == {Invitation.objects.get().pk}
    assert invitations_sent() == 1


def test_errors_name_their_fields(people):
    answer = api(people.own).post(INVITATIONS, {"email": "nobody", "roles": ["view", "king"]}).json()
    assert [(problem["column"], problem["row"]) for problem in answer["problems"]] == [("email", None), ("roles", 2)]


@pytest.mark.parametrize("body", [b"{", b"[1]", b'{"email": NaN}', b"\xff", b"[" * 100_000, b"1e9999999999999999999"])
def test_odd_bodies_are_refused(people, body):
    assert api(people.own).post(INVITATIONS, body, content_type="application/json").status_code == 400


def test_lists_page_and_filter(people, clock):
    for number in range(5):
        notify([people.own], f"Round {number % 2}", "", now=clock.now)
    page = api(people.own).get("/api/v1/notices/?q=round+0&page_size=2").json()
    assert (page["count"], len(page["results"]), "page=2" in page["next"]) == (3, 2, True)


def test_calls_are_rate_limited_even_when_refused(people, monkeypatch):
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/minute")
    client = api(people.own)
    assert [client.post(INVITATIONS, {}).status_code for _ in range(3)] == [400, 400, 429]


def test_lists_cost_the_same_however_long(people):
    def add_companies(*codes):
        for code in codes:
            api(make_company(code))

    add_companies("FIRST")
    urls = ["/api/v1/participants/", "/api/v1/users/", "/api/v1/audit-events/"]
    assert_queries_do_not_grow(api(people.operator), urls, lambda: add_companies("AA", "BB"))
    assert_queries_do_not_grow(web(people.operator), ["/participants/", "/audit/"], lambda: add_companies("CC", "DD"))


def test_the_schema_is_valid_and_free_of_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "schema.yaml")
    assert "Idempotency-Key" in (tmp_path / "schema.yaml").read_text()
