"""A Class A window ends with a lock-in notice: once its requests are jointly infeasible, or as its close nears."""

from datetime import datetime
from functools import cache

from django.db import transaction
from django.db.models import QuerySet

from allocation import rules
from allocation.steps import scheduling
from allocation.steps.drafts import standing_requests
from allocation.steps.loading import LONG_TERM, as_right, load_grid, span_of
from allocation.steps.models import Step, StepKind
from markets.grid.feasibility import check_feasibility
from markets.grid.release import Release
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.roles import Role
from portal.rulebook.book import calendar_at
from portal.runs.job import Work
from portal.runs.models import Run
from portal.windows import timetable
from portal.windows.lock_in import issue_notice
from portal.windows.models import Window

UNTIL_THEN = "Until the deadline you may withdraw requests or add more. Then all bind, in one allocation."


def _give_notice(window: Window, why: str, now: datetime) -> None:
    issue_notice(window, f"Lock-in notice for {window}", f"{why} {UNTIL_THEN}", now=now, ends_window=True)


def _give_notice_once(window_id: int, why: str, now: datetime) -> None:
    window = timetable.catch_up(window_id, now)
    if window.is_open(now) and not window.lock_in_notices.exists():
        _give_notice(window, why, now)


@cache
def _unnoticed() -> QuerySet[Window]:
    """Read it through a copy. It is built once, since the scheduler asks at every tick."""
    return (
        Window.objects.unfinished()
        .filter(kind_key="class_a", lock_in_notices=None)
        .only("opens_at", "closes_at")
        .order_by()
    )


def notice_due_at(window: Window) -> datetime:
    """Two business days before the close, or the opening if that is later."""
    calendar = calendar_at(window.closes_at)
    close = window.closes_at.astimezone(calendar.zone)
    return max(calendar.at(calendar.add_business_days(close.date(), -2), close.time()), window.opens_at)


def next_due(after: datetime) -> datetime | None:
    return min((due for window in _unnoticed().all() if (due := notice_due_at(window)) > after), default=None)


def give_due_notices(now: datetime) -> None:
    for window in _unnoticed().all():
        if notice_due_at(window) <= now:
            _give_notice_once(window.pk, "The window is about to close.", now)


def check_standing(work: Work) -> None:
    """Give notice if the standing requests do not all fit beside the earlier long-term rights."""
    if Run.objects.unfinished().filter(job_key=work.run.job_key, inputs=work.inputs, pk__gt=work.run.pk).exists():
        return  # That run will see these requests, and later ones.
    step = Step.objects.filter(pk=work.inputs["step"], window__in=_unnoticed().values("pk")).first()
    if step is None or not (requests := standing_requests(step)):
        return
    book = work.rule_book
    with transaction.atomic():
        grid = load_grid(book, span_of(requests), LONG_TERM)
        transaction.set_rollback(True)  # Lets go of the grid's lock, which must not be held while taking the window's.
    rights = [as_right(r, r.requested_mw) for r in requests if not grid.model.path_fault(str(r.source), str(r.sink))]
    release = Release(float(book[rules.CLASS_A_CAPABILITY]))
    if rights and (overloads := check_feasibility(grid.model, rights, release, grid.held).overloads):
        why = f"The standing requests do not all fit, and would be prorated. Most overloaded: {overloads[0].label}."
        _give_notice_once(step.window_id, why, work.now)


@transaction.atomic
def give_notice_now(step_id: int, *, by: User, now: datetime) -> Step:
    """An administrator's way to end a Class A window early."""
    require(by, Role.MARKET_ADMIN)
    step = Step.objects.get(pk=step_id)
    window = timetable.catch_up(step.window_id, now)
    if step.kind != StepKind.CLASS_A or not window.is_open(now) or window.lock_in_notices.exists():
        raise Refused("Notice can be given only in an open Class A window that has had none.")
    _give_notice(window, "The market desk is closing the window early.", now)
    audit.record("allocation.notice_given_early", step, by=by, now=now)
    return Step.objects.in_full().get(pk=step_id)


def check_close(window: Window, now: datetime) -> None:
    if notice := window.lock_in_notices.first():
        raise Refused(f"The lock-in notice has fixed the close at {market_time(notice.deadline)}.")
    if window.closes_at <= now:
        raise Refused("Requests bind only after a lock-in notice. Give notice instead, and its deadline is the close.")
    scheduling.check_close(window, now)


def on_close(window: Window, now: datetime) -> None:
    """If the scheduler was down for all of the notice's two days, nobody was warned, so the notice runs from now."""
    if window.lock_in_notices.exists():
        scheduling.start_allocation(window, now)
    else:
        window.closed_at = None
        window.save(update_fields=["closed_at"])
        _give_notice(window, "The window was due to close, but its notice had not gone out.", now)
