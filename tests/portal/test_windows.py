from datetime import UTC, datetime, timedelta

import pytest
from django.db import transaction
from icalendar import Calendar

from portal import clock as market_clock
from portal.errors import Refused
from portal.models import Notice, Window
from portal.windows import timetable
from portal.windows.lock_in import issue_notice
from tests.support.market import api, web
from tests.support.races import overlapping

HOUR, SECOND = timedelta(hours=1), timedelta(seconds=1)


def test_entries_are_taken_from_the_opening_until_just_before_the_close_with_no_scheduler(people, clock, trial):
    window = trial.window(clock.now, opens=1, closes=2)
    with pytest.raises(Refused, match="opens at 16 Feb 2027 10:00 EST"):
        timetable.require_open(window.pk, window.opens_at - SECOND)
    timetable.require_open(window.pk, window.opens_at)
    timetable.require_open(window.pk, window.closes_at - SECOND)
    with pytest.raises(Refused, match="closed at 16 Feb 2027 11:00 EST"):
        timetable.require_open(window.pk, window.closes_at)


def test_the_timetable_announces_and_closes_once(people, clock, trial):
    window = trial.window(clock.now, opens=1, closes=2)
    clock.advance(hours=3)
    clock.advance(hours=1)
    assert trial.calls == [("close", window.closes_at)]
    assert {notice.user for notice in Notice.objects.filter(subject="Trial window is open")} == {
        people.own,
        people.rival,
    }


def test_a_window_waits_for_what_must_come_first(people, clock, trial):
    trial.blocker = "Class A comes first."
    window = trial.window(clock.now)
    with pytest.raises(Refused, match="Class A comes first"):
        timetable.require_open(window.pk, clock.now)
    clock.advance(minutes=1)
    clock.advance(minutes=1)
    assert Notice.objects.get().subject == "Trial window cannot open yet"

    trial.blocker = ""
    assert Window.objects.get().is_open(clock.now) is False
    clock.advance(minutes=1)
    assert Window.objects.get().is_open(clock.now)


def test_a_window_that_never_opened_takes_new_times_instead_of_closing_empty(people, clock, trial):
    trial.blocker = "Class A comes first."
    window = trial.window(clock.now, opens=1, closes=2)
    clock.advance(hours=3)
    trial.blocker = ""
    clock.advance(hours=1)
    assert trial.calls == []
    timetable.reschedule(window.pk, opens_at=clock.now, closes_at=clock.now + HOUR, by=people.operator, now=clock.now)
    assert timetable.require_open(window.pk, clock.now)


def test_an_administrator_opens_and_closes_but_never_reopens(people, clock, trial):
    url, client = f"/api/v1/windows/{trial.window(clock.now, opens=5).pk}", api(people.operator)
    assert client.post(f"{url}/close/").status_code == 409
    assert client.post(f"{url}/open/").json()["state"] == "open"
    assert client.post(f"{url}/close/").json()["state"] == "closed"
    assert client.post(f"{url}/open/").status_code == 409
    later = {"opens_at": "2027-03-01T09:00-05:00", "closes_at": "2027-03-02T09:00-05:00"}
    assert client.post(f"{url}/reschedule/", later).status_code == 409
    assert trial.calls == [("close", clock.now)]


def test_times_are_typed_in_market_time_and_sent_with_an_offset(people, clock, trial):
    window = trial.window(clock.now, opens=5)
    times = {"opens_at": "2027-07-01T09:00", "closes_at": "2027-07-02T17:00"}
    assert api(people.operator).post(f"/api/v1/windows/{window.pk}/reschedule/", times).status_code == 400
    web(people.operator).post(f"/calendar/windows/{window.pk}/times/", times)
    assert Window.objects.get().closes_at == datetime(2027, 7, 2, 21, tzinfo=UTC)


def test_overlapping_notices_end_together_and_other_groups_apart(people, clock, trial):
    window = trial.window(clock.now)
    clock.advance()
    window.refresh_from_db()
    first = issue_notice(window, "PJM", "", now=clock.now, group="May", scope="PJM")
    issue_notice(window, "June", "", now=clock.now, group="June", scope="HQ")
    assert first.deadline == datetime(2027, 2, 18, 22, tzinfo=UTC)
    assert issue_notice(window, "PJM", "", now=clock.now + HOUR, group="May", scope="PJM") == first
    issue_notice(window, "Total", "", now=clock.now + 24 * HOUR, group="May", scope="TOTAL")
    with pytest.raises(Refused, match="runs until 19 Feb 2027 17:00 EST"):
        timetable.close_now(window.pk, by=people.operator, now=clock.now)

    late = clock.set(clock.now + timedelta(days=30))
    clock.advance()
    assert trial.calls == [("lock in", ["HQ"]), ("lock in", ["PJM", "TOTAL"]), ("close", late)]


def test_moving_the_demo_clock_acts_on_deadlines_at_their_own_time(people, clock, trial, settings):
    settings.DEMO = True
    window = trial.window(clock.now, opens=1, closes=2)
    client = web(people.operator)
    assert "only moves forward" in client.post("/demo/clock/", {"to": "2027-02-15T09:00"}).text
    client.post("/demo/clock/", {"to": "2037-02-16T09:00"})
    assert market_clock.now() == datetime(2037, 2, 16, 14, tzinfo=UTC)
    assert trial.calls == [("close", window.closes_at)]


def test_the_calendar_feed_needs_its_key(people, clock, trial):
    window = trial.window(clock.now)
    feed = web(people.own).get("/calendar/").context["feed"]
    (event,) = Calendar.from_ical(web().get(feed).content).events
    assert (event.start, event.end) == (window.opens_at, window.closes_at)
    assert web().get(feed.replace(":", ":x", 3).replace(":x", ":", 2)).status_code == 404


@pytest.mark.django_db(transaction=True)
def test_no_entry_slips_in_behind_a_close(people, clock, trial):
    window, entered_at = trial.window(clock.now), clock.now
    _, entry = overlapping(
        lambda: timetable.close_now(window.pk, by=people.operator, now=entered_at + SECOND),
        transaction.atomic(lambda: timetable.require_open(window.pk, entered_at)),
    )
    assert isinstance(entry, Refused)
