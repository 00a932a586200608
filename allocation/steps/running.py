"""The runs that decide a step's requests."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from allocation import rules
from allocation.arrs.load_share import allocate_by_load_share
from allocation.locking import lock_allocation
from allocation.nsr.clearing import clear_nominations
from allocation.steps.awarding import record_decisions
from allocation.steps.drafts import allowance_of, standing_requests
from allocation.steps.inputs import inputs_archive
from allocation.steps.loading import LONG_TERM, Decision, Findings, as_right, load_grid, prorate_on
from allocation.steps.models import Request, Step, StepInputs, StepKind
from markets.grid.feasibility import check_feasibility
from markets.network.directory import Directory
from markets.network.models import NetworkModel
from markets.register.awards import lock_room
from markets.register.models import SETTLED, RightKind
from portal.audit import log as audit
from portal.runs.job import Work
from portal.terms import Term

Eligible = Sequence[tuple[Request, Decimal]]
MOST_LIMITS_REPORTED = 200


def span_of(requests: Sequence[Request]) -> Term:
    return Term(min(request.start for request in requests), max(request.end for request in requests))


def _on_the_grid(step: Step, eligible: Eligible, work: Work) -> Findings:
    book, term = work.rule_book, span_of([request for request, _ in eligible])
    if step.kind == StepKind.CLASS_A:
        return prorate_on(load_grid(book, term, LONG_TERM), eligible, float(book[rules.CLASS_A_CAPABILITY]))
    if step.kind == StepKind.NSR:
        return clear_nominations(load_grid(book, term, SETTLED), eligible)
    if step.kind == StepKind.SHORT_TERM:
        # A lone request that fits at some size fits at any smaller one, so the lesser of the two passes both tests.
        tests = (prorate_on(load_grid(book, term, kinds), eligible) for kinds in ([RightKind.ARR], SETTLED))
        return min(tests, key=lambda findings: findings.decisions[0].mw)
    grid = load_grid(book, term, [*SETTLED, RightKind.ARR])
    if step.kind != StepKind.STAGE_1A:
        return prorate_on(grid, eligible)
    report = check_feasibility(grid.model, [as_right(*each) for each in eligible], held=grid.held)
    return Findings([Decision(*each) for each in eligible], overloaded=report.overloads, raised=report.raised)


def _unmodelled(request: Request, directory: Directory) -> str:
    ends = (
        [request.source_id, request.sink_id] if request.source_id else [t.location_id for t in request.tranches.all()]
    )
    gone = [directory.names[end] for end in ends if end and not directory.by_id[end].is_in_model]
    return f"{gone[0]} is not in the active network model." if gone else ""


def _decide(step: Step, requests: Sequence[Request], work: Work) -> Findings:
    """Eligibility is checked again, since a contract may have lapsed or load moved while a request stood."""
    allowance, directory = allowance_of(step, work.now), Directory()
    checked = {
        request: (Decimal(0), fault)
        if (fault := _unmodelled(request, directory))
        else allowance.count_standing(request)
        for request in requests
    }
    eligible = [(request, mw) for request, (mw, _) in checked.items() if mw]
    work.report(0.2, "Testing feasibility")
    findings = _on_the_grid(step, eligible, work) if eligible else Findings()
    decided = {decision.request: decision for decision in findings.decisions}
    decisions = []
    for request, (mw, fault) in checked.items():
        decision = decided.get(request, Decision(request, mw))
        decisions.append(decision._replace(reason=f"{fault} {decision.reason}".strip()))
    return replace(findings, decisions=decisions)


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
        "awarded_mw": str(sum(decision.mw for decision in at_start)),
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
    if step.kind in (StepKind.CLASS_A, StepKind.NSR):  # ARRs take no room from auctions.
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
        if findings.problem:
            StepInputs.objects.create(step=step, archive=inputs_archive(findings.problem))
    step.finished_at = work.now
    step.save(update_fields=["report", "finished_at"])
    audit.record("allocation.step_allocated", step, by=None, now=work.now)


def _decide_in_turn(step: Step, work: Work) -> None:
    for request in standing_requests(step):
        record_decisions(step, _decide(step, [request], work).decisions, work.now)


def decide_short_term(work: Work) -> None:
    """Short-term requests do not wait for the close: each is tested alone, in the order in which they came."""
    lock_allocation()
    _decide_in_turn(Step.objects.get(pk=work.inputs["step"]), work)
