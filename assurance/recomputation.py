"""Recomputing requirements in the background."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from assurance.snapshots import Trigger, recompute_for
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.roles import Role
from portal.runs.job import Job, Work, start
from portal.runs.models import Run


def _perform(work: Work) -> dict[str, int]:
    """Also does the work of the runs that are queued behind this one, as it reads all that they would."""
    queued = Run.objects.unfinished().filter(job_key=RECOMPUTE.key, status=Run.Status.QUEUED).order_by("pk")
    others = dict(queued.select_for_update(no_key=True, skip_locked=True).values_list("pk", "inputs"))
    found = recompute_for([Trigger(**inputs) for inputs in (work.inputs, *others.values())], now=work.now)
    result = {"participants": len(found)}
    if others:
        times = dict.fromkeys(("started_at", "finished_at"), timezone.now())
        Run.objects.filter(pk__in=others).update(status=Run.Status.DONE, progress=1, result=result, **times)
    return result


RECOMPUTE = Job("assurance.recompute", _perform, "default")


def queue_recompute(
    reason: str, participant_ids: Collection[int] | None = None, *, by: User | None = None, now: datetime
) -> Run:
    inputs = Trigger(reason, None if participant_ids is None else sorted(participant_ids))._asdict()
    url = reverse("assurance:desk") if by else ""
    return start(RECOMPUTE, f"Requirements: {reason}", inputs, by=by, now=now, url=url, staff=[Role.CREDIT])


@transaction.atomic
def request_recompute(*, by: User, now: datetime) -> Run:
    require(by, Role.CREDIT)
    run = queue_recompute("Recomputed by credit staff", by=by, now=now)
    audit.record("assurance.recompute_requested", run, by=by, now=now, staff=[Role.CREDIT])
    return run
