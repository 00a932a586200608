from datetime import date
from types import SimpleNamespace

import pytest

from assurance import designated_nodes
from assurance.models import Default
from markets.register.imports import import_rights
from portal.tables.source import Source
from portal.terms import Month
from tests.assurance.setting_up import ask_cash, fund, fund_by_letter, hold, stored
from tests.assurance.test_calculator import AWARDS
from tests.support.access import MEMBERS, Access, assert_queries_do_not_grow, walk
from tests.support.auctions import open_monthly
from tests.support.market import api, make_company, web
from tests.support.network import location

CREDIT, TREASURERS = "credit", "administer trade"
BOTH = f"{MEMBERS} {CREDIT}"


def own(record, read="", write=""):
    return Access(read, write, lambda world: [getattr(world, record).pk], private=True)


def shared(record, read="", write=""):
    return Access(read, write, lambda world: [getattr(world, record).pk])


ROUTES = {
    "assurance:overview": Access(MEMBERS),
    "assurance:what-if": Access(MEMBERS),
    "assurance:headroom": shared("round", MEMBERS),
    "assurance:collateral": Access(BOTH),
    "assurance:post-cash": Access(TREASURERS),
    "assurance:post-letter": Access(TREASURERS),
    "assurance:withdraw": Access(TREASURERS),
    "assurance:entry": own("entry", BOTH),
    "assurance:confirm": own("entry", CREDIT),
    "assurance:refuse": own("entry", CREDIT),
    "assurance:cancel": own("entry", write=TREASURERS),
    "assurance:snapshots": Access(BOTH),
    **{
        f"assurance:{name}": own("snapshot", BOTH) for name in ("snapshot", "changes", "files", "positions", "position")
    },
    "assurance:defaults": Access(BOTH),
    "assurance:default": own("default", BOTH),
    "assurance:note": own("default", CREDIT),
    "assurance:reinstate": own("default", CREDIT),
    **{f"assurance:{name}": Access(CREDIT) for name in ("desk", "concentration", "stress", "designate-node")},
    "assurance:recompute": Access(write=CREDIT),
    "assurance:account": own("company", CREDIT),
    "assurance:designated-nodes": Access(BOTH),
    "assurance:remove-designated-node": shared("designation", CREDIT),
    "api:credit-accounts-list": Access(BOTH),
    "api:requirements-list": Access(BOTH),
    **{
        f"api:requirements-{name}": own("snapshot", BOTH)
        for name in ("detail", "contracts", "positions", "changes", "files")
    },
    "api:requirements-recompute": Access(write=CREDIT),
    "api:credit-trials-headroom": shared("round", MEMBERS),
    "api:credit-trials-what-if": Access(write=MEMBERS),
    "api:collateral-list": Access(BOTH),
    "api:collateral-detail": own("entry", BOTH),
    **{f"api:collateral-{name}": Access(write=TREASURERS) for name in ("cash", "letter", "withdrawal")},
    "api:collateral-cancel": own("entry", write=TREASURERS),
    "api:collateral-confirm": own("entry", write=CREDIT),
    "api:collateral-refuse": own("entry", write=CREDIT),
    "api:defaults-list": Access(BOTH),
    "api:defaults-detail": own("default", BOTH),
    "api:defaults-notes": own("default", CREDIT, CREDIT),
    "api:defaults-reinstate": own("default", write=CREDIT),
    "api:designated-nodes-list": Access(BOTH, CREDIT),
    "api:designated-nodes-detail": shared("designation", BOTH, CREDIT),
}


@pytest.fixture
def world(market, clock):
    awards = Source.from_text(AWARDS + "2026-11-01,OWN,A,B,24H,BUY,2027-03,2027-03,1,1")
    import_rights(awards, Month(2027, 2), by=market.operator, now=clock.now)
    designation = designated_nodes.designate(location("NEW"), location("C"), by=market.credit, now=clock.now)
    clock.advance()
    return SimpleNamespace(
        company=market.own.participant,
        round=open_monthly(market, clock),
        entry=ask_cash(market.own, 4321, clock),
        snapshot=stored(market.own),
        default=Default.objects.get(),
        designation=designation,
    )


def test_each_route_answers_each_role_as_the_table_says(market, world):
    walk(ROUTES, market, world)


LISTS = ["/credit/collateral/", "/credit/history/", "/credit/defaults/"]
API_LISTS = [f"/api/v1/{name}/" for name in ("credit-accounts", "requirements", "collateral", "defaults")]


def test_no_filter_shows_a_rival_anything(market, world):
    asked = {"participant": "OWN"}
    assert not any(web(market.rival).get(url, asked).context["table"].body for url in LISTS)
    found = [row for url in API_LISTS for row in api(market.rival).get(url, asked).json()["results"]]
    assert [row["participant"] for row in found] == ["RIVAL"]
    assert all(web(market.credit).get(url, asked).context["table"].body for url in LISTS)
    assert "4,321" not in web(market.rival).get("/search/", {"q": world.entry.reference}).text
    since = web(market.rival).get(f"{stored(market.rival).get_absolute_url()}changes/", {"since": world.snapshot.pk})
    assert since.status_code == 404


@pytest.mark.parametrize("is_api", [False, True])
def test_queries_do_not_grow_with_the_lists(market, world, clock, is_api):
    def add_rows():
        for code in ("ONE", "TWO"):
            user = make_company(code)
            fund(market, user, 5, clock)
            fund_by_letter(market, user, 5, date(2028, 1, 1), clock)
            ask_cash(user, 5, clock)
            hold(user, 1, clock)

    pages = [*LISTS, "/", "/credit/desk/", "/credit/desk/concentration/", "/credit/desk/stress/"]
    assert_queries_do_not_grow((api if is_api else web)(market.credit), API_LISTS if is_api else pages, add_rows)
