"""Finding the Class A rights that the active network model cannot carry, and following each up."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse

from allocation import rules
from allocation.class_a.models import FollowUp, Infeasibility, PlanningReview
from allocation.holdings import held
from allocation.steps.loading import LONG_TERM, load_grid
from allocation.steps.models import Step
from markets.grid.release import Release
from markets.grid.study import Study, megawatts
from markets.network.models import NetworkModel
from markets.register.models import Holding, RightKind
from markets.register.positions import since
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import members_of, notify, staff
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.runs import job
from portal.runs.job import Work
from portal.runs.models import Run
from portal.terms import Term

LEAST_OVERLOAD_MW = 0.5  # Cutting counterflow awards down to tenths can leave a little.
LEAST_EFFECT = 0.01


def start_review(network: NetworkModel, now: datetime, by: User | None = None) -> PlanningReview:
    capability = in_force_at(now)[rules.CLASS_A_CAPABILITY]
    review = PlanningReview.objects.create(network=network, capability=capability, started_at=now)
    review.run = job.start(
        "allocation.review_class_a",
        str(review),
        {"review": review.pk},
        by=by,
        now=now,
        url=reverse("allocation:planners"),
    )
    review.save(update_fields=["run"])
    return review


def review_before_allocating(step: Step, by: User, now: datetime) -> None:
    """Rights held are tested before new ones are allocated, since outages and ratings change between models."""
    if Holding.objects.during(since(step.start)).filter(right__kind=RightKind.CLASS_A).exists():
        start_review(NetworkModel.objects.require_active(), now, by)


@transaction.atomic
def review_again(*, by: User, now: datetime) -> PlanningReview:
    require(by, Role.MARKET_ADMIN)
    review = start_review(NetworkModel.objects.require_active(), now, by)
    audit.record("allocation.review_started", review, by=by, now=now)
    return review


def _findings(review: PlanningReview, work: Work) -> Iterator[Infeasibility]:
    book = work.rule_book
    if not (class_a := held(since(book.day), kinds=[RightKind.CLASS_A])):
        return
    grid = load_grid(book, Term(book.day, max(row.end for row in class_a)), LONG_TERM)
    ids, mw = {str(row.right_id) for row in class_a}, megawatts(grid.held)
    study = Study.of(grid.model, grid.held, Release(float(review.capability)))
    limits = study.violations(mw, exhaustive=True)
    limits = limits[np.argsort(-limits.overload_mw, kind="stable")[: (limits.overload_mw > LEAST_OVERLOAD_MW).sum()]]
    listed = set()
    for place, limit in enumerate(study.describe(limits)):
        days, figures = limit.period or since(book.day), {"limit_mw": limit.limit_mw, "flow_mw": limit.flow_mw}
        for right, effect in zip(grid.held, study.effects(limits[[place]])[0], strict=True):
            key = right.right_id, limit.branch, limit.interface, limit.direction
            if right.right_id in ids and effect >= LEAST_EFFECT and key not in listed:
                listed.add(key)
                where = {"right_id": int(right.right_id), "limit": limit.label, "start": days.start, "end": days.end}
                yield Infeasibility(review=review, right_flow_mw=effect * float(right.mw), **where, **figures)


def review_rights(work: Work) -> None:
    """Test all long-term rights against Class A's share of capability, as they were when they were allocated."""
    review = PlanningReview.objects.get(pk=work.inputs["review"])
    found = Infeasibility.objects.bulk_create(list(_findings(review, work)))
    if count := len({finding.right_id for finding in found}):
        body = f"Rights that load an overloaded limit: {count:,}. They are honoured. Pass the list to the planners."
        subject = f"Class A rights are infeasible on {review.network}"
        notify(staff(Role.MARKET_ADMIN), subject, body, url=reverse("allocation:planners"), now=work.now)


def findings_of(review_id: int | None) -> QuerySet[Infeasibility]:
    """Each with the `follow_up` outcome that stands for its right, or None."""
    latest = FollowUp.objects.filter(right=OuterRef("right")).values("outcome")[:1]
    found = Infeasibility.objects.filter(review=review_id).annotate(follow_up=Subquery(latest))
    return found.select_related("right__awardee", "right__source", "right__sink")


def latest_findings() -> QuerySet[Any]:
    finished = PlanningReview.objects.filter(run__status=Run.Status.DONE)
    return findings_of(finished.values_list("pk", flat=True).first())


@transaction.atomic
def record_follow_up(right_id: int, *, outcome: str, note: str, by: User, now: datetime) -> FollowUp:
    require(by, Role.MARKET_ADMIN)
    if (finding := Infeasibility.objects.filter(right=right_id).select_related("right").first()) is None:
        raise Refused(f"Right {right_id} has never been on the planners' list. Choose one that has.", field="right")
    follow_up = FollowUp.objects.create(right=finding.right, outcome=outcome, note=note, recorded_at=now)
    said = follow_up.get_outcome_display()
    audit.record("allocation.follow_up_recorded", follow_up, by=by, now=now, outcome=said, note=note)
    body, url = f"{note} The right is honoured in full.", reverse("allocation:planners")
    notify(members_of(finding.right.awardee_id), f"{finding.right}: {said}", body, url=url, now=now)
    return follow_up
