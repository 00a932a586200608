"""Recording an allocation's decisions: in the requests, the register and the requesters' inboxes."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from allocation.privacy import AUDITORS
from allocation.shifts.moving import apply_later_shifts
from allocation.steps.loading import Decision
from allocation.steps.models import Grant, Request, Step, StepKind
from markets.credit import credit
from markets.register.awards import NewRight, record_awards, record_cause
from portal.audit import log as audit
from portal.notices.delivery import members_of, notify
from portal.web import formats

DECIDED = ("awarded_mw", "status", "reason", "right", "zone", "obligation", "supply")


def _grant(step: Step, granted: Sequence[Decision], now: datetime) -> None:
    cause = record_cause(str(step), url=step.get_absolute_url(), key=f"allocation:{step.pk}", by=None, now=now)
    rights = [
        NewRight(r.participant_id, r.source_id, r.sink_id, mw, r.term, kind=step.right_kind, legs=legs)
        for r, mw, _, legs in granted
    ]
    requests, ids = [decision.request for decision in granted], record_awards(rights, cause)
    for request, right_id in zip(requests, ids, strict=True):
        request.right_id = right_id
    Grant.objects.bulk_create(
        Grant(right_id=r.right_id, step=step, zone_id=r.zone_id, obligation_id=r.obligation_id, supply_id=r.supply_id)
        for r in requests
    )
    apply_later_shifts(ids, step.start, now)
    if step.settles_on_congestion:
        credit().changed(f"{step} allocated", {request.participant_id for request in requests}, now=now)


def _tell(step: Step, requests: list[Request], now: datetime) -> None:
    company, cut = requests[0].participant, sum(request.status != Request.Status.AWARDED for request in requests)
    awarded, asked = (sum(getattr(r, name) or 0 for r in requests) for name in ("awarded_mw", "requested_mw"))
    body = f"You were awarded {formats.mw(awarded)} MW of the {formats.mw(asked)} MW that you requested."
    if step.kind == StepKind.LOAD_SHARE:
        body = "Your ARRs have been allocated from your monthly peak loads."
    if cut:
        body += f" Not awarded in full: {cut:,} of {len(requests):,}. Each gives its reason."
    audit.record(
        "allocation.requests_decided", step, by=None, now=now, participant=company, staff=AUDITORS, outcome=body
    )
    notify(members_of(company), f"{step}: your results", body, url=step.get_absolute_url(), now=now)


def record_decisions(step: Step, decisions: Sequence[Decision], now: datetime) -> None:
    """Call it with allocation's lock held. Requests that are not stored yet are stored."""
    by_company = defaultdict(list)
    for request, mw, reason, _ in decisions:
        is_whole = mw == request.requested_mw
        request.status = Request.Status.AWARDED if is_whole else Request.Status.CUT if mw else Request.Status.REFUSED
        request.awarded_mw, request.reason = mw, reason
        request.entered_at = request.entered_at or now
        by_company[request.participant_id].append(request)
    if granted := [decision for decision in decisions if decision.quantity_mw]:
        _grant(step, granted, now)
    requests = [decision.request for decision in decisions]
    Request.objects.bulk_create(requests, 2000, update_conflicts=True, update_fields=DECIDED, unique_fields=["id"])
    for own in by_company.values():
        _tell(step, own, now)
