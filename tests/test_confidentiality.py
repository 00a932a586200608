"""One company's secrets carry telltale figures. Everything that others can open, in every app, is searched for them."""

import re
from datetime import date
from decimal import Decimal
from itertools import product

from django.urls import NoReverseMatch, get_resolver, reverse

from allocation.arrs.models import SelfSchedule
from portal.notices.models import OutgoingEmail
from portal.terms import Month
from tests.allocation.conftest import Market
from tests.assurance.setting_up import fund_by_letter, stored
from tests.portal.test_access import route_names
from tests.support.auctions import close, enter, open_monthly, row
from tests.support.credit import REAL_CREDIT_CHECK
from tests.support.market import api, web
from tests.support.network import location
from tests.support.register import give_right
from tests.support.settlement import give_prices, settle, statement_of

JANUARY = Month(2027, 1)
SEALED = {
    "bid's id": "sealed-id",
    "bid's MW": "276.3",
    "bid's price": "4321.09",
    "offer's MW": "543.7",
    "offer's price": "9876.54",
    "self-schedule": "321.9",
}
PRIVATE = {"collateral": "987654321.12", "contract": "765.4", "statement": "55331.28"}
CHART_COORDINATES = re.compile(r' (points|d|c?[xy][12]?|width|height)="[^"]*"')
SEARCHES = ("sealed", "Harbor", "purchase", "Own")


def addresses(records):
    """Every route that takes no argument, and the pages of the records given by their routes' prefixes."""
    for name in sorted(set(route_names(get_resolver().url_patterns)) - {"api-schema", "api-docs"}):
        choices = [[], *([record.pk] for prefixes, record in records if name.startswith(prefixes))]
        for args in choices:
            try:
                yield reverse(name, args=args)
            except NoReverseMatch:
                continue


def readable(user, urls):
    """By address, the text of each page, export, endpoint and search that opens, without thousands separators."""
    pages, endpoints = web(user), api(user)
    texts = {"e-mail": str(list(OutgoingEmail.objects.filter(address=user.email).values("subject", "body")))}
    for url in [*urls, *(f"{reverse('portal:search')}?q={word}" for word in SEARCHES)]:
        response = (endpoints if url.startswith("/api/") else pages).get(url)
        texts[url] = CHART_COORDINATES.sub("", response.getvalue().decode(errors="replace"))
        if "export=csv" in texts[url]:
            texts[f"{url}?export=csv"] = pages.get(url, {"export": "csv"}).getvalue().decode()
    return {url: text.replace(",", "") for url, text in texts.items()}


def found(secrets, texts):
    return [(what, url) for (what, figure), (url, text) in product(secrets.items(), texts.items()) if figure in text]


def test_no_page_export_or_endpoint_shows_what_is_anothers(people, clock, settings):
    settings.CREDIT_CHECK, settings.REVENUE_CLAIMS = REAL_CREDIT_CHECK, "tests.support.settlement.GivenClaims"
    market, own = Market(people, clock), people.own
    market.rules({"assurance.paths_without_history": "assume"})
    letter = fund_by_letter(people, own, PRIVATE["collateral"], date(2030, 1, 1), clock)
    contract = market.purchase("G1", PRIVATE["contract"])
    path = {"source": location("G1"), "sink": location("Zone")}
    SelfSchedule.objects.create(participant=own.company, planning_year=2028, quantity_mw=Decimal("321.9"), **path)

    give_right(own, "G1", "L", 1, JANUARY.term)
    give_right(people.rival, "G1", "L", 2, JANUARY.term)  # The market's totals are public, so it needs two holders.
    give_prices(people, JANUARY, G1=0, L="74.37")  # 744 hours of it make the statement.
    statement = statement_of(own, settle(people, JANUARY, rent=1_000_000))

    right = give_right(own, "G1", "L", 1000, Month(2027, 3).term)
    closed = open_monthly(people, clock)
    bid = row("G2", "L", SEALED["bid's MW"], SEALED["bid's price"], bid_id=SEALED["bid's id"])
    offer = row("G1", "L", SEALED["offer's MW"], SEALED["offer's price"], side="SELL")
    # The marginal bid's price becomes the clearing price, and a lone bid's MW the flow, so a third one takes that part.
    enter(own, closed, clock, bid, offer, row("G2", "L", 500, 1))
    close(people, closed, clock)

    urls = list(
        addresses(
            [
                (("auctions:", "api:rounds-"), closed),
                (("register:right", "api:rights-", "settlement:right"), right),
                (("assurance:account", "portal:participant", "api:participants-detail"), own.company),
                (("assurance:", "api:requirements-"), stored(own)),
            ]
        )
    )
    urls += [record.get_absolute_url() for record in (letter, contract, statement)]
    assert {what for what, _ in found(SEALED | PRIVATE, readable(own, urls))} == {*SEALED, *PRIVATE}
    assert found(SEALED | PRIVATE, readable(people.rival, urls)) == []
    for staff in (people.operator, people.credit):
        assert found(SEALED, readable(staff, urls)) == []
