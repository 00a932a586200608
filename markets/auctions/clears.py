"""From the close to a verified clear: the credit review, frozen inputs, a part for each period, and the proof."""

import time
from datetime import datetime
from typing import Any

from django.db import transaction

from markets.auctions import findings, frozen, rules
from markets.auctions.credit_review import review_credit
from markets.auctions.ground import digest
from markets.auctions.inputs import gather_inputs
from markets.auctions.locking import locked_round, require_state
from markets.auctions.models import Clear, Round
from markets.clearing.clear import clear as optimise
from markets.clearing.verifier import verify
from markets.grid.periods import parse_period, period_text
from markets.network.models import NetworkModel
from portal.access import require
from portal.accounts.models import User
from portal.approvals.consent import drop_proposal
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import notify, staff
from portal.roles import Role
from portal.rules import SECOND_TO_PUBLISH
from portal.runs.job import Work, all_jobs, start
from portal.runs.models import Run

REVIEW_JOB, CLEAR_JOB, PERIOD_JOB = "auctions.review_credit", "auctions.clear", "auctions.clear_period"


def start_review(auction_round: Round, by: User | None, now: datetime) -> Run:
    title, url = f"Credit review of {auction_round}", auction_round.get_absolute_url()
    watchers = (Role.MARKET_ADMIN, Role.CREDIT)
    return start(REVIEW_JOB, title, {"round": auction_round.pk}, by=by, now=now, url=url, staff=watchers)


def current_run(auction_round: Round) -> Run | None:
    """The run of the round's credit review, then of its clear, then of its publication."""
    if auction_round.reviewed_at:
        return (clear.publication or clear.run) if (clear := auction_round.clear) else None
    if auction_round.window.closed_at is None:
        return None
    return Run.objects.filter(job_key=REVIEW_JOB, inputs__round=auction_round.pk).first()


def _start_clear(auction_round: Round, by: User | None, now: datetime) -> Run:
    title, url = f"Clear of {auction_round}", auction_round.get_absolute_url()
    run = start(CLEAR_JOB, title, {"round": auction_round.pk}, by=by, now=now, url=url)
    auction_round.clear = Clear.objects.create(round=auction_round, run=run)
    auction_round.save(update_fields=["clear"])
    audit.record("auctions.clear_started", auction_round, by=by, now=now)
    return run


@transaction.atomic
def clear_again(round_id: int, *, by: User, now: datetime) -> Run:
    """The close starts the first clear by itself. This follows one that was thrown away, or a run that failed."""
    require(by, Role.MARKET_ADMIN)
    auction_round = locked_round(round_id)
    require_state(auction_round, now, "clear it", Round.State.CLOSED, Round.State.CREDIT_REVIEWED)
    run = current_run(auction_round)
    if auction_round.window.closed_at is None or (run and not run.finished_at):
        raise Refused(f"{auction_round} is being cleared. Wait for that to end.")
    return (_start_clear if auction_round.reviewed_at else start_review)(auction_round, by, now)


@transaction.atomic
def discard_clear(round_id: int, *, reason: str, by: User, now: datetime) -> Round:
    """Throw away the round's clear, finished or not. The bids and the credit review stand."""
    require(by, Role.MARKET_ADMIN)
    auction_round = locked_round(round_id)
    require_state(auction_round, now, "throw its clear away", Round.State.CREDIT_REVIEWED, Round.State.CLEARED)
    if auction_round.clear is None:
        raise Refused(f"{auction_round} has no clear to throw away.")
    if not reason.strip():
        raise Refused("Say why the clear is thrown away.", field="reason")
    Clear.objects.filter(pk=auction_round.clear.pk).update(discarded_at=now, discarded_by=by, discard_reason=reason)
    auction_round.clear = None
    auction_round.save(update_fields=["clear"])
    drop_proposal(SECOND_TO_PUBLISH, auction_round)
    audit.record("auctions.clear_discarded", auction_round, by=by, now=now, reason=reason)
    return auction_round


def perform_review(work: Work) -> None:
    auction_round = locked_round(work.inputs["round"])
    if auction_round.state(work.now) == Round.State.CLOSED:
        review_credit(auction_round, work.now)
        _start_clear(auction_round, None, work.now)


def _wanted_clear(run_id: int | None) -> Clear | None:
    """The run's clear, unless it was thrown away or its round called off."""
    wanted = Clear.objects.filter(run=run_id, discarded_at=None, round__window__cancelled_at=None)
    return wanted.select_related("round__auction").first()


def perform_freeze(work: Work) -> None:
    locked_round(work.inputs["round"], shared=True)
    if (clear := _wanted_clear(work.run.pk)) is None:
        return
    work.report(0.05, "Freezing the bids, the grid and the rights held")
    inputs, manifest, basis = gather_inputs(clear.round, work.now)
    frozen.freeze(clear, inputs, manifest, basis)
    clear.basis, clear.network = digest(basis), NetworkModel.objects.require_active()
    clear.save(update_fields=["basis", "network"])
    for group in inputs.period_groups():
        work.add_part(all_jobs()[PERIOD_JOB], str(group or clear.round.auction.term), {"period": period_text(group)})


def perform_period(work: Work) -> None:
    if clear := _wanted_clear(work.run.parent_id):
        period, seconds = parse_period(work.inputs["period"]), 60 * work.rule_book[rules.TIME_LIMIT]
        result = optimise(frozen.inputs_of(clear), period, work.report, seconds)
        frozen.store(clear, f"{frozen.PART} {work.run.pk}", result.to_bytes())


def finish_with_proof(work: Work) -> dict[str, Any] | None:
    if (clear := _wanted_clear(work.run.pk)) is None:
        return None
    work.report(0.9, "Checking the proof")
    inputs, result = frozen.inputs_of(clear), frozen.take_parts(clear)
    started = time.perf_counter()
    verdict = verify(inputs, result)
    result.timings["proof"] = time.perf_counter() - started
    if not verdict.ok:
        raise Refused(findings.failure(verdict))
    auction_round = locked_round(clear.round_id)
    if not _wanted_clear(work.run.pk):
        return None
    frozen.store(clear, frozen.RESULT, result.to_bytes())
    findings.record(clear, inputs, result, verdict, work.rule_book.calendar)
    clear.verified_at = work.now
    clear.save(update_fields=["report", "verified_at"])
    audit.record("auctions.clear_verified", auction_round, by=None, now=work.now)
    subject, body = f"{auction_round} is cleared", "The proof holds. Review the result, and publish it."
    notify(staff(Role.MARKET_ADMIN), subject, body, url=auction_round.get_absolute_url(), now=work.now)
    return {"clear": clear.pk}
