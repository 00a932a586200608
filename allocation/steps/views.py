"""The pages of the year's steps."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db.models import F, Q, Sum
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from allocation.class_a import lock_in
from allocation.privacy import READERS
from allocation.steps import scheduling
from allocation.steps.credit_review import reviews_collateral
from allocation.steps.forms import RequestFilter, StepFilter, StepForm
from allocation.steps.guidance import INTROS, ORDER_OF_YEAR
from allocation.steps.inputs import inputs_archive
from allocation.steps.load_share_preview import preview
from allocation.steps.models import InputArchive, Request, Step, StepKind
from allocation.steps.order import next_step
from allocation.steps.own_inputs import has_own_inputs, own_archive
from portal.access import allow
from portal.accounts.models import Participant
from portal.database import one_snapshot
from portal.errors import Refused
from portal.roles import EVERYONE, MEMBERS, Role
from portal.rules import LOCK_IN_TIME
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.windows.views import window_actions

FIRST_FOR_STAFF = "Enter the loads and generators, then schedule the coming year's Class A window."
FIRST_FOR_MEMBERS = "File your contracts meanwhile, so that they are verified when a window opens."
LIMIT_STATES = {
    "Full": "A full limit cut requests.",
    "Overloaded": "An overloaded limit is passed by stage 1A, which is never cut.",
    "Raised": "A raised limit was passed by earlier rights, and rose to their flow.",
}
LIMIT_COLUMNS = [
    columns.text(
        "State", "state", show=lambda state: formats.badge(state, "bad" if state == "Overloaded" else "plain")
    ),
    columns.prose("Limit", "limit"),
    columns.text("Period", "period"),
    columns.mw("Limit MW", "limit_mw"),
    columns.mw("Flow MW", "flow_mw"),
]


def crumbs(*steps: Step) -> list[Link]:
    return [Link("Allocations", reverse("allocation:steps")), *(Link(str(s), s.get_absolute_url()) for s in steps)]


def year_tabs() -> list[Link]:
    return [Link("Steps", reverse("allocation:steps")), Link("Planners' list", reverse("allocation:planners"))]


@allow(*READERS)
def steps(request: PortalRequest) -> HttpResponse:
    user, now = request.user, request.now
    counted = Q(requests__start=F("start")) & ~Q(requests__status=Request.Status.WITHDRAWN)
    counted &= Q() if user.is_staff else Q(requests__participant=user.participant_id)
    sums = {name: Sum(f"requests__{name}", filter=counted) for name in ("requested_mw", "awarded_mw")}
    is_over = Q(finished_at__isnull=False) | Q(window__cancelled_at__isnull=False)
    rows = (
        Step.objects.visible_to(user)
        .in_full()
        .annotate(**sums)
        .alias(is_over=is_over)
        .order_by("is_over", "-planning_year", "-window__opens_at")
    )
    whose = "" if user.is_staff else "Your "
    shown = [
        columns.text("Step", str, link=columns.own_page),
        columns.badge("State", lambda step: step.state(now)),
        columns.deadline("Opens", "window__opens_at"),
        columns.deadline("Closes", "window__closes_at"),
        columns.mw(f"{whose}MW requested", "requested_mw"),
        columns.mw(f"{whose}MW awarded", "awarded_mw"),
    ]
    actions = [
        Action("Schedule a step", reverse("allocation:schedule"), primary=True),
        Action("Import rights", reverse("allocation:import")),
    ]
    return list_page(
        request,
        rows,
        shown,
        StepFilter,
        title="Allocations",
        intro=ORDER_OF_YEAR,
        empty=f"No step is scheduled yet. {FIRST_FOR_STAFF if user.is_staff else FIRST_FOR_MEMBERS}",
        tabs=year_tabs(),
        actions=actions if user.is_staff else [],
    )


@allow(Role.MARKET_ADMIN)
def schedule(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        step = scheduling.schedule_step(**data, by=request.user, now=request.now)
        return done(request, f"{step} is scheduled.", step)

    kind, planning_year = next_step(request.rule_book)
    form = bind(request, StepForm, initial={"kind": kind, "planning_year": planning_year})
    return form_page(
        request, form, act, title="Schedule a step", submit="Schedule", intro=ORDER_OF_YEAR, crumbs=crumbs()
    )


def _request_columns(request: PortalRequest, step: Step) -> list[columns.Column]:
    exports: dict[str, dict[str, Any]] = {
        StepKind.CLASS_A: {"years": lambda row: row.end.year - row.start.year},
        StepKind.SHORT_TERM: {"first_day": "start", "last_day": "term__last_day"},
    }
    is_undecided = step.kind != StepKind.SHORT_TERM and not (step.finished_at or step.window.cancelled_at)
    return [
        columns.text("Request", "pk", link=columns.own_page),
        columns.text("Participant", "participant__name", hidden=not request.user.is_staff),
        columns.text("Path", "path", sort="source__name", export={"source": "source", "sink": "sink", "zone": "zone"}),
        columns.term(export=exports[step.kind]) if step.kind in exports else columns.term(),
        columns.mw("Requested MW", "requested_mw"),
        columns.mw("Awarded MW", "awarded_mw", hidden=is_undecided),
        columns.badge("Status", "status", Request.Status),
        columns.prose("Why it was cut", "reason", sort=False, hidden=is_undecided),
    ]


def _button(step: Step, label: str, route: str, **looks: bool) -> Action:
    return Action(label, reverse(f"allocation:{route}", args=[step.pk]), **looks)


def _staff_actions(request: PortalRequest, step: Step, has_notice: bool) -> list[Action]:
    state = step.state(request.now)
    actions = window_actions(step.window, request.user, request.now, can_cancel=not step.finished_at)
    if InputArchive.objects.filter(step=step).exists():
        return [_button(step, "Download inputs", "inputs"), *actions]
    if state == Step.State.FAILED:
        return [_button(step, "Run again", "run-again", post=True, primary=True), *actions]
    if state == Step.State.OPEN and step.kind == StepKind.CLASS_A:  # Only its notice can close it.
        return actions[2:] if has_notice else [_button(step, "Give lock-in notice", "give-notice"), *actions[1:]]
    return actions


def _member_actions(request: PortalRequest, step: Step) -> list[Action]:
    if step.finished_at and not step.settles_on_congestion:
        return [Action("Your ARRs", f"{reverse('allocation:arrs')}?planning_year={step.planning_year}")]
    if step.state(request.now) != Step.State.OPEN:
        return []
    if step.kind == StepKind.LOAD_SHARE or not request.user.can["trade"]:
        return []
    actions = [_button(step, "New request", "enter", primary=True), _button(step, "Upload", "upload")]
    if reviews_collateral(step) and step.requests.owned_by(request.user).standing().exists():
        actions.append(_button(step, "Check collateral", "check-collateral", post=True))
    return actions


def _actions(request: PortalRequest, step: Step, has_notice: bool) -> list[Action]:
    return _staff_actions(request, step, has_notice) if request.user.is_staff else _member_actions(request, step)


def _why_empty(request: PortalRequest, step: Step) -> str:
    state, is_staff = step.state(request.now), request.user.is_staff
    if not request.user.has_role(*READERS):
        return "Requests are seen by their owners and by market administrators."
    if step.kind == StepKind.LOAD_SHARE and state not in (Step.State.DONE, Step.State.CANCELLED):
        return "Requests are made from the peak loads when the step is allocated."
    if state not in (Step.State.OPEN, Step.State.SCHEDULED):
        return "Nobody made a request in this step." if is_staff else "Your company had no request in this step."
    if state == Step.State.SCHEDULED:
        return "Requests can be entered once the window opens."
    return (
        "Requests appear here as they are entered." if is_staff else "None yet. Type a new request, or upload a table."
    )


@allow(*EVERYONE)
@one_snapshot()
def step(request: PortalRequest, pk: int) -> HttpResponse:
    """The shared calendar leads here, so credit staff may read the times and totals, though no request."""
    is_party = request.user.has_role(*READERS)
    found, now = Step.objects.visible_to(request.user).in_full().get(pk=pk), request.now
    notice, state = found.window.lock_in_notices.first(), found.state(now)
    is_coming = found.kind == StepKind.CLASS_A and not notice and not found.window.closed_at
    limits = found.report.get("limits", [])
    is_previewed = (
        is_party and found.kind == StepKind.LOAD_SHARE and not (found.finished_at or found.window.cancelled_at)
    )
    has_inputs = not request.user.is_staff and has_own_inputs(found)
    return list_page(
        request,
        Request.objects.visible_to(request.user).filter(step=found).in_full(),
        _request_columns(request, found),
        RequestFilter,
        title=str(found),
        template="allocation/step.html",
        empty=_why_empty(request, found),
        intro=INTROS[found.kind],
        status=state,
        crumbs=crumbs() if is_party else [],
        actions=_actions(request, found, notice is not None) if is_party else [],
        step=found,
        preview=preview(found, request.user, now) if is_previewed else None,
        inputs_url=reverse("allocation:own-inputs", args=[pk]) if has_inputs else "",
        reviews_collateral=reviews_collateral(found),
        totals=[Decimal(found.report.get(name, 0)) for name in ("awarded_mw", "requested_mw")],
        year=Step.objects.live().filter(planning_year=found.planning_year),
        notice=notice if state == Step.State.OPEN else None,
        notice_due_at=lock_in.notice_due_at(found.window) if is_coming and state != Step.State.CANCELLED else None,
        limits=Sheet("Limits", LIMIT_COLUMNS, limits, now),
        limits_intro=" ".join(LIMIT_STATES[state] for state in dict.fromkeys(each["state"] for each in limits)),
    )


@allow(Role.MARKET_ADMIN)
def give_notice(request: PortalRequest, pk: int) -> HttpResponse:
    found = Step.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        lock_in.give_notice_now(pk, by=request.user, now=request.now)
        return done(request, "Every participant has been given notice.", found)

    book = request.rule_book
    deadline = book.calendar.lock_in_deadline(request.now, book[LOCK_IN_TIME])
    review = [("Set to close", formats.instant(found.window.closes_at)), ("Will close", formats.instant(deadline))]
    intro = "Every participant is told. The notice's deadline becomes the close, and can no longer be changed."
    page: dict[str, Any] = {
        "review": review,
        "title": f"Give lock-in notice: {found}",
        "intro": intro,
        "cancel": found.get_absolute_url(),
    }
    return form_page(request, bind(request), act, submit="Give notice", crumbs=crumbs(found), **page)


def inputs_download(step_id: int) -> HttpResponse:
    step = Step.objects.get(pk=step_id)
    return download(f"Inputs of {step}.zip", inputs_archive(step))


@allow(Role.MARKET_ADMIN)
def inputs(request: PortalRequest, pk: int) -> HttpResponse:
    return inputs_download(pk)


def own_inputs_download(step_id: int, company: Participant, now: datetime) -> HttpResponse:
    step = Step.objects.in_full().get(pk=step_id)
    return download(f"Inputs of {company.code} in {step}.zip", own_archive(step, company, now))


@allow(*MEMBERS)
def own_inputs(request: PortalRequest, pk: int) -> HttpResponse:
    try:
        return own_inputs_download(pk, request.user.company, request.now)
    except Refused as refusal:
        messages.warning(request, str(refusal))
        return redirect("allocation:step", pk)


@allow(Role.MARKET_ADMIN)
@require_POST
def run_again(request: PortalRequest, pk: int) -> HttpResponse:
    return done(request, "The allocation is running.", scheduling.run_again(pk, by=request.user, now=request.now))
