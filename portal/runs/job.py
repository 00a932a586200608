"""Declaring background work, as module-level names in an app's `jobs.py`, and starting it."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from typing import Any, Literal

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from portal.accounts.models import User
from portal.discovery import declared
from portal.roles import Role
from portal.rulebook.book import RuleBook, in_force, in_force_at
from portal.runs.models import Run

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Work:
    """What a job's function is given. `report(share, message)` shows on the run's page at once."""

    run: Run
    now: datetime
    report: Callable[[float, str], None]

    @property
    def inputs(self) -> dict[str, Any]:
        return self.run.inputs

    @property
    def rule_book(self) -> RuleBook:
        """The rules as they stood when the run was started."""
        return in_force(in_force_at(self.run.created_at).day, self.run.rule_book_version)

    def add_part(self, job: "Job", title: str, inputs: Mapping[str, Any]) -> Run:
        """Hand some of the work to another worker. The job's `finish` follows once every part is done."""
        return _queue(
            job,
            title=title,
            inputs=inputs,
            parent=self.run,
            rule_book_version=self.run.rule_book_version,
            started_by_id=self.run.started_by_id,
            staff_roles=self.run.staff_roles,
            created_at=self.run.created_at,
        )


@dataclass(frozen=True)
class Job:
    """A kind of run.

    `perform`, and `finish` after any parts, each run in one transaction with the run's change of status, so their
    writes commit exactly once. What they return, as JSON, is the run's result. Refused and BadInput fail the run with
    their message, and then `on_failure` is called.
    """

    key: str
    perform: Callable[[Work], Any]
    queue: Literal["default", "long"] = "long"
    finish: Callable[[Work], Any] | None = None
    on_failure: Callable[[Work], None] | None = None


@cache
def all_jobs() -> dict[str, Job]:
    return {job.key: job for job in declared("jobs", Job)}


def start(
    job: Job | str,
    title: str,
    inputs: Mapping[str, Any],
    *,
    by: User | None,
    now: datetime,
    url: str = "",
    staff: Iterable[Role] = (Role.MARKET_ADMIN,),
) -> Run:
    """Queue a run in the caller's transaction; `job` may be its key. `by` and the `staff` roles can watch it."""
    return _queue(
        all_jobs()[job] if isinstance(job, str) else job,
        title=title,
        inputs=inputs,
        url=url,
        rule_book_version=in_force_at(now).version,
        started_by=by,
        staff_roles=list(staff),
        created_at=now,
    )


def _queue(job: Job, *, title: str, inputs: Mapping[str, Any], **fields: Any) -> Run:
    run = Run.objects.create(job_key=job.key, title=title[:300], inputs=dict(inputs), **fields)
    transaction.on_commit(partial(send, run))
    return run


def send(run: Run) -> None:
    """Ask a worker to take the run. If the broker is down the run stays queued, and the scheduler asks again."""
    if not settings.SEND_TASKS or not Run.objects.unfinished().filter(pk=run.pk).update(sent_at=timezone.now()):
        return
    from portal.celery import app

    try:
        app.send_task("portal.tasks.execute_run", [run.pk], queue=all_jobs()[run.job_key].queue, retry=False)
    except Exception:
        logger.warning("Run %s could not be sent to a worker.", run.pk, exc_info=True)
