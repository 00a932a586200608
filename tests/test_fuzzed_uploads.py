"""Damaged tables go through the portal's upload pages, to the database. Each is stored or refused, never a 500."""

import random

import pytest
from django.db import connection, transaction
from django.urls import reverse

from tests.allocation.conftest import Market
from tests.icap.market import LIMITS_CSV, set_up
from tests.support.market import upload, web
from tests.support.mutation import ODD_VALUES, ROUNDS, SEED, mutated


def table(slug):
    return lambda market: (market.people.operator, reverse("allocation:upload-rows", args=[slug]))


def step(kind, year=2028):
    def page(market):
        market.obligation(), market.purchase("G1", 600)
        return market.own, reverse("allocation:upload", args=[market.open(kind, year).pk])

    return page


def staff_page(route):
    return lambda market: (market.people.operator, reverse(route))


def limits(market):
    period = set_up(market.people, market.clock.now)
    return market.people.operator, reverse("icap:upload-limits", args=[period.pk])


def positions(market):
    market.rules({"assurance.paths_without_history": "assume"})
    return market.people.operator, reverse("register:import")


PAGES = {
    "generators": (table("generators"), "location,claimed_capability_mw\nG1,950.5\nG2,600\n"),
    "resources": (table("resources"), "zone,generator,kind,mw\nZone,G1,historical,800\n"),
    "load factors": (table("load-factors"), "zone,planning_year,load_factor\nZone,2028,0.55\n"),
    "peak loads": (
        table("peak-loads"),
        "participant,zone,planning_year,month,peak_mw,as_of\nOWN,Zone,2028,2028-03,900.5,2027-01-15\n",
    ),
    "Class A": (step("class_a"), "source,sink,mw,years\nG1,Zone,50.5,10\n"),
    "ARRs": (step("stage_1b"), "source,sink,mw,zone\nHub,Zone,50.5,Zone\n"),
    "NSRs": (step("nsr"), "nomination,source,sink,mw,priority\nN1,G1,,50,1\nN1,,Zone,50,2\n"),
    "shifts": (
        staff_page("allocation:upload-shifts"),
        "zone,loser,gainer,mw,effective_on\nZone,OWN,OTHER,25.5,2027-03-15\n",
    ),
    "rent": (staff_page("settlement:upload-rent"), "date,month,congestion_rent\n2027-01-15,,1250.25\n,2026-12,900\n"),
    "injections": (
        staff_page("settlement:upload-injections"),
        "date,hour_ending,location,injection_mw\n2027-01-15,1,G1,120.5\n2027-01-15,1,L,-120.5\n",
    ),
    "import limits": (limits, LIMITS_CSV),
    "positions": (
        positions,
        "auction_date,participant,source,sink,class,side,start,end,mw,price\n"
        "2026-11-15,OWN,G1,L,ON_PEAK,BUY,2027-01,2027-06,40.5,23.83\n",
    ),
    "held rights": (
        staff_page("register:import"),
        "participant,source,sink,class,hedge,mw,start,end,price\nOWN,G1,L,24H,OBLIGATION,10.5,2027-03,2027-06,12.25\n",
    ),
    "what-if": (
        lambda market: (positions(market) and market.own, reverse("assurance:what-if")),
        "bid_id,source,sink,mw,price,class,hedge,side,start,end\n1,G1,L,10.5,12.25,24H,OBLIGATION,BUY,2027-03,2027-06\n",
    ),
}
FIELDS = {"first_month": "2027-02", "register_holders": "on"}
EXTREMES = ["0", "0.0001", "-1", "999999", "1000000", "1e9", "1e14", "1970-01-01", "2199-12-31", "x" * 250, "\0", ""]


def with_odd_cell(text, chance):
    rows = [line.split(",") for line in text.splitlines()]
    row = chance.choice(rows[1:])
    row[chance.randrange(len(row))] = chance.choice(chance.choice((EXTREMES, EXTREMES, ODD_VALUES)))
    return "".join(",".join(row) + "\n" for row in rows).encode()


def tried(client, url, data):
    """The answer to an upload, which is then undone."""
    with transaction.atomic():
        try:
            response = upload(client, url, data, **FIELDS)
            connection.check_constraints()
        except Exception as error:
            error.add_note(f"The input was {data!r}")
            raise
        transaction.set_rollback(True)
    return response


def is_taken(response):
    return response.status_code == 302 or "trial" in response.context


@pytest.mark.parametrize("name", PAGES)
def test_damaged_uploads(people, clock, name):
    page, text = PAGES[name]
    user, url = page(Market(people, clock))
    client, chance = web(user), random.Random(SEED + name)
    assert client.get(f"{url}?template")["Content-Disposition"].startswith("attachment")
    as_excel_saves_it = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16")
    for clean in (text, as_excel_saves_it):
        assert is_taken(tried(client, url, clean))
    for _ in range(ROUNDS // 30):
        for damage in (mutated, with_odd_cell, with_odd_cell):
            assert tried(client, url, damage(text, chance)).status_code in (200, 302, 400, 409, 422)
