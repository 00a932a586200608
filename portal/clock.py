"""The market clock. Edges read it once and hand `now` down; nothing else asks the time."""

from datetime import datetime

from django.conf import settings
from django.utils import timezone

from portal.demo.models import ClockShift
from portal.rulebook.book import calendar_at


def now() -> datetime:
    """The present, in UTC. Only in the demo can it run ahead of the wall clock."""
    return timezone.now() + ClockShift.total() if settings.DEMO else timezone.now()


def market_time(instant: datetime) -> str:
    """An instant for a message: `16 Feb 2027 17:00 EST`. It reads the rule book, so keep it out of long loops."""
    local = instant.astimezone(calendar_at(instant).zone)
    return f"{local.day} {local:%b %Y %H:%M %Z}"
