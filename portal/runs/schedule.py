"""What the scheduler does every few seconds. Nothing relies on it for a deadline, only for acting on one."""

import logging
from collections.abc import Callable, Iterator
from datetime import date, datetime
from functools import partial
from itertools import chain

from django.db import transaction
from django.db.models import Min, Q

from portal import database
from portal.discovery import contributions
from portal.rulebook.book import in_force_at
from portal.runs.models import DailyChoreDone
from portal.windows import timetable
from portal.windows.models import LockInNotice, Window

logger = logging.getLogger(__name__)
Chore = Callable[[datetime], object]


def _name(chore: Chore) -> str:
    return f"{chore.__module__}.{chore.__qualname__}"


def _once_a_day(chore: Chore, today: date, now: datetime) -> None:
    database.lock(_name(chore))
    if not DailyChoreDone.objects.filter(key=_name(chore), day__gte=today).exists():
        chore(now)
        DailyChoreDone(key=_name(chore), day=today).save()


def _due(now: datetime) -> Iterator[Chore]:
    due = Q(opened_at=None, opens_at__lte=now) | Q(closes_at__lte=now)
    noticed = Q(lock_in_notices__settled_at=None, lock_in_notices__deadline__lte=now)
    windows = Window.objects.unfinished().filter(due | noticed).distinct().order_by("closes_at", "pk")
    for window in windows:
        yield partial(timetable.catch_up, window.pk)
    for chores in contributions("jobs", "EVERY_TICK"):
        yield from chores


def _due_daily(now: datetime) -> Iterator[Chore]:
    today = in_force_at(now).day
    done = set(DailyChoreDone.objects.filter(day__gte=today).values_list("key", flat=True))
    for chores in contributions("jobs", "DAILY"):
        yield from (partial(_once_a_day, chore, today) for chore in chores if _name(chore) not in done)


def next_due(after: datetime) -> datetime | None:
    """When the timetable, or an app's own `next_due(after)`, next has something to do."""
    windows, notices = Window.objects.unfinished(), LockInNotice.objects.running(after)
    times = windows.aggregate(
        opening=Min("opens_at", filter=Q(opens_at__gt=after)), close=Min("closes_at", filter=Q(closes_at__gt=after))
    )
    others = [find(after) for find in contributions("jobs", "next_due")]
    deadline = notices.aggregate(first=Min("deadline"))["first"]
    return min(filter(None, [*times.values(), deadline, *others]), default=None)


def tick(now: datetime, *, raise_faults: bool = False, daily: bool = True) -> None:
    """Move the windows on, then do each app's `EVERY_TICK` and `DAILY` chores, each in a transaction of its own.

    A chore takes `now`, is quick, and makes up for any days that it missed. One that fails stops no other.
    """
    for chore in chain(_due(now), _due_daily(now) if daily else ()):
        try:
            with transaction.atomic():
                chore(now)
        except Exception:
            if raise_faults:
                raise
            logger.exception("A scheduled chore failed, and will be tried again.")
