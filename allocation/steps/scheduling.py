"""Scheduling a step, and what its window's close or cancellation sets off."""

from datetime import datetime

from django.db import transaction

from allocation.class_a.planning import review_before_allocating
from allocation.locking import lock_allocation
from allocation.steps.models import ANNUAL_ARR_STEPS, Request, Step, StepKind
from allocation.steps.order import arr_method, require_not_overtaken
from markets.settlement.claims import ArrMethod
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.roles import Role
from portal.rulebook.book import calendar_at
from portal.runs import job
from portal.terms import Term
from portal.web import formats
from portal.windows import timetable
from portal.windows.kinds import window_kinds
from portal.windows.models import Window

MOST_YEARS_AHEAD = 5


def _check_place(kind: StepKind, planning_year: int, year: Term, now: datetime) -> None:
    if Step.objects.live().filter(planning_year=planning_year, kind=kind).exists():
        raise Refused(f"{kind.label} {planning_year} is scheduled already. Change its times instead.", field="kind")
    method = arr_method(planning_year, year)
    if kind in ANNUAL_ARR_STEPS and (kind == StepKind.LOAD_SHARE) != (method == ArrMethod.LOAD_SHARE):
        cure = "Choose a step of that method, or amend the rule book before any ARR step is scheduled."
        raise Refused(f"ARRs for {planning_year} are allocated {method.label.lower()}. {cure}", field="kind")
    require_not_overtaken(kind, planning_year, now)


@transaction.atomic
def schedule_step(
    kind: str, planning_year: int, *, opens_at: datetime, closes_at: datetime, by: User, now: datetime
) -> Step:
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    kind, calendar = StepKind(kind), calendar_at(now)
    current = calendar.planning_year_of(calendar.day_of(now))
    if not current <= planning_year <= current + MOST_YEARS_AHEAD:
        raise Refused(f"Give a planning year from {current} to {current + MOST_YEARS_AHEAD}.", field="planning_year")
    year = calendar.planning_year(planning_year)
    _check_place(kind, planning_year, year, now)
    window_kind = window_kinds()["class_a" if kind == StepKind.CLASS_A else "allocation"]
    name = f"{kind.label} {planning_year}"
    window = timetable.schedule(window_kind, name, opens_at=opens_at, closes_at=closes_at, now=now)
    step = Step.objects.create(planning_year=planning_year, kind=kind, start=year.start, end=year.end, window=window)
    check_close(window, now)
    timetable.link(window, step.get_absolute_url())
    audit.record("allocation.step_scheduled", step, by=by, now=now)
    if kind == StepKind.CLASS_A:
        review_before_allocating(step, by, now)
    return step


def check_close(window: Window, now: datetime) -> None:
    step = Step.objects.get(window=window)
    latest = step.end if step.kind == StepKind.SHORT_TERM else step.start
    if window.closes_at > calendar_at(now).at(latest):
        when = "the year ends" if step.kind == StepKind.SHORT_TERM else "its rights start"
        raise Refused(f"{step} must close before {formats.day(latest)}, when {when}.", field="closes_at")


def _start(step: Step, by: User | None, now: datetime) -> None:
    url = step.get_absolute_url()
    step.run = job.start("allocation.allocate", f"Allocation of {step}", {"step": step.pk}, by=by, now=now, url=url)
    step.save(update_fields=["run"])


def start_allocation(window: Window, now: datetime) -> None:
    _start(Step.objects.get(window=window), None, now)


@transaction.atomic
def run_again(step_id: int, *, by: User, now: datetime) -> Step:
    """Allocate a step whose run failed, once the cause has been put right."""
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    step = Step.objects.in_full().get(pk=step_id)
    if step.state(now) != Step.State.FAILED:
        raise Refused(f"{step} is {step.state(now)}. Only an allocation that failed can be run again.")
    _start(step, by, now)
    audit.record("allocation.step_run_again", step, by=by, now=now)
    return step


def call_off(window: Window, now: datetime) -> None:
    lock_allocation()
    step = Step.objects.get(window=window)
    if step.finished_at:
        raise Refused(f"{step} has been allocated, and its rights stand. It cannot be called off.")
    standing = Request.objects.filter(step=step).standing()
    standing.update(status=Request.Status.REFUSED, awarded_mw=0, reason="The window was called off.")
