from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from markets.auctions import scheduling
from markets.auctions.models import Auction
from markets.auctions.scheduling import Times
from markets.auctions.standing import progress
from portal.errors import Refused
from portal.terms import Month
from portal.windows import timetable
from tests.support.auctions import (
    NoAllocation,
    close,
    days_from,
    enter,
    fresh,
    open_annual,
    open_long_term,
    open_monthly,
    publish,
    row,
)
from tests.support.market import set_rules

pytestmark = pytest.mark.usefixtures("lines")


def test_what_each_kind_sells_in_a_planning_year_that_starts_in_june(people, clock):
    set_rules(people, clock.now, **{"calendar.planning_year_start": "6", "auctions.monthly_capability": "0.9"})
    long_term = open_long_term(people, clock, 2027)[0].auction
    annual = open_annual(people, clock, 2027, quarters=True)[0].auction
    monthly = open_monthly(people, clock).auction

    assert (len(long_term.periods), long_term.periods[9].label, long_term.capability) == (
        10,
        "Jun 2036 – May 2037",
        0.25,
    )
    assert [period.first_month.number for period in annual.periods] == [6, 9, 12, 3]
    assert [period.label for period in monthly.periods] == ["Mar 2027", "Apr 2027", "May 2027"]
    assert (monthly.planning_year, monthly.capability) == (2026, Decimal("0.9"))


@pytest.mark.parametrize(
    ("year", "hours", "capability", "message"),
    [
        (2027, [(0, 5)], None, "when the rights begin"),
        (2028, [(0, 5), (4, 9)], None, "Round 2 opens before round 1 closes"),
        (2028, [(5, 4)], None, "must close after it opens"),
        (2028, [(-9, -1)], None, "after the present"),
        (2028, [], None, "1 to 12 rounds"),
        (2028, [(0, 5)], Decimal(0), "capability above 0%"),
    ],
)
def test_an_impossible_timetable_is_refused(people, clock, year, hours, capability, message):
    times = [Times(*(clock.now + timedelta(hours=hour) for hour in pair)) for pair in hours]
    with pytest.raises(Refused, match=message):
        scheduling.schedule_annual(year, times, capability=capability, by=people.operator, now=clock.now)
    assert not Auction.objects.exists()


def test_only_the_administrator_schedules(people, clock):
    with pytest.raises(PermissionDenied):
        scheduling.schedule_annual(2028, days_from(clock.now), by=people.credit, now=clock.now)


def test_a_close_cannot_be_moved_into_the_term(people, clock):
    window = open_monthly(people, clock).window
    with pytest.raises(Refused, match="when the rights begin"):
        timetable.reschedule(
            window.pk,
            opens_at=window.opens_at,
            closes_at=clock.now + timedelta(days=20),
            by=people.operator,
            now=clock.now,
        )


def test_an_auction_is_scheduled_once_unless_it_was_called_off(people, clock):
    first = open_monthly(people, clock)
    with pytest.raises(Refused, match="scheduled already"):
        open_monthly(people, clock)
    timetable.cancel(first.window_id, reason="Wrong share", by=people.operator, now=clock.now)

    assert open_monthly(people, clock).state(clock.now) == "open"


def test_each_auction_waits_for_those_before_it_in_the_year(people, clock):
    (long_term,), (annual,) = open_long_term(people, clock), open_annual(people, clock)
    monthly = open_monthly(people, clock, Month(2028, 1))
    with pytest.raises(Refused, match="must wait for Long-term auction 2028 – 2037"):
        enter(people.own, annual, clock, row("A", "C", 1, 1))
    assert open_monthly(people, clock).state(clock.now) == "open"  # Another year's.

    publish(people, long_term, clock)
    assert [fresh(each).state(clock.now) for each in (annual, monthly)] == ["open", "scheduled"]
    timetable.cancel(annual.window_id, reason="Not this year", by=people.operator, now=clock.now)
    clock.advance(seconds=1)
    assert fresh(monthly).state(clock.now) == "open"


def test_a_round_waits_until_the_one_before_it_is_published(people, clock):
    first, second = open_annual(people, clock, rounds=2)
    close(people, first, clock)
    clock.advance(second.window.opens_at)

    assert "round 1" in fresh(second).window.waiting_for
    assert progress(Auction.Kind.ANNUAL, 2028, clock.now) == ([first.name, second.name], [first.name], [first.name])
    assert progress(Auction.Kind.LONG_TERM, 2028, clock.now) == ([], [], [])


def test_class_b_waits_for_class_a_and_the_annual_auction_for_arrs_too(people, clock, monkeypatch):
    def steps(self, planning_year, *, class_a_only):
        return {2028: [] if class_a_only else ["ARR stage 2"], 2040: ["Class A window"]}[planning_year]

    monkeypatch.setattr(NoAllocation, "unfinished_steps", steps)
    rounds = [
        *open_long_term(people, clock, years=1),
        *open_annual(people, clock),
        *open_long_term(people, clock, 2040),
    ]

    assert [fresh(each).state(clock.now) for each in rounds] == ["open", "scheduled", "scheduled"]
    assert "ARR stage 2" in fresh(rounds[1]).window.waiting_for


def test_an_earlier_step_cannot_be_added_once_a_later_one_has_opened(people, clock):
    open_annual(people, clock)
    with pytest.raises(Refused, match="Annual auction 2028 comes after this auction"):
        open_long_term(people, clock)
    assert open_long_term(people, clock, 2029)
