from decimal import Decimal
from types import SimpleNamespace

from markets.trades.confirming import confirm_trade
from markets.trades.postings import post_right
from tests.support.access import EVERYONE, Access, assert_queries_do_not_grow, walk
from tests.support.market import NOW, api, make_company, web
from tests.support.network import activate_grid
from tests.support.register import MARCH, give_right

TRADE = "trade"


def private(record, read="", write=""):
    return Access(read, write, lambda world: [getattr(world, record).pk], private=True)


ROUTES = {
    **{f"trades:{name}": Access(EVERYONE) for name in ("board", "postings", "trades")},
    "trades:postable": Access(TRADE),
    "trades:post": Access(TRADE, args=lambda world: [world.posting.right_id]),
    "trades:posting": private("posting", EVERYONE),
    "trades:confirm": private("posting", TRADE),
    **{f"trades:{name}": private("posting", write=TRADE) for name in ("withdraw", "decline")},
    "trades:trade": private("trade", EVERYONE),
    "api:postings-list": Access(EVERYONE, TRADE),
    "api:postings-detail": private("posting", EVERYONE),
    **{f"api:postings-{name}": private("posting", write=TRADE) for name in ("confirm", "withdraw", "decline")},
    "api:trades-list": Access(EVERYONE),
    "api:trades-detail": private("trade", EVERYONE),
}


def a_private_trade(seller, buyer):
    right = give_right(seller)
    posting = post_right(right.pk, MARCH, Decimal(4), Decimal(1), buyer=buyer.company, by=seller, now=NOW)
    return SimpleNamespace(posting=posting, trade=confirm_trade(posting.pk, Decimal(1), by=buyer, now=NOW))


def test_routes(people, clock):
    activate_grid(people)
    walk(ROUTES, people, a_private_trade(people.own, make_company("THIRD")))


def test_lists_cost_the_same_when_longer(people, clock):
    def add():
        a_private_trade(people.own, people.rival)

    activate_grid(people)
    add()
    assert_queries_do_not_grow(
        web(people.own), ["/trades/", "/trades/post/", "/trades/postings/", "/trades/confirmed/"], add
    )
    assert_queries_do_not_grow(api(people.own), ["/api/v1/postings/", "/api/v1/trades/"], add)
