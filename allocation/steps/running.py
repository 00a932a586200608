"""The runs that decide a step's requests."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from allocation.arrs.load_share import allocate_by_load_share
from allocation.calculations.ceilings import Eligibility
from allocation.locking import lock_allocation
from allocation.steps.awarding import record_decisions
from allocation.steps.credit_review import rejections
from allocation.steps.drafts import allowance_of, standing_requests
from allocation.steps.fitting import fit_on_grid
from allocation.steps.inputs import store_inputs
from allocation.steps.loading import Decision, Findings, load_grid
from allocation.steps.models import Request, Step, StepKind
from markets.network.directory import Directory
from markets.network.models import NetworkModel
from markets.register.awards import lock_room
from portal.audit import log as audit
from portal.runs.job import Work
from portal.tables.writer import csv_bytes

MOST_LIMITS_REPORTED = 200
CEILING_COLUMNS = (
    *("request", "participant", "path", "requested_mw", "eligible_mw", "reason"),
    *("ceiling", "workings", "ceiling_mw", "held_mw", "requested_before_mw"),
)


def _unmodelled(request: Request, directory: Directory) -> str:
    ends = (
        [request.source_id, request.sink_id] if request.source_id else [t.location_id for t in request.tranches.all()]
    )
    gone = [directory.names[end] for end in ends if end and not directory.by_id[end].is_in_model]
    return f"{gone[0]} is not in the active network model." if gone else ""


def _ceilings_table(checked: Mapping[Request, Eligibility]) -> bytes:
    rows: list[tuple[Any, ...]] = []
    for request, (mw, reason, ceilings) in checked.items():
        own = request.pk, request.participant.code, request.path, request.requested_mw, mw, reason
        rows += [(*own, c.label, c.workings, c.limit_mw, c.held_mw, c.requested_mw) for c in ceilings]
        if not ceilings:
            rows.append(own + (None,) * (len(CEILING_COLUMNS) - len(own)))
    return csv_bytes(CEILING_COLUMNS, rows)


def _check(step: Step, requests: Sequence[Request], now: datetime) -> dict[Request, Eligibility]:
    """Eligibility is checked again, since a contract may have lapsed or load moved while a request stood."""
    allowance, directory, checked = allowance_of(step, now), Directory(), {}
    for request in requests:
        fault = _unmodelled(request, directory)
        checked[request] = Eligibility(Decimal(0), fault) if fault else allowance.count_standing(request)
    rejected = rejections(
        step, [(request, each.quantity_mw) for request, each in checked.items() if each.quantity_mw], now
    )
    return checked | {
        r: Eligibility(Decimal(0), rejected[r.participant_id]) for r in requests if r.participant_id in rejected
    }


def _decide(step: Step, requests: Sequence[Request], work: Work) -> Findings:
    if not requests:
        return Findings()
    checked = _check(step, requests, work.now)
    eligible = [(request, each.quantity_mw) for request, each in checked.items() if each.quantity_mw]
    work.report(0.2, "Testing feasibility")
    findings = fit_on_grid(step, eligible, work.rule_book) if eligible else Findings()
    decided = {decision.request: decision for decision in findings.decisions}
    decisions = []
    for request, (mw, fault, _) in checked.items():
        decision = decided.get(request, Decision(request, mw))
        decisions.append(decision._replace(reason=f"{fault} {decision.reason}".strip()))
    return replace(findings, decisions=decisions, files={**findings.files, "ceilings.csv": _ceilings_table(checked)})


def _report(step: Step, findings: Findings, work: Work) -> dict[str, Any]:
    groups = {"Overloaded": findings.overloaded, "Full": findings.binding, "Raised": findings.raised}
    limits = [
        {"state": state, "limit": each.label, "period": str(each.period or step.term)}
        | {"limit_mw": round(each.limit_mw, 3), "flow_mw": round(each.flow_mw, 3)}
        for state, group in groups.items()
        for each in group[:MOST_LIMITS_REPORTED]
    ]
    at_start = [decision for decision in findings.decisions if decision.request.start == step.start]
    return {
        "requested_mw": str(sum(decision.request.requested_mw for decision in at_start)),
        "awarded_mw": str(sum(decision.quantity_mw for decision in at_start)),
        "network": str(NetworkModel.objects.active() or ""),
        "rule_book_version": work.run.rule_book_version,
        "rounding_overload_mw": round(findings.rounding_overload_mw, 3),
        "limits": limits,
    }


def allocate(work: Work) -> None:
    """Decide every standing request of a closed step in one allocation."""
    lock_allocation()
    step = Step.objects.unfinished().filter(pk=work.inputs["step"]).first()
    if step is None:
        return
    if step.settles_on_congestion:
        lock_room()
    if step.kind == StepKind.SHORT_TERM:
        _decide_in_turn(step, work)
    else:
        if step.kind == StepKind.LOAD_SHARE:
            findings = allocate_by_load_share(step, load_grid(work.rule_book, step.term, ()), work.report)
        else:
            findings = _decide(step, standing_requests(step), work)
        work.report(0.9, "Recording the awards")
        record_decisions(step, findings.decisions, work.now)
        step.report = _report(step, findings, work)
        store_inputs(step, findings.files)
    step.finished_at = work.now
    step.save(update_fields=["report", "finished_at"])
    audit.record("allocation.step_allocated", step, by=None, now=work.now)


def _decide_in_turn(step: Step, work: Work) -> None:
    for request in standing_requests(step):
        findings = _decide(step, [request], work)
        record_decisions(step, findings.decisions, work.now)
        store_inputs(step, findings.files, f"request-{request.pk}")


def decide_short_term(work: Work) -> None:
    """Short-term requests do not wait for the close: each is tested alone, in the order in which they came."""
    lock_allocation()
    _decide_in_turn(Step.objects.get(pk=work.inputs["step"]), work)
