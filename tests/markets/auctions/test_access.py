"""Who may reach each route, and that no route tells staff or a rival anything of a sealed bid."""

from types import SimpleNamespace

import pytest
from django.urls import reverse

from portal.models import AuditEvent, Notice, OutgoingEmail, Run
from portal.terms import Month
from tests.support.access import EVERYONE, MEMBERS, STAFF, Access, assert_queries_do_not_grow, walk
from tests.support.auctions import close, enter, open_annual, open_monthly, publish, publish_cleared, row
from tests.support.market import api, set_rules, web
from tests.support.register import give_right

OPERATOR, TRADE = "market_admin", "trade"
APRIL = Month(2027, 4)


def of(*names):
    return lambda world: [getattr(world, name).pk for name in names]


RESULT_PAGES = ("round", "awards", "prices", "prices-file", "path", "limits", "grid", "report", "disclosed", "folder")
RESULT_ENDPOINTS = ("detail", "prices", "limits", "report", "disclosed-bids", "folder", "credit-review")
ROUTES = {
    **{f"auctions:{page}": Access(EVERYONE) for page in ("rounds", "calendar", "all-awards", "past-prices")},
    **{f"auctions:{page}": Access(EVERYONE, args=of("published")) for page in RESULT_PAGES},
    **{f"auctions:{page}": Access(MEMBERS, args=of("open")) for page in ("bids", "receipts", "last-price")},
    **{
        f"auctions:{page}": Access(TRADE, args=of("open"))
        for page in ("upload", "enter-nsr", "sellable", "withdraw-all")
    },
    **{f"auctions:{page}": Access(OPERATOR, args=of("open")) for page in ("discard", "publish")},
    "auctions:schedule": Access(OPERATOR, args=lambda world: ["annual"]),
    "auctions:clear": Access(write=OPERATOR, args=of("open")),
    "auctions:enter": Access(TRADE, args=of("open")),
    "auctions:withdraw": Access(write=TRADE, args=of("open")),
    "auctions:bid": Access(MEMBERS, args=of("bid"), private=True),
    "auctions:amend": Access(TRADE, args=of("bid"), private=True),
    "auctions:receipt": Access(MEMBERS, args=of("receipt"), private=True),
    "auctions:sell": Access(TRADE, args=of("right"), private=True),
    "auctions:offer": Access(TRADE, args=of("open", "right"), private=True),
    "api:auctions-list": Access(EVERYONE, OPERATOR),
    "api:auctions-detail": Access(EVERYONE, args=of("auction")),
    "api:auction-prices-list": Access(EVERYONE, query="source=A&sink=C"),
    "api:rounds-list": Access(EVERYONE),
    **{f"api:rounds-{name}": Access(EVERYONE, args=of("published")) for name in RESULT_ENDPOINTS},
    "api:rounds-path": Access(EVERYONE, args=of("published"), query="source=A&sink=C"),
    **{f"api:rounds-{name}": Access(OPERATOR, args=of("open")) for name in ("staleness", "discarded-clears")},
    "api:rounds-counts": Access(STAFF, args=of("open")),
    **{f"api:rounds-{name}": Access(write=OPERATOR, args=of("open")) for name in ("clear", "discard", "publish")},
    "api:bids-list": Access(MEMBERS, TRADE),
    "api:bids-detail": Access(MEMBERS, args=of("bid"), private=True),
    "api:bids-amend": Access(write=TRADE, args=of("bid"), private=True),
    **{f"api:bids-{name}": Access(write=TRADE) for name in ("upload", "preview", "withdraw")},
    "api:bid-receipts-list": Access(MEMBERS),
    "api:bid-receipts-detail": Access(MEMBERS, args=of("receipt"), private=True),
    "api:awards-list": Access(EVERYONE),
    "api:awards-detail": Access(EVERYONE, args=of("award")),
}
PATH = "source=A&sink=C&class=24H"


@pytest.fixture
def world(people, clock, march):
    set_rules(people, clock.now, **{"auctions.disclosure_lag_months": "0"})
    enter(people.own, march, clock, row("A", "C", 150, 5))
    published = publish(people, march, clock)
    april = open_monthly(people, clock, APRIL)
    (bid,) = enter(people.own, april, clock, row("A", "C", 1, 1))
    right = give_right(people.own, "A", "C", 10, APRIL.term)
    award = published.awards.get()
    return SimpleNamespace(
        published=published, open=april, bid=bid, receipt=bid.receipt, right=right, auction=april.auction, award=award
    )


def test_every_route_for_every_role(people, world):
    walk(ROUTES, people, world)


def everything_readable(user, auction_round):
    """All that the auction's pages, exports and endpoints, the inbox, the audit log and the runs give a user."""
    world, texts = SimpleNamespace(published=auction_round, open=auction_round), []
    pages, endpoints = web(user), api(user)
    for name, access in ROUTES.items():
        if access.read and not access.private and name not in ("api:auctions-detail", "api:awards-detail"):
            url, client = reverse(name, args=access.args(world)), endpoints if name.startswith("api:") else pages
            texts += [client.get(f"{url}?{query}").content.decode() for query in (PATH, "export=csv")]
    texts += [str(list(model.objects.visible_to(user).values())) for model in (AuditEvent, Notice, Run)]
    return " ".join([*texts, str(list(OutgoingEmail.objects.filter(address=user.email).values()))])


SECRETS = ("sealed-id", "4321.09", "4,321.09", "87.6", "9876.54", "9,876.54")


@pytest.mark.parametrize("stage", ["open", "cleared", "published"])
def test_bids_stay_sealed_from_staff_and_rivals(people, clock, march, stage):
    enter(people.own, march, clock, row("A", "C", 87.6, -4321.09, bid_id="sealed-id"), row("B", "C", 1, 9876.54))
    if stage != "open":
        close(people, march, clock)
    if stage == "published":
        publish_cleared(march, by=people.operator, now=clock.now)

    assert "sealed-id" in everything_readable(people.own, march)
    for user in (people.operator, people.credit, people.rival):
        seen = everything_readable(user, march)
        assert [secret for secret in SECRETS if secret in seen] == []


def test_a_clear_is_shown_only_to_the_administrator_until_it_is_published(people, clock, march):
    enter(people.own, march, clock, row("A", "C", 150, 5))
    close(people, march, clock)

    for page in ("prices", "limits", "report", "path"):
        urls = (reverse(f"{kind}{page}", args=[march.pk]) + f"?{PATH}" for kind in ("auctions:", "api:rounds-"))
        for url, client in zip(urls, (web, api), strict=True):
            assert [client(user).get(url).status_code for user in (people.operator, people.credit, people.own)] == [
                200,
                409,
                409,
            ]


def test_lists_cost_no_more_queries_as_they_grow(people, clock, world):
    def add_rows():
        for user in (people.own, people.rival):
            enter(user, world.open, clock, *(row("B", "C", 1, price) for price in range(1, 6)))
            enter(user, world.open, clock, row("A", "", 5, 1), row("", "C", 5, 4), is_one_bid=True)
        give_right(people.own, "B", "C", 10, APRIL.term)
        for auction_round in open_annual(people, clock, rounds=1):
            enter(people.rival, auction_round, clock, row("A", "C", 1, 1), row("B", "C", 1, 1))
            publish(people, auction_round, clock)

    lists = [reverse(f"auctions:{page}") for page in ("rounds", "calendar", "all-awards")]
    lists += [reverse(f"auctions:{page}", args=[world.open.pk]) for page in ("bids", "receipts", "sellable")]
    assert_queries_do_not_grow(web(people.own), lists, add_rows)


def test_the_apis_lists_cost_no_more_queries_as_they_grow(people, clock, world):
    def add_rows():
        enter(people.own, world.open, clock, row("B", "C", 1, 1), row("B", "C", 1, 2))
        publish(people, world.open, clock)
        open_annual(people, clock, rounds=2)

    lists = [reverse(f"api:{name}-list") for name in ("auctions", "rounds", "bids", "bid-receipts", "awards")]
    assert_queries_do_not_grow(api(people.own), lists, add_rows)
