import re
from datetime import timedelta

import pytest

from portal.accounts import standing, users
from portal.errors import Refused
from portal.models import AuditEvent, Notice, OutgoingEmail, Participant, Suspension, User
from tests.support.market import PASSWORD, api, web

APPLICATION = {
    "company": "North  Co",
    "code": "northco",
    "kind": "trader",
    "name": "North desk",
    "email": "Desk@north.example",
    "username": "North",
    "password": PASSWORD,
}


def signs_in(username):
    client = web()
    client.post("/accounts/login/", {"login": username, "password": PASSWORD})
    return client.get("/").status_code == 200


def test_an_applicant_signs_in_only_once_approved(people):
    web().post("/apply/", APPLICATION)
    company = Participant.objects.get(code="NORTHCO")
    assert company.name == "North Co"
    assert Notice.objects.get().user == people.operator
    assert not signs_in("north")

    web(people.operator).post(f"/participants/{company.pk}/approve/")
    assert signs_in("North")
    assert signs_in("desk@north.example")


def test_a_refused_company_is_told_why_and_may_apply_again(people):
    web().post("/apply/", APPLICATION)
    first = Participant.objects.get(code="NORTHCO")
    api(people.operator).post(f"/api/v1/participants/{first.pk}/refuse/", {"reason": "No tariff agreement"})
    assert OutgoingEmail.objects.get(address="Desk@north.example").body == "No tariff agreement"
    assert api(people.operator).post(f"/api/v1/participants/{first.pk}/approve/").status_code == 409

    assert web().post("/apply/", APPLICATION).status_code == 302
    assert sorted(Participant.objects.filter(code="NORTHCO").values_list("status", flat=True)) == ["applied", "refused"]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("company", "own power"),
        ("code", "OWN"),
        ("code", "a b"),
        ("email", "OWN@market.example"),
        ("username", "Own"),
        ("username", "two words"),
        ("password", "short"),
    ],
)
def test_a_bad_application_names_its_field_and_saves_nothing(people, field, value):
    response = web().post("/apply/", APPLICATION | {field: value})
    assert list(response.context["form"].errors) == [field]
    assert Participant.objects.count() == 2


def invite(user, roles):
    web(user).post("/users/invite/", {"email": "new@market.example", "roles": roles})
    return re.search(r"/join/\S+", OutgoingEmail.objects.get(address="new@market.example").body)[0]


def test_an_invitation_gives_its_roles_once(people):
    link = invite(people.own, ["view"])
    web().post(link, {"name": "New desk", "username": "new", "password": PASSWORD})
    joined = User.objects.get(username="new")
    assert (joined.participant, joined.roles) == (people.own.participant, ["view"])
    assert web().get(link).status_code == 409


def test_an_invitation_expires(people, clock):
    link = invite(people.operator, ["credit"])
    clock.set(clock.now + timedelta(days=7))
    assert web().get(link).status_code == 409


def test_a_company_cannot_grant_staff_roles(people):
    client = api(people.own)
    assert client.post("/api/v1/invitations/", {"email": "a@b.example", "roles": ["credit"]}).status_code == 409
    assert client.put(f"/api/v1/users/{people.own.pk}/", {"roles": ["credit"], "is_active": True}).status_code == 409


def test_nobody_changes_a_user_of_another_company(people):
    for outsider in (people.rival, people.operator):
        response = api(outsider).put(f"/api/v1/users/{people.own.pk}/", {"roles": ["view"], "is_active": False})
        assert response.status_code == 404


def test_the_last_administrator_stays(people, clock):
    with pytest.raises(Refused, match="nobody to administer"):
        users.change_user(people.own.pk, roles=["trade"], is_active=True, by=people.own, now=clock.now)
    assert "administer" in User.objects.get(pk=people.own.pk).roles


def test_a_suspended_company_reads_but_does_not_trade(people, clock):
    company = people.own.participant
    web(people.credit).post(f"/participants/{company.pk}/suspend/", {"reason": "Unpaid fees"})
    with pytest.raises(Refused, match="Unpaid fees"):
        standing.trading_company(people.own, clock.now)
    assert b"Your company is suspended" in web(people.own).get("/").content
    assert api(people.own).get("/api/v1/participants/").json()["results"][0]["suspended"]

    standing.reinstate(company.pk, reason="Paid", by=people.operator, now=clock.now)
    assert standing.trading_company(people.own, clock.now) == company


def test_a_suspension_set_for_later_takes_hold_by_itself(people, clock):
    company, later = people.own.participant, clock.now + timedelta(hours=24)
    Suspension.objects.create(participant=company, reason="Default", starts_at=later, process_url="/credit/")
    standing.require_good_standing(company, later - timedelta(seconds=1))
    with pytest.raises(Refused, match="suspended"):
        standing.require_good_standing(company, later)
    with pytest.raises(Refused, match="default's page"):
        standing.reinstate(company.pk, reason="A favour", by=people.operator, now=later)


def test_staff_invite_only_into_a_company_that_has_no_user(people, clock):
    company = people.rival.participant
    with pytest.raises(Refused, match="has users"):
        users.invite_first_user(company.pk, "new@market.example", by=people.operator, now=clock.now)
    people.rival.delete()
    invitation, _ = users.invite_first_user(company.pk, "new@market.example", by=people.operator, now=clock.now)
    assert (invitation.participant, "administer" in invitation.roles) == (company, True)


def test_a_company_changes_its_own_contact_alone(people):
    rivals = people.rival.participant.contact_email
    assert "valid email" in web(people.own).post("/company/contact/", {"email": "nobody"}).text
    web(people.own).post("/company/contact/", {"email": "page@own.example"})
    assert Participant.objects.get(pk=people.own.participant_id).contact_email == "page@own.example"
    answer = api(people.own).post("/api/v1/participants/contact/", {"contact_email": "api@own.example"})
    assert answer.json()["contact_email"] == "api@own.example"
    assert Participant.objects.get(pk=people.rival.participant_id).contact_email == rivals


def test_the_audit_log_puts_its_details_in_words():
    details = {"mw": "2.5", "rows": 80136, "year": 2027, "roles": ["market_admin"], "active": False, "reason": ""}
    event = AuditEvent(action="allocation.class_a_requested", details=details)
    assert event.action_label == "Class A requested"
    assert event.details_text == "MW: 2.5; Rows: 80,136; Year: 2027; Roles: Market administrator; Active: no"
