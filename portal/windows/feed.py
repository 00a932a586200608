"""The windows as an iCalendar file."""

from collections.abc import Iterable
from datetime import datetime
from urllib.parse import urlsplit

from django.conf import settings
from icalendar import Calendar, Event

from portal.notices.delivery import absolute_url
from portal.windows.models import Window


def icalendar(windows: Iterable[Window], now: datetime) -> bytes:
    calendar = Calendar({"prodid": "-//Tieline//Market windows//EN", "version": "2.0", "x-wr-calname": "Tieline"})
    for window in windows:
        event = Event()
        event.add("uid", f"window-{window.pk}@{urlsplit(settings.PUBLIC_URL).hostname}")
        event.add("dtstamp", now)
        event.add("summary", window.name)
        event.add("dtstart", window.opens_at)
        event.add("dtend", window.closes_at)
        event.add("url", absolute_url(window.url))
        event.add("status", "CANCELLED" if window.cancelled_at else "CONFIRMED")
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return calendar.to_ical()
