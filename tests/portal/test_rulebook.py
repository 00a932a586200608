from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from portal import rules
from portal.errors import Refused
from portal.models import RuleBookVersion
from portal.rulebook.amendments import amend
from portal.rulebook.book import all_rules, in_force, in_force_at
from tests.support.market import api, web

FIRST, LAST = rules.FIRST_PEAK_HOUR, rules.LAST_PEAK_HOUR


@pytest.fixture
def change(people, clock):
    def changed(rule, value, day):
        return amend({rule.key: value}, effective_on=day, reason="Tariff", by=people.operator, now=clock.now)

    return changed


def test_amendments_apply_by_date_whatever_order_they_were_made_in(change):
    change(FIRST, "6", date(2028, 1, 1))
    change(FIRST, "7", date(2027, 6, 1))
    days = [date(2027, 5, 31), date(2027, 6, 1), date(2028, 1, 1)]
    assert [in_force(day)[FIRST] for day in days] == [8, 7, 6]
    assert in_force(date(2027, 6, 1), version=1)[FIRST] == 8


def test_an_amendment_starts_at_market_midnight(change):
    change(FIRST, "7", date(2027, 3, 1))
    assert [in_force_at(datetime(2027, 3, 1, hour, tzinfo=UTC))[FIRST] for hour in (4, 5)] == [8, 7]


@pytest.mark.parametrize(
    ("rule", "value", "day", "message"),
    [
        (FIRST, "25", date(2027, 3, 1), "from 1 to 24"),
        (FIRST, "8", date(2027, 3, 1), "already"),
        (LAST, "5", date(2027, 3, 1), "cannot come after"),
        (rules.TIME_ZONE, "../etc", date(2027, 3, 1), "not a time zone"),
    ],
)
def test_bad_amendments_are_refused(change, rule, value, day, message):
    with pytest.raises(Refused, match=message):
        change(rule, value, day)
    assert not RuleBookVersion.objects.exists()


def test_rules_are_backdated_only_before_the_market_begins(change, trial, clock):
    change(rules.TIME_ZONE, "America/Los_Angeles", date(2020, 1, 1))
    assert in_force(date(2024, 1, 1)).calendar.zone_name == "America/Los_Angeles"
    trial.window(clock.now)
    with pytest.raises(Refused, match="past keeps its rules"):
        change(FIRST, "7", date(2027, 2, 15))


def test_an_amendment_may_not_clash_with_a_later_one(change):
    change(LAST, "12", date(2028, 1, 1))
    with pytest.raises(Refused, match="cannot come after"):
        change(FIRST, "14", date(2027, 6, 1))


def test_every_default_parses(db):
    book = in_force(date(2027, 1, 1))
    assert all(book[rule] == rule.parse(rule.default) for rule in all_rules().values())


def test_the_calendar_follows_the_page_that_amends_it(people, clock):
    client = web(people.operator)
    form = client.get("/rules/amend/calendar/").context["form"]
    data = {field.name: field.value() or "" for field in form} | {"reason": "Tariff", rules.PEAK_DAYS.key: "mon-sat"}
    client.post("/rules/amend/calendar/", data)
    assert RuleBookVersion.objects.get().changes == {rules.PEAK_DAYS.key: "mon-sat"}
    january, _, march, *_ = api(people.own).get("/api/v1/hours/?year=2027").json()["results"]
    assert (january["on_peak_hours"], march["on_peak_hours"]) == (20 * 16, 27 * 16)


def test_a_share_is_shown_and_may_be_typed_as_a_percentage(people, clock):
    client, key = web(people.operator), "auctions.monthly_capability"
    form = client.get("/rules/amend/auctions/").context["form"]
    assert form[key].value() == "100%"
    data = {field.name: field.value() or "" for field in form} | {"reason": "Tariff"}
    assert "from 0% to 100%" in client.post("/rules/amend/auctions/", data | {key: "95"}).text
    client.post("/rules/amend/auctions/", data | {key: "92.5 %"})
    assert list(RuleBookVersion.objects.get().changes) == [key]
    assert in_force_at(clock.now)[all_rules()[key]] == Decimal("0.925")
    assert "92.5%" in client.get("/rules/").text
