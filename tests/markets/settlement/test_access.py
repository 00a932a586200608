from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.urls import reverse

from markets.settlement.payments import record_payment
from tests.markets.settlement import scenes
from tests.markets.settlement.scenes import JANUARY
from tests.support.access import EVERYONE, MEMBERS, STAFF, Access, assert_queries_do_not_grow, walk
from tests.support.market import NOW, api, make_company, web
from tests.support.register import give_right
from tests.support.settlement import settle, statement_of, work_out

ADMIN = "market_admin"


def of(name, *more):
    return lambda world: [getattr(world, name).pk, *more]


ROUTES = {
    "settlement:statements": Access(EVERYONE),
    "settlement:statement": Access(EVERYONE, args=of("statement"), private=True),
    "settlement:items": Access(EVERYONE, args=of("statement"), private=True),
    "settlement:download": Access(EVERYONE, args=of("statement", "csv"), private=True),
    "settlement:item": Access(EVERYONE, args=of("item"), private=True),
    "settlement:pay": Access(STAFF, args=of("statement")),
    "settlement:reverse-payment": Access(STAFF, args=of("payment")),
    "settlement:profit": Access(MEMBERS),
    "settlement:profit-by-right": Access(MEMBERS),
    "settlement:right": Access(MEMBERS, args=lambda world: [world.item.right_id]),
    "settlement:months": Access(STAFF),
    "settlement:month": Access(STAFF, args=lambda world: [JANUARY]),
    "settlement:run": Access(ADMIN),
    "settlement:issue": Access(ADMIN, args=of("draft")),
    "settlement:discard": Access(ADMIN, args=of("draft")),
    "settlement:adequacy": Access(EVERYONE),
    "settlement:fund": Access(EVERYONE),
    "settlement:payments": Access(EVERYONE),
    "settlement:upload-payments": Access(STAFF),
    "settlement:transfer": Access(ADMIN),
    "settlement:rent": Access(STAFF),
    "settlement:upload-rent": Access(ADMIN),
    "settlement:upload-injections": Access(ADMIN),
    "api:settlements-list": Access(STAFF, ADMIN),
    "api:settlements-detail": Access(STAFF, args=of("draft")),
    "api:settlements-issue": Access(write=ADMIN, args=of("draft")),
    "api:settlements-discard": Access(write=ADMIN, args=of("draft")),
    "api:congestion-fund-list": Access(EVERYONE),
    "api:congestion-fund-outlook": Access(EVERYONE),
    "api:congestion-fund-transfers": Access(write=ADMIN),
    "api:statements-list": Access(EVERYONE),
    "api:statements-detail": Access(EVERYONE, args=of("statement"), private=True),
    "api:statements-download": Access(EVERYONE, args=of("statement"), private=True),
    "api:statements-payments": Access(write=STAFF, args=of("statement")),
    "api:statement-items-list": Access(EVERYONE),
    "api:statement-items-detail": Access(EVERYONE, args=of("item"), private=True),
    "api:statement-items-hours": Access(EVERYONE, args=of("item"), private=True),
    "api:payments-list": Access(EVERYONE, STAFF),
    "api:payments-detail": Access(EVERYONE, args=of("payment"), private=True),
    "api:payments-reverse": Access(write=STAFF, args=of("payment")),
    "api:profit-and-loss-list": Access(MEMBERS),
    "api:profit-and-loss-rights": Access(MEMBERS),
    "api:congestion-rent-list": Access(STAFF, ADMIN, query="month=2027-01"),
    "api:congestion-rent-injections": Access(write=ADMIN),
}


@pytest.fixture
def world(market):
    scenes.two_holders(market)
    statement = statement_of(market.own, settle(market, JANUARY, rent=0))
    payment = record_payment(
        statement.pk, amount=Decimal(1), paid_on=date(2027, 2, 16), reference="W1", by=market.credit, now=NOW
    )
    return SimpleNamespace(
        statement=statement, item=statement.items.first(), payment=payment, draft=work_out(market, JANUARY)
    )


def test_each_route_serves_its_roles_alone(market, world):
    walk(ROUTES, market, world)


def test_a_rival_finds_nothing_of_a_statement_and_its_owner_nothing_of_a_draft(market, world):
    pages = ["/", "/inbox/", "/audit/", "/search/?q=2027-01", reverse("settlement:right", args=[world.item.right_id])]
    pages += [reverse(f"settlement:{name}") for name in ("payments", "fund", "adequacy")]
    names = ("statements", "statement-items", "payments", "congestion-fund", "notices", "audit-events")
    lists = [f"/api/v1/{name}/" for name in names]
    seen = [web(market.rival).get(url).text for url in pages] + [api(market.rival).get(url).text for url in lists]
    assert not [text for text in seen if any(secret in text.replace(",", "") for secret in ("13880", "14880", '"W1"'))]
    assert web(market.own).get(statement_of(market.own, world.draft).get_absolute_url()).status_code == 404


def test_lists_do_not_cost_more_queries_as_they_grow(market, world):
    def add_rows():
        for user in (market.own, market.own, make_company("THIRD")):
            give_right(user, "A", "C", 1, JANUARY.term, price=1)
        settle(market, JANUARY)

    staff = [reverse(f"settlement:{name}") for name in ("statements", "months", "adequacy")]
    own = [reverse(f"settlement:{name}") for name in ("statements", "profit", "profit-by-right")]
    assert_queries_do_not_grow(web(market.operator), staff, add_rows)
    assert_queries_do_not_grow(web(market.own), own, lambda: settle(market, JANUARY))
    assert_queries_do_not_grow(
        api(market.own), ["/api/v1/statements/", "/api/v1/statement-items/"], lambda: settle(market, JANUARY)
    )
