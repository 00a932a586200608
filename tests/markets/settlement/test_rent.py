from datetime import date

import pytest
from django.urls import reverse

from markets.prices.store import month_hours
from markets.settlement.models import Settlement
from markets.settlement.rent import rent_parts
from portal.calendar import EASTERN
from tests.markets.settlement.conftest import LONG_AGO
from tests.markets.settlement.scenes import JANUARY
from tests.support.market import upload, web
from tests.support.network import make_location
from tests.support.settlement import give_prices, give_rent, settle

AMOUNTS, INJECTIONS = "/settlement/rent/upload/", "/settlement/rent/injections/"


def injections(**mw):
    starts = EASTERN.hour_starts(JANUARY.term)
    return "hour_start,location,injection_mw\n" + "".join(
        f"{s},{at},{each}\n" for s in starts for at, each in mw.items()
    )


def test_500_mw_across_a_ten_dollar_spread_collect_5000_dollars_an_hour(market):
    make_location(market, "ZONE", "zone", {"B": 1, "C": 1}, now=LONG_AGO)
    give_prices(market, JANUARY, A=10, B=15, C=25)
    assert upload(web(market.operator), INJECTIONS, injections(A=500, ZONE=-500)).status_code == 302
    assert settle(market, JANUARY).rent == 5000 * 744
    give_prices(market, JANUARY, A={0: 11})
    assert Settlement.objects.issued().get().outdated == "the congestion rent has changed"
    assert settle(market, JANUARY).rent == 5000 * 744 - 500


def test_an_amount_takes_the_place_of_injections_and_a_day_that_lacks_something_says_what(market):
    client = web(market.operator)
    give_prices(market, JANUARY, A=0, B=dict.fromkeys(range(48), 1))
    upload(client, INJECTIONS, injections(A=1, B=-1))
    upload(client, AMOUNTS, 'Date,Rent\n2027-01-02,"$1,000.50"\n')
    parts = rent_parts(month_hours(JANUARY))
    assert [(part.amount, part.origin) for part in parts[:3]] == [
        (24, "Injections and prices"),
        (1000.5, "Imported"),
        (None, "Injections lack a price at B"),
    ]


def test_load_that_lacks_its_minus_sign_gives_no_rent(market):
    give_prices(market, JANUARY, A=0, B=1)
    upload(web(market.operator), INJECTIONS, injections(A=100, B=100))
    assert "differ by more than losses" in rent_parts(month_hours(JANUARY))[0].origin
    upload(web(market.operator), INJECTIONS, injections(B=-97))
    assert rent_parts(month_hours(JANUARY))[0].amount == 97 * 24


@pytest.mark.parametrize(
    ("url", "content", "message"),
    [
        (AMOUNTS, "date,congestion_rent\n2027-01-05,1\n", "one amount for the whole month"),
        (AMOUNTS, "date,month,congestion_rent\n,2026-12,1\n2026-12-09,,1\n", "Row 2 covers this already"),
        (AMOUNTS, "date,congestion_rent\n2027-06-05,1\n", "lies ahead"),
        (AMOUNTS, "congestion_rent\n5\n", "Give the rent"),
        (INJECTIONS, "hour_start,location,injection_mw\n2027-01-01 00:00,NOWHERE,5\n", "no location NOWHERE"),
    ],
)
def test_bad_rent_is_refused_and_nothing_is_saved(market, url, content, message):
    give_rent(market, JANUARY, 77)
    assert message in upload(web(market.operator), url, content).text
    assert [part.amount for part in rent_parts(month_hours(JANUARY))] == [77]


def test_the_rent_export_can_be_uploaded_again(market):
    client = web(market.operator)
    days = "".join(f"{day},{day.day}\n" for day in JANUARY.term.days())
    for content in ("month,congestion_rent\n2027-01,9\n", f"date,congestion_rent\n{days}"):
        upload(client, AMOUNTS, content)
        before = rent_parts(month_hours(JANUARY))
        export = client.get(reverse("settlement:rent"), {"month": "2027-01", "export": "csv"}).content
        assert upload(client, AMOUNTS, export).status_code == 302
        assert rent_parts(month_hours(JANUARY)) == before
    assert (before[-1].days.start, before[-1].amount) == (date(2027, 1, 31), 31)


@pytest.mark.parametrize(
    "route", ["settlement:upload-rent", "settlement:upload-injections", "prices:upload", "prices:upload-averages"]
)
def test_a_template_uploads_as_it_stands(market, route):
    client = web(market.operator)
    assert upload(client, reverse(route), client.get(reverse(route), {"template": ""}).content).status_code == 302


def test_the_preview_of_injections_shows_the_rent_they_would_give_and_saves_nothing(market):
    client = web(market.operator)
    give_prices(market, JANUARY, A=0, B=dict.fromkeys(range(72), 1))
    upload(client, INJECTIONS, injections(A=1, B=-1))
    upload(client, AMOUNTS, "date,rent\n2027-01-02,1000\n")
    preview = client.post(INJECTIONS, {"pasted": injections(A=5, B=-5)}).context["preview"]
    assert preview.figures[2:] == [("Rent now", "$1,048.00"), ("Rent afterwards", "$1,240.00")]
    assert "no congestion rent for 4 Jan 2027 to 31 Jan 2027. Injections lack a price at B" in preview.warnings[0]
    assert "keep it" in preview.warnings[1]
    assert rent_parts(month_hours(JANUARY))[0].amount == 24
