"""2028 has 8,784 hours, of which January has 744."""

from decimal import Decimal

import pytest

from markets.auctions.past_prices import last_price_of, price_history
from portal.products import Hedge, TimeClass
from portal.terms import Month
from tests.support.auctions import close, enter, open_annual, open_monthly, publish, row
from tests.support.market import api, web
from tests.support.register import give_right

JANUARY, FEBRUARY = Month(2028, 1), Month(2028, 2)


@pytest.fixture
def rounds(people, clock, lines):
    """A to C clears at $1/MWh for the year, and then at $2/MWh for January."""
    (annual,) = open_annual(people, clock, capability=Decimal("0.5"))
    enter(people.own, annual, clock, row("A", "C", 500, 8784))
    publish(people, annual, clock)
    monthly = open_monthly(people, clock, JANUARY)
    enter(people.own, monthly, clock, row("A", "C", 500, 1488))
    return annual, monthly


def history(clock, source="A", sink="C", hedge=Hedge.OBLIGATION, month=None):
    found = price_history(source, sink, TimeClass.ALL_HOURS, hedge, month, now=clock.now)
    return [(each.term.label, each.price_per_mw, each.price_per_mwh) for each in found]


def test_each_published_round_prices_a_path_newest_first(people, clock, rounds):
    publish(people, rounds[1], clock)

    assert history(clock) == [("Jan 2028", 1488, 2), ("2028", 8784, 1)]
    assert history(clock, "C", "A") == [("Jan 2028", -1488, -2), ("2028", -8784, -1)]
    assert history(clock, "C", "A", Hedge.OPTION) == [("Jan 2028", 0, 0), ("2028", 0, 0)]
    assert history(clock, month=FEBRUARY) == [("2028", 8784, 1)]
    assert history(clock, month=Month(2029, 1)) == []


def test_a_clear_that_is_not_published_shows_no_price(people, clock, rounds):
    close(people, rounds[1], clock)

    assert history(clock) == [("2028", 8784, 1)]
    assert "1,488" not in web(people.rival).get("/auctions/").text
    assert "74,400" not in web(people.rival).get("/auctions/").text


def test_the_page_and_the_endpoint_agree_and_each_price_opens_its_working(people, clock, rounds):
    publish(people, rounds[1], clock)
    client, path = web(people.rival), {"source": "a", "sink": "c"}

    assert [(each.path, each.quantity_mw) for each in client.get("/auctions/past-prices/").context["busiest"].rows] == [
        ("A → C", 50)
    ]
    page = client.get("/auctions/past-prices/", path).context
    working = page["table"].columns[2].link(page["table"].rows[0])
    assert client.get(working).context["figures"][0] == ("Price ($/MW)", "1,488.00")
    listed = api(people.rival).get("/api/v1/auction-prices/", path).json()["results"]
    assert [(each["first_month"], each["price_per_mw"], each["price_per_mwh"]) for each in listed] == [
        ("2028-01", "1488.00", "2.0000"),
        ("2028-01", "8784.00", "1.0000"),
    ]
    assert "There is no location" in client.get("/auctions/past-prices/", {"source": "A", "sink": "Q"}).text


def test_a_network_service_right_is_priced_by_its_legs(people, clock, rounds):
    publish(people, rounds[1], clock)
    right = give_right(people.own, term=JANUARY.term, legs={"A": -1, "B": -3, "C": 4})

    assert last_price_of(right, JANUARY.term, now=clock.now) == 1488 / 4
    assert "$372.00/MW for Jan 2028" in web(people.rival).get(right.get_absolute_url()).text
