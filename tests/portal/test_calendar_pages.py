from datetime import UTC, date, datetime

from icalendar import Calendar

from portal.windows import timetable
from portal.windows.lock_in import issue_notice
from tests.support.market import web


def events_by_day(response):
    days = (day for week in response.context["weeks"] for day in week)
    return {day.date: [event.verb for event in day.events] for day in days if day.events}


def test_the_weeks_put_each_opening_close_and_lock_in_on_its_market_day(people, clock, trial):
    # It is Tuesday 16 February, 09:00. The close is at 23:00 on the Friday, which is Saturday in UTC.
    issue_notice(trial.window(clock.now, closes=86), "Too many requests", "Body", now=clock.now)
    timetable.cancel(trial.window(clock.now, opens=24, closes=48).pk, reason="Why", by=people.operator, now=clock.now)
    page = web(people.own).get("/calendar/")
    assert page.context["weeks"][0][0].date == date(2027, 2, 15)
    assert events_by_day(page) == {
        date(2027, 2, 16): ["Opens"],
        date(2027, 2, 18): ["Locks in"],
        date(2027, 2, 19): ["Closes"],
    }
    assert "Closes 23:00 EST" in page.text
    assert events_by_day(web(people.own).get("/calendar/?week=2027-02-22")) == {}
    for unreadable in ("soon", "0001-01-01", "9999-12-31"):
        assert events_by_day(web(people.own).get("/calendar/", {"week": unreadable})) == events_by_day(page)


def test_the_feed_has_the_lock_in_deadline(people, clock, trial):
    issue_notice(trial.window(clock.now, closes=86), "Too many requests", "Body", now=clock.now)
    client = web(people.own)
    feed = Calendar.from_ical(client.get(client.get("/calendar/").context["feed"]).content)
    starts = {str(event["summary"]): event.start for event in feed.events}
    assert starts["Requests lock in. Too many requests"] == datetime(2027, 2, 18, 22, tzinfo=UTC)
