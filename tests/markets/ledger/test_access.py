from decimal import Decimal
from itertools import count

from django.urls import reverse

from markets.ledger.books import Transfer, post
from markets.ledger.models import Account
from portal.terms import Month
from tests.support.access import EVERYONE, STAFF, Access, assert_queries_do_not_grow, walk
from tests.support.market import NOW, api, web

ROUTES = {
    "ledger:postings": Access(EVERYONE),
    "ledger:balances": Access(STAFF),
    "ledger:journal": Access(STAFF, args=lambda journal: [journal.pk]),
    "api:ledger-postings-list": Access(EVERYONE),
    "api:ledger-postings-balances": Access(EVERYONE),
    "api:ledger-postings-detail": Access(
        EVERYONE, args=lambda journal: [journal.postings.get(account="participant").pk], private=True
    ),
}
KEYS = count()


def credit(user, amount):
    transfer = Transfer(Account.CONGESTION_FUND, user.participant_id, Decimal(amount))
    return post(str(next(KEYS)), f"Credit to {user.company}", [transfer], month=Month(2027, 1), url="/", now=NOW)


def test_each_route_serves_its_roles_alone(people):
    walk(ROUTES, people, credit(people.own, 5))


def test_a_participant_sees_its_own_account_and_no_other(people):
    credit(people.own, "5.55"), credit(people.rival, "7.77")
    page = web(people.own).get(reverse("ledger:postings")).text
    assert "You are owed $5.55" in page
    assert "7.77" not in page
    assert [row["balance"] for row in api(people.own).get("/api/v1/ledger-postings/balances/").json()["results"]] == [
        "5.55"
    ]
    assert "$13.32" in web(people.credit).get(reverse("ledger:balances")).text


def test_lists_do_not_cost_more_queries_as_they_grow(people):
    credit(people.own, 1)
    urls = [reverse("ledger:postings"), reverse("ledger:balances")]
    assert_queries_do_not_grow(web(people.operator), urls, lambda: [credit(people.rival, 1) for _ in range(3)])
