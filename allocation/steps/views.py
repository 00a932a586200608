"""The pages of the year's steps."""

from decimal import Decimal
from typing import Any

from django.db.models import F, Q, Sum
from django.http import HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from allocation.class_a import lock_in
from allocation.privacy import READERS
from allocation.steps import scheduling
from allocation.steps.forms import RequestFilter, StepFilter, StepForm
from allocation.steps.guidance import INTROS
from allocation.steps.models import Request, Step, StepInputs, StepKind
from portal.access import allow
from portal.roles import EVERYONE, Role
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.windows.views import window_actions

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
    rows = Step.objects.visible_to(user).in_full().annotate(**sums).order_by("-planning_year", "-window__opens_at")
    whose = "" if user.is_staff else "Your "
    shown = [
        columns.text("Step", str, link=columns.own_page),
        columns.badge("State", lambda step: step.state(now)),
        columns.deadline("Opens", "window__opens_at"),
        columns.deadline("Closes", "window__closes_at"),
        columns.mw(f"{whose}MW requested", "requested_mw"),
        columns.mw(f"{whose}MW awarded", "awarded_mw"),
    ]
    return list_page(
        request,
        rows,
        shown,
        StepFilter,
        title="Allocations",
        intro="Each year goes Class A, the Class B auction, NSR nominations, ARRs, then the annual auction. A step "
        "opens only once those before it are finished, and what they awarded is loaded into it.",
        empty="Schedule the year's first step."
        if user.is_staff
        else "None is scheduled. File your contracts meanwhile.",
        tabs=year_tabs(),
        actions=[Action("Schedule a step", reverse("allocation:schedule"), primary=True)] if user.is_staff else [],
    )


@allow(Role.MARKET_ADMIN)
def schedule(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        step = scheduling.schedule_step(**data, by=request.user, now=request.now)
        return done(request, f"{step} is scheduled.", step)

    book = request.rule_book
    form = bind(request, StepForm, initial={"planning_year": book.calendar.planning_year_of(book.day) + 1})
    return form_page(request, form, act, title="Schedule a step", submit="Schedule", crumbs=crumbs())


def _request_columns(request: PortalRequest, step: Step) -> list[columns.Column]:
    exports: dict[str, dict[str, Any]] = {
        StepKind.CLASS_A: {"years": lambda row: row.end.year - row.start.year},
        StepKind.SHORT_TERM: {"first_day": "start", "last_day": "term__last_day"},
    }
    return [
        columns.text("Request", "pk", link=columns.own_page),
        columns.text("Participant", "participant__name", hidden=not request.user.is_staff),
        columns.text("Path", "path", sort="source__name", export={"source": "source", "sink": "sink", "zone": "zone"}),
        columns.term(export=exports[step.kind]) if step.kind in exports else columns.term(),
        columns.mw("Requested MW", "requested_mw"),
        columns.mw("Awarded MW", "awarded_mw"),
        columns.badge("Status", "status", Request.Status),
        columns.prose("Why it was cut", "reason", sort=False),
    ]


def _actions(request: PortalRequest, step: Step, has_notice: bool) -> list[Action]:
    user, state = request.user, step.state(request.now)
    actions = window_actions(step.window, user, request.now, can_cancel=not step.finished_at)

    def button(label: str, route: str, **looks: bool) -> Action:
        return Action(label, reverse(f"allocation:{route}", args=[step.pk]), **looks)

    if user.is_staff and state == Step.State.FAILED:
        return [button("Run again", "run-again", post=True, primary=True), *actions]
    if user.is_staff and StepInputs.objects.filter(step=step).exists():
        return [button("Download inputs", "inputs")]
    if state != Step.State.OPEN:
        return actions
    if user.is_staff:
        if step.kind != StepKind.CLASS_A:
            return actions
        return actions[2:] if has_notice else [button("Give lock-in notice", "give-notice"), *actions[1:]]
    if step.kind == StepKind.LOAD_SHARE:
        return [Action("Check your peak loads", reverse("allocation:reference"))]
    return [button("New request", "enter", primary=True), button("Upload", "upload")] if user.can["trade"] else []


@allow(*EVERYONE)
def step(request: PortalRequest, pk: int) -> HttpResponse:
    """The shared calendar leads here, so credit staff may read the times and totals, though no request."""
    is_party = request.user.has_role(*READERS)
    found, now = Step.objects.visible_to(request.user).in_full().get(pk=pk), request.now
    notice, state = found.window.lock_in_notices.first(), found.state(now)
    is_coming = found.kind == StepKind.CLASS_A and not notice and not found.window.closed_at
    empty = "No requests yet." if state in (Step.State.OPEN, Step.State.SCHEDULED) else "No requests."
    return list_page(
        request,
        Request.objects.visible_to(request.user).filter(step=found).in_full(),
        _request_columns(request, found),
        RequestFilter,
        title=str(found),
        template="allocation/step.html",
        empty=empty if is_party else "Requests are seen by their owners and by market administrators.",
        intro=INTROS[found.kind],
        status=state,
        crumbs=crumbs() if is_party else [],
        actions=_actions(request, found, notice is not None) if is_party else [],
        step=found,
        totals=[Decimal(found.report.get(name, 0)) for name in ("awarded_mw", "requested_mw")],
        year=Step.objects.live().filter(planning_year=found.planning_year),
        notice=notice if state == Step.State.OPEN else None,
        notice_due_at=lock_in.notice_due_at(found.window) if is_coming and state != Step.State.CANCELLED else None,
        limits=Sheet("Limits", LIMIT_COLUMNS, found.report.get("limits", []), now, "No limit cut a request."),
    )


@allow(Role.MARKET_ADMIN)
def give_notice(request: PortalRequest, pk: int) -> HttpResponse:
    found = Step.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        lock_in.give_notice_now(pk, by=request.user, now=request.now)
        return done(request, "Every participant has been given notice.", found)

    intro = "The window then closes on the second business day from now, and that can no longer be changed."
    page = {"title": f"Give lock-in notice: {found}", "intro": intro, "cancel": found.get_absolute_url()}
    return form_page(request, bind(request), act, submit="Give notice", crumbs=crumbs(found), **page)


def inputs_download(step_id: int) -> HttpResponse:
    stored = StepInputs.objects.select_related("step").get(step=step_id)
    return download(f"{stored}.zip", stored.archive)


@allow(Role.MARKET_ADMIN)
def inputs(request: PortalRequest, pk: int) -> HttpResponse:
    return inputs_download(pk)


@allow(Role.MARKET_ADMIN)
@require_POST
def run_again(request: PortalRequest, pk: int) -> HttpResponse:
    return done(request, "The allocation is running.", scheduling.run_again(pk, by=request.user, now=request.now))
