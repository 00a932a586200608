"""The windows and their lock-in deadlines as an iCalendar file."""

from datetime import datetime
from urllib.parse import urlsplit

from django.conf import settings
from icalendar import Calendar, Event

from portal.accounts.models import User
from portal.notices.delivery import absolute_url
from portal.windows.models import LockInNotice, Window


def icalendar(user: User, now: datetime) -> bytes:
    calendar = Calendar({"prodid": "-//Tieline//Market windows//EN", "version": "2.0", "x-wr-calname": "Tieline"})

    def add(uid: str, summary: str, window: Window, **times: datetime) -> None:
        event = Event()
        event.add("uid", f"{uid}@{urlsplit(settings.PUBLIC_URL).hostname}")
        event.add("summary", summary)
        for name, instant in {"dtstamp": now, **times}.items():
            event.add(name, instant)
        event.add("url", absolute_url(window.url))
        event.add("status", "CANCELLED" if window.cancelled_at else "CONFIRMED")
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)

    for window in Window.objects.visible_to(user):
        add(f"window-{window.pk}", window.name, window, dtstart=window.opens_at, dtend=window.closes_at)
    for notice in LockInNotice.objects.visible_to(user).select_related("window"):
        add(f"lock-in-{notice.pk}", f"Requests lock in. {notice}", notice.window, dtstart=notice.deadline)
    return calendar.to_ical()
