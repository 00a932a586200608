"""Recomputing requirements in the background."""

import logging
from collections.abc import Collection
from datetime import datetime

from django.db import InterfaceError, OperationalError, transaction
from django.urls import reverse
from django.utils import timezone

from assurance.snapshots import Trigger, recompute_for
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.roles import Role
from portal.runs.job import Job, Work, start
from portal.runs.models import Run

logger = logging.getLogger(__name__)


@transaction.atomic
def _with_queued(work: Work) -> dict[str, int] | None:
    """Also do the work of the queued runs, as this one reads all that they would. None where there are none.

    They end in this run's transaction, so they stay queued if it fails or its worker dies.
    """
    queued = Run.objects.unfinished().filter(job_key=RECOMPUTE.key, status=Run.Status.QUEUED).order_by("pk")
    if not (others := list(queued.select_for_update(no_key=True, skip_locked=True))):
        return None
    now = max(work.now, *(run.created_at for run in others))  # One may be of the next market day.
    result = {"participants": len(recompute_for([Trigger(**run.inputs) for run in (work.run, *others)], now=now))}
    times = dict.fromkeys(("started_at", "finished_at"), timezone.now())
    queued.filter(pk__in=[run.pk for run in others]).update(status=Run.Status.DONE, progress=1, result=result, **times)
    return result


def _perform(work: Work) -> dict[str, int]:
    """After any trouble a run does only its own work, so that another's fault cannot bring it down."""
    try:
        if work.run.attempts == 1 and (result := _with_queued(work)):
            return result
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        logger.exception("Run %s could not take over the queued recomputations.", work.run.pk)
    return {"participants": len(recompute_for([Trigger(**work.inputs)], now=work.now))}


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
