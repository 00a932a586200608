from django.urls import reverse

from portal.terms import Month
from tests.support.access import EVERYONE, Access, assert_queries_do_not_grow, walk
from tests.support.market import api, web
from tests.support.settlement import give_prices

ADMIN, JANUARY = "market_admin", Month(2027, 1)
ROUTES = {
    "prices:coverage": Access(EVERYONE),
    "prices:gaps": Access(EVERYONE, args=lambda load: [JANUARY]),
    "prices:download": Access(EVERYONE, args=lambda load: [JANUARY]),
    "prices:hourly": Access(EVERYONE),
    "prices:averages": Access(EVERYONE),
    "prices:loads": Access(EVERYONE),
    "prices:load": Access(EVERYONE, args=lambda load: [load.pk]),
    "prices:corrections": Access(EVERYONE),
    "prices:upload": Access(ADMIN),
    "prices:upload-averages": Access(ADMIN),
    "api:prices-list": Access(EVERYONE),
    "api:prices-hourly": Access(EVERYONE, query="location=A&month=2027-01"),
    "api:prices-gaps": Access(EVERYONE, query="month=2027-01"),
    "api:price-loads-list": Access(EVERYONE, ADMIN),
    "api:price-loads-detail": Access(EVERYONE, args=lambda load: [load.pk]),
    "api:price-loads-averages": Access(write=ADMIN),
    "api:price-averages-list": Access(EVERYONE),
    "api:price-corrections-list": Access(EVERYONE),
}


def test_each_route_serves_its_roles_alone(market):
    walk(ROUTES, market, give_prices(market, JANUARY, A={0: 1}))


def test_the_pages_open_before_any_price_is_loaded(market):
    client = web(market.own)
    urls = [reverse(f"prices:{name}") for name in ("coverage", "hourly", "averages", "loads", "corrections")]
    assert {client.get(url).status_code for url in [*urls, reverse("prices:gaps", args=[JANUARY])]} == {200}


def test_lists_do_not_cost_more_queries_as_they_grow(market):
    give_prices(market, JANUARY, A={0: 1}), give_prices(market, JANUARY, A={0: 2})
    urls = [reverse(f"prices:{name}") for name in ("coverage", "averages", "loads", "corrections")]
    assert_queries_do_not_grow(web(market.own), urls, lambda: give_prices(market, JANUARY, A=3, B=3))
    urls = [f"/api/v1/price-{name}/" for name in ("averages", "loads", "corrections")]
    assert_queries_do_not_grow(api(market.own), urls, lambda: give_prices(market, JANUARY - 1, A=4, C=4))
