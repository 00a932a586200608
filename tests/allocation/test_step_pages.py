"""What a step's page tells each reader while a load-share window is open, and after a run has failed."""

import pytest
from django.urls import reverse

from allocation.reference import tables
from allocation.steps import scheduling
from allocation.steps.models import Step
from tests.support.market import web


@pytest.fixture
def step(market):
    market.rules({"arr.method": "load_share"})
    return market.open("load_share")


def text(user, url):
    return web(user).get(url, follow=True).content.decode()


def test_an_open_load_share_window_shows_the_loads_that_it_will_split(market, people, step):
    market.table(tables.PEAK_LOADS, "participant,zone,year,month,mw\nOWN,Zone,2028,2028-04,250")
    market.shift(100)

    def rows(user):
        return [row[:4] for row in web(user).get(step.get_absolute_url()).context["preview"]["loads"].rows]

    own, other = ("OWN", "Zone", 150, 900), ("OTHER", "Zone", 600, 600)
    assert (rows(market.own), rows(people.operator)) == ([own], [other, own])
    assert "2 generators</a> with 1,500.0 MW" in text(market.own, step.get_absolute_url())


@pytest.mark.parametrize("route", ["enter", "upload"])
def test_a_load_share_window_offers_no_form(market, step, route):
    page = web(market.own).get(reverse(f"allocation:{route}", args=[step.pk]), follow=True)
    assert page.redirect_chain == [(step.get_absolute_url(), 302)]
    assert "take no requests" in page.content.decode()


@pytest.mark.parametrize(
    ("table", "header", "names", "cure"),
    [
        (tables.GENERATORS, "location,mw", ("G1", "G2"), "Enter the generators</a>"),
        (
            tables.PEAK_LOADS,
            "participant,zone,year,mw",
            ("OWN,Zone,2028", "OTHER,Zone,2028"),
            "Enter the peak loads</a>",
        ),
    ],
)
def test_a_run_with_nothing_to_split_is_foretold_fails_and_leads_to_its_cure(
    market, people, step, table, header, names, cure
):
    url = step.get_absolute_url()
    market.table(table, header + "".join(f"\n{name},0" for name in names))
    assert cure in text(people.operator, url)
    market.clock.advance(days=2)
    assert Step.objects.get().state(market.clock.now) == "failed"
    assert cure in text(people.operator, url)
    assert "nothing has been awarded yet" in text(market.own, url)
    assert "had no request" not in text(market.own, url)
    market.table(table, header + "".join(f"\n{name},100" for name in names))
    scheduling.run_again(step.pk, **market.staff)
    assert len(market.finish(step)) == 4
