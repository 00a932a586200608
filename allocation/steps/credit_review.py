"""Whose Class A requests and NSR nominations are rejected: for a suspension, or (setting) for want of collateral."""

from datetime import datetime

from allocation import rules
from allocation.collateral import shortfall_text, shortfalls
from allocation.nsr.nominations import legs_in_full, tranches_of
from allocation.steps.drafts import standing_requests
from allocation.steps.loading import Eligible
from allocation.steps.models import Step, StepKind
from markets.credit import Cover
from markets.register.awards import NewRight
from portal.access import require
from portal.accounts.models import Suspension, User
from portal.errors import Refused
from portal.roles import Role
from portal.rulebook.book import in_force_at


def reviews_collateral(step: Step) -> bool:
    """By the rule in force at the close, so that what the pages say beforehand is what the allocation does."""
    return step.settles_on_congestion and in_force_at(step.window.closes_at)[rules.COLLATERAL_REVIEW]


def _in_full(step: Step, eligible: Eligible) -> list[NewRight]:
    tranches = tranches_of([request for request, _ in eligible]) if step.kind == StepKind.NSR else {}
    return [
        NewRight(
            *(r.participant_id, r.source_id, r.sink_id, mw, r.term),
            kind=step.right_kind,
            legs=legs_in_full(tranches.get(r.pk, ()), mw),
        )
        for r, mw in eligible
    ]


def rejections(step: Step, eligible: Eligible, now: datetime) -> dict[int, str]:
    """By participant id, why all its requests are rejected."""
    if not step.settles_on_congestion:
        return {}
    suspended = Suspension.objects.in_force(step.window.closes_at).values_list("participant", flat=True)
    found = dict.fromkeys(suspended, "The company was suspended when the window closed.")
    if not reviews_collateral(step):
        return found
    for cover in shortfalls(_in_full(step, [each for each in eligible if each[0].participant_id not in found]), now):
        found[cover.participant_id] = f"With all the company's requests awarded, {shortfall_text(cover)}."
    return found


def check_collateral(step_id: int, *, by: User, now: datetime) -> Cover | None:
    """The review at the close, tried now on the user's own standing requests. None where they are covered."""
    require(by, Role.TRADE)
    step = Step.objects.get(pk=step_id)
    if not reviews_collateral(step):
        raise Refused(f"{step} has no collateral review, so there is nothing to check.")
    standing = [(request, request.requested_mw) for request in standing_requests(step, by.company)]
    return next(iter(shortfalls(_in_full(step, standing), now)), None)
