"""Two-day lock-in notices."""

from datetime import datetime

from portal import rules
from portal.accounts.models import User
from portal.audit import log as audit
from portal.clock import market_time
from portal.notices.delivery import notify
from portal.roles import MEMBERS, Role
from portal.rulebook.book import in_force_at
from portal.windows.models import LockInNotice, Window


def issue_notice(
    window: Window,
    subject: str,
    body: str,
    *,
    now: datetime,
    group: str = "",
    scope: str = "",
    ends_window: bool = False,
) -> LockInNotice:
    """Tell every participant, or give the notice that already runs for this group and scope.

    The caller holds the window's lock alone, through `timetable.catch_up`. Running notices of the group take the new
    deadline. The window stays open until then, and with `ends_window` closes then.
    """
    running = window.lock_in_notices.filter(group=group, settled_at=None)
    if existing := running.filter(scope=scope).first():
        return existing
    book = in_force_at(now)
    own_deadline = book.calendar.lock_in_deadline(now, book[rules.LOCK_IN_TIME])
    deadline = max([own_deadline, *running.values_list("deadline", flat=True)])
    joined = running.update(deadline=deadline)
    notice = window.lock_in_notices.create(group=group, scope=scope, subject=subject, issued_at=now, deadline=deadline)
    if deadline > window.closes_at:
        window.extended_from = window.extended_from or window.closes_at
    window.closes_at = deadline if ends_window else max(window.closes_at, deadline)
    window.save(update_fields=["closes_at", "extended_from"])

    ending = f"Requests lock in at {market_time(deadline)}."
    if joined:
        ending += " The notices that this one joins now end at that time too."
    audit.record("windows.lock_in_notice_issued", notice, by=None, now=now, deadline=market_time(deadline))
    notify(User.objects.with_role(*MEMBERS, Role.MARKET_ADMIN), subject, f"{body}\n\n{ending}", url=window.url, now=now)
    return notice
