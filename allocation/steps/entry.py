"""Entering and withdrawing requests."""

from collections.abc import Mapping
from datetime import datetime

from django.db import transaction

from allocation.locking import lock_allocation
from allocation.privacy import AUDITORS
from allocation.steps.drafts import Draft, allowance_left, as_request
from allocation.steps.loading import as_right, model_of_ends
from allocation.steps.models import Request, Step, StepKind, Tranche
from markets.credit import credit
from markets.grid.rights import Right
from portal.access import require
from portal.accounts.models import Participant, User
from portal.accounts.standing import trading_company
from portal.audit import log as audit
from portal.errors import BadInput, Problem, Refused
from portal.roles import Role
from portal.runs import job
from portal.tables.field_names import column_of, field_of
from portal.web import formats
from portal.windows import timetable

MOST_REQUESTS = 5000


def _paths(request: Request, draft: Draft) -> list[Right]:
    if not draft.tranches:
        return [as_right(request, request.requested_mw)]
    sources, sinks = ({t.location.name for t in draft.tranches if t.is_source == side} for side in (True, False))
    return [Right(a, b, request.requested_mw, term=request.term) for a in sorted(sources) for b in sorted(sinks)]


def check_drafts(
    step: Step, drafts: Mapping[int, Draft], company: Participant, now: datetime, file: str = ""
) -> dict[int, Request]:
    """The drafts, by row, as unsaved requests; or BadInput with each row's fault."""
    if not 0 < len(drafts) <= MOST_REQUESTS:
        raise BadInput(Problem(f"Give from 1 to {MOST_REQUESTS:,} requests at a time.", file))
    allowance, requests, problems = allowance_left(step, company, now), {}, []
    model, paths = model_of_ends(end for draft in drafts.values() for end in draft.ends), []
    for row, draft in drafts.items():
        try:
            request = as_request(step, draft, company, allowance.book)
            own = _paths(request, draft)
            if fault := next(filter(None, (model.path_fault(path.source, path.sink) for path in own)), None):
                raise Refused(fault, field="sink")
            allowance.admit(request)
        except Refused as refusal:
            problems.append(Problem(str(refusal), file, row, column_of(refusal.field)))
        else:
            requests[row] = request
            paths += [(row, path) for path in own]
    if step.settles_on_congestion:
        faults = credit().history_faults([path for _, path in paths], now=now)
        problems += dict.fromkeys(Problem(fault, file, paths[place][0], "source") for place, fault in faults.items())
    if problems:
        raise BadInput(sorted(problems, key=lambda problem: problem.row or 0))
    return requests


def _follow_up(step: Step, now: datetime) -> None:
    inputs, url = {"step": step.pk}, step.get_absolute_url()
    if step.kind == StepKind.SHORT_TERM:
        job.start("allocation.decide_short_term", f"Requests for {step}", inputs, by=None, now=now, url=url)
    elif step.kind == StepKind.CLASS_A and not step.window.lock_in_notices.exists():
        job.start("allocation.check_standing", f"Joint feasibility of {step}", inputs, by=None, now=now, url=url)


@transaction.atomic
def enter_requests(
    step_id: int, drafts: Mapping[int, Draft], *, file: str = "", by: User, now: datetime
) -> list[Request]:
    """Enter all the drafts, which are numbered by their rows, or none."""
    company, step = trading_company(by, now), Step.objects.get(pk=step_id)
    timetable.require_open(step.window_id, now)
    lock_allocation()
    requests = check_drafts(step, drafts, company, now, file)
    for request in requests.values():
        request.entered_at = now
    Request.objects.bulk_create(requests.values())
    for row, request in requests.items():
        for tranche in drafts[row].tranches:
            tranche.request = request
    Tranche.objects.bulk_create(tranche for draft in drafts.values() for tranche in draft.tranches)
    listed = [f"{each.path}, {formats.mw(each.requested_mw)} MW" for each in requests.values()]
    audit.record(
        "allocation.requests_entered", step, by=by, now=now, participant=company, staff=AUDITORS, requests=listed
    )
    _follow_up(step, now)
    return list(requests.values())


def enter_request(step_id: int, draft: Draft, *, by: User, now: datetime) -> Request:
    """One request, whose fault is raised as Refused."""
    try:
        return enter_requests(step_id, {1: draft}, by=by, now=now)[0]
    except BadInput as error:
        raise Refused(error.problems[0].message, field=field_of(error.problems[0].column) or None) from None


@transaction.atomic
def withdraw_request(request_id: int, *, by: User, now: datetime) -> Request:
    require(by, Role.TRADE)
    request = Request.objects.owned_by(by).in_full().get(pk=request_id)
    timetable.require_open(request.step.window_id, now)
    lock_allocation()
    request.refresh_from_db(fields=["status"])
    if request.status != Request.Status.SUBMITTED:
        raise Refused(f"{request} is {request.get_status_display().lower()}, and cannot be withdrawn.")
    request.status = Request.Status.WITHDRAWN
    request.save(update_fields=["status"])
    audit.record("allocation.request_withdrawn", request, by=by, now=now, participant=by.company, staff=AUDITORS)
    _follow_up(request.step, now)  # Others may have relied on its counterflow.
    return request
