"""Opening and closing windows, by the timetable or by an administrator.

A window's lock comes first in the locking order. Those who enter something share it; whatever changes the window
takes it alone. So a close waits for the entries under way, and no entry slips in after it.
"""

from datetime import datetime

from django.db import transaction

from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.notices.delivery import all_members, notify, staff
from portal.roles import Role
from portal.windows.kinds import WindowKind
from portal.windows.models import Window


def locked(window_id: int, *, shared: bool = False) -> Window:
    """The window as it stands once its lock is held. Call it inside a transaction."""
    database.lock(f"window {window_id}", shared=shared)
    return Window.objects.get(pk=window_id)


def require_open(window_id: int, now: datetime, *, shared: bool = True) -> Window:
    """Lock the window for an entry, or raise Refused. Entries that depend on each other pass `shared=False`."""
    window = locked(window_id, shared=shared)
    match window.state(now):
        case Window.State.CANCELLED:
            raise Refused(f"{window} was cancelled.")
        case Window.State.CLOSED:
            raise Refused(f"{window} closed at {market_time(window.closes_at)}.")
        case Window.State.SCHEDULED if now < window.opens_at:
            raise Refused(f"{window} opens at {market_time(window.opens_at)}.")
    if window.opened_at is None and window.kind.check_open:
        window.kind.check_open(window, now)
    return window


def _check_times(opens_at: datetime, closes_at: datetime, now: datetime) -> None:
    if closes_at <= opens_at:
        raise Refused("The window must close after it opens.", field="closes_at")
    if closes_at <= now:
        raise Refused(f"The close must come after the present, {market_time(now)}.", field="closes_at")


def schedule(kind: WindowKind, name: str, *, opens_at: datetime, closes_at: datetime, now: datetime) -> Window:
    """Create a window inside its owner's operation, which authorises, audits and then calls `link`."""
    _check_times(opens_at, closes_at, now)
    return Window.objects.create(kind_key=kind.key, name=name, opens_at=opens_at, closes_at=closes_at)


def link(window: Window, url: str) -> None:
    """Say which page the calendar and the notices lead to."""
    window.url = url
    window.save(update_fields=["url"])


def _open(window: Window, now: datetime, by: User | None) -> None:
    if window.kind.check_open:
        window.kind.check_open(window, now)
    window.opened_at, window.waiting_for = now, ""
    window.save()
    audit.record("windows.window_opened", window, by=by, now=now)
    if now < window.closes_at:
        body = f"It closes at {market_time(window.closes_at)}."
        notify(all_members(), f"{window} is open", body, url=window.url, now=now)


def _close(window: Window, now: datetime, by: User | None) -> None:
    window.closed_at = now
    window.save()
    audit.record("windows.window_closed", window, by=by, now=now)
    if window.kind.on_close:
        window.kind.on_close(window, now)


def _open_or_wait(window: Window, now: datetime) -> None:
    try:
        _open(window, now, None)
    except Refused as refusal:
        if not window.waiting_for:
            notify(staff(Role.MARKET_ADMIN), f"{window} cannot open yet", str(refusal), url=window.url, now=now)
        window.waiting_for = str(refusal)
        window.save(update_fields=["waiting_for"])


def _settle_lock_ins(window: Window, now: datetime) -> None:
    unsettled = window.lock_in_notices.filter(settled_at=None)
    while first := unsettled.filter(deadline__lte=now).first():
        together = list(unsettled.filter(group=first.group, deadline=first.deadline))
        unsettled.filter(pk__in=[notice.pk for notice in together]).update(settled_at=now)
        if window.kind.on_lock_in:
            window.kind.on_lock_in(window, together, now)


@transaction.atomic
def catch_up(window_id: int, now: datetime) -> Window:
    """Lock the window alone and do what has fallen due: its opening, its lock-in deadlines in order, its close.

    The scheduler calls this. So should an operation whose outcome depends on an earlier deadline having been acted on.
    """
    window = locked(window_id)
    if window.cancelled_at:
        return window
    if not window.opened_at and window.opens_at <= now:
        if window.waiting_for and window.closes_at <= now:
            return window  # Nobody could enter anything, so it waits for new times and does not close empty.
        _open_or_wait(window, now)
    _settle_lock_ins(window, now)
    if window.opened_at and not window.closed_at and window.closes_at <= now:
        _close(window, now, None)
    return window


def _for_administrator(window_id: int, by: User, now: datetime, *states: Window.State) -> Window:
    require(by, Role.MARKET_ADMIN)
    window = catch_up(window_id, now)
    if window.state(now) not in states:
        raise Refused(f"{window} is {window.state(now)}; this needs it to be {' or '.join(states)}.")
    return window


def _require_no_notice_past(window: Window, closes_at: datetime) -> None:
    if notice := window.lock_in_notices.filter(settled_at=None, deadline__gt=closes_at).last():
        raise Refused(f"A lock-in notice runs until {market_time(notice.deadline)}. The window cannot close sooner.")


@transaction.atomic
def open_now(window_id: int, *, by: User, now: datetime) -> Window:
    window = _for_administrator(window_id, by, now, Window.State.SCHEDULED)
    window.opens_at = min(window.opens_at, now)
    _check_times(window.opens_at, window.closes_at, now)
    _open(window, now, by)
    return window


@transaction.atomic
def close_now(window_id: int, *, by: User, now: datetime) -> Window:
    window = _for_administrator(window_id, by, now, Window.State.OPEN)
    _require_no_notice_past(window, now)
    window.closes_at = now
    if window.kind.check_close:
        window.kind.check_close(window, now)
    _close(window, now, by)
    return window


@transaction.atomic
def reschedule(window_id: int, *, opens_at: datetime, closes_at: datetime, by: User, now: datetime) -> Window:
    """Move a window's times; one that has opened keeps its opening. `check_close` sees the new `closes_at`."""
    window = _for_administrator(window_id, by, now, Window.State.SCHEDULED, Window.State.OPEN)
    window.opens_at = window.opens_at if window.opened_at else opens_at
    _check_times(window.opens_at, closes_at, now)
    _require_no_notice_past(window, closes_at)
    window.closes_at, window.extended_from, window.waiting_for = closes_at, None, ""
    if window.kind.check_close:
        window.kind.check_close(window, now)
    window.save()
    times = f"It runs from {market_time(window.opens_at)} to {market_time(closes_at)}."
    audit.record("windows.window_rescheduled", window, by=by, now=now, times=times)
    notify(all_members(), f"{window} has new times", times, url=window.url, now=now)
    return window


@transaction.atomic
def cancel(window_id: int, *, reason: str, by: User, now: datetime) -> Window:
    """Cancel a window, even a closed one, unless its kind's `on_cancel` refuses."""
    window = _for_administrator(window_id, by, now, Window.State.SCHEDULED, Window.State.OPEN, Window.State.CLOSED)
    window.cancelled_at = now
    window.save()
    if window.kind.on_cancel:
        window.kind.on_cancel(window, now)
    audit.record("windows.window_cancelled", window, by=by, now=now, reason=reason)
    notify(all_members(), f"{window} is cancelled", reason, url=window.url, now=now)
    return window
