"""Moving the demo's market clock."""

from datetime import datetime

from django.conf import settings
from django.db import transaction

from portal import clock, database
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.demo.models import ClockShift
from portal.errors import Refused
from portal.roles import Role
from portal.runs.schedule import next_due, tick

FURTHEST_YEARS = 30


@transaction.atomic
def move_clock(to: datetime, *, by: User) -> None:
    """Jump forward, acting on each opening, deadline and close on the way at its own time."""
    require(by, Role.MARKET_ADMIN)
    if not settings.DEMO:
        raise Refused("The clock moves only in the demo.")
    database.lock("demo")
    now = clock.now()
    if to <= now:
        raise Refused(f"The clock only moves forward. It is {clock.market_time(now)}.", field="to")
    if to.year - now.year > FURTHEST_YEARS:
        raise Refused(f"Move at most {FURTHEST_YEARS} years at a time.", field="to")
    shift = ClockShift.objects.create(length=to - now)
    audit.record("demo.clock_moved", shift, by=by, now=now, to=clock.market_time(to))
    while (due := next_due(now)) and due <= to:
        tick(due, daily=False)
        now = due
    tick(to)
