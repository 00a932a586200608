"""Keeping the times of a period's acts in the order in which they took effect, so that its files replay."""

from datetime import datetime, timedelta

from django.db.models import Max
from django.db.models.functions import Greatest

from icap.models import Period, Transfer
from portal.windows import timetable

TICK = timedelta(microseconds=1)


def take_turn(period: Period, now: datetime) -> datetime:
    """Lock the period's window alone, act on the deadlines that have passed, and give the time of the caller's act.

    The clock is read before the lock is waited for. So an act that another, or an allocation, has overtaken
    meanwhile is dated just after it.
    """
    timetable.locked(period.window_id)
    moves = Transfer.objects.filter(right__period=period, status=Transfer.Status.APPROVED)
    times = [
        period.requests.aggregate(last=Max(Greatest("made_at", "committed_at", "ended_at")))["last"],
        moves.aggregate(last=Max("decided_at"))["last"],
        period.window.lock_in_notices.exclude(settled_at=None).aggregate(last=Max("deadline"))["last"],
    ]
    now = max([now, *(last + TICK for last in times if last)])
    period.window = timetable.catch_up(period.window_id, now)
    return now
