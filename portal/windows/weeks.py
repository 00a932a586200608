"""The calendar as weeks of days, each with what opens, closes or locks in on it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from portal.accounts.models import User
from portal.calendar import MarketCalendar
from portal.windows.models import LockInNotice, Window

WEEKS_SHOWN = 5
SPAN = timedelta(weeks=WEEKS_SHOWN)


@dataclass(frozen=True, order=True)
class Event:
    at: datetime
    verb: str
    subject: str
    url: str


@dataclass(frozen=True)
class Day:
    date: date
    is_business_day: bool
    events: list[Event]


def _events(user: User, start: datetime, end: datetime) -> Iterator[Event]:
    for window in Window.objects.visible_to(user).filter(cancelled_at=None, opens_at__lt=end, closes_at__gte=start):
        yield Event(window.opens_at, "Opens", window.name, window.url)
        yield Event(window.closes_at, "Closes", window.name, window.url)
    notices = LockInNotice.objects.visible_to(user).standing().select_related("window")
    for notice in notices.filter(deadline__range=(start, end)):
        yield Event(notice.deadline, "Locks in", notice.subject, notice.window.url)


def weeks_from(day: date, calendar: MarketCalendar, user: User) -> list[list[Day]]:
    """The week that holds `day`, from its Monday, and those that follow."""
    monday = day - timedelta(days=day.weekday())
    by_day = defaultdict(list)
    for event in sorted(_events(user, calendar.at(monday), calendar.at(monday + SPAN))):
        by_day[calendar.day_of(event.at)].append(event)
    dates = (monday + timedelta(days=n) for n in range(SPAN.days))
    days = [Day(each, calendar.is_business_day(each), by_day[each]) for each in dates]
    return [days[first : first + 7] for first in range(0, len(days), 7)]
