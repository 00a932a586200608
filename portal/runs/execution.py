"""Carrying a run out. Its task may come twice, die halfway or never come.

A worker holds a database session lock on the run while it works. A second task finds the lock taken and leaves; a
killed worker's lock goes with its connection, and its transaction rolls back, so the run can simply be done again.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial

from django.db import (
    DEFAULT_DB_ALIAS,
    DatabaseError,
    InterfaceError,
    OperationalError,
    connection,
    connections,
    transaction,
)
from django.db.models import Q
from django.utils import timezone

from portal import clock
from portal.errors import BadInput, Refused
from portal.notices.delivery import notify, staff
from portal.roles import Role
from portal.runs.job import Job, Work, all_jobs, send
from portal.runs.models import Run

logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 5
RESEND_AFTER = timedelta(seconds=15)
RUN_LOCKS = 1
UNEXPECTED = "An unexpected fault stopped this run, and nothing was saved. The worker's log has the details."


@contextmanager
def _claim(run_id: int) -> Iterator[bool]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", [RUN_LOCKS, run_id])
        (claimed,) = cursor.fetchone()
    try:
        yield claimed
    finally:
        if claimed:
            with suppress(DatabaseError, InterfaceError), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [RUN_LOCKS, run_id])


@contextmanager
def _reporter(run: Run) -> Iterator[Callable[[float, str], None]]:
    """Progress goes through a second connection, since the job's own transaction shows nothing until it ends."""
    if connection.in_atomic_block:  # Nobody else can see this run yet.
        yield lambda share, message: None
        return
    side = connections.create_connection(DEFAULT_DB_ALIAS)

    def report(share: float, message: str) -> None:
        with side.cursor() as cursor:
            cursor.execute(
                "UPDATE portal_run SET progress = %s, message = %s "
                "WHERE id IN (SELECT id FROM portal_run WHERE id = %s FOR NO KEY UPDATE SKIP LOCKED)",
                [min(max(float(share), 0), 1), message, run.pk],
            )

    try:
        yield report
    finally:
        side.close()


def _is_ready(run: Run) -> bool:
    return not run.finished_at and not run.parts.filter(finished_at=None).exists()


def _advance(job: Job, work: Work) -> None:
    """Do the run's next step, and commit it together with the run's new status."""
    run = work.run
    if failed := run.parts.filter(status=Run.Status.FAILED).last():
        raise Refused(f"{failed}: {failed.message}")
    with transaction.atomic():
        step = job.finish if run.parts.exists() else job.perform
        run.result = step(work) if step else None
        if step is job.perform and run.parts.exists():
            run.status, run.message, run.attempts = Run.Status.WAITING, "", 0
        else:
            run.status, run.progress, run.message, run.finished_at = Run.Status.DONE, 1, "", timezone.now()
        run.save()


@transaction.atomic
def _fail(job: Job, work: Work, message: str) -> None:
    run = work.run
    run.status, run.message, run.result, run.finished_at = Run.Status.FAILED, message, None, timezone.now()
    run.save()
    if job.on_failure:
        job.on_failure(work)
    if run.parent_id is None and run.staff_roles:
        notify(staff(*map(Role, run.staff_roles)), f"Failed: {run}", message, url=run.get_absolute_url(), now=work.now)


def _attempt(run: Run, now: datetime, *, raise_faults: bool) -> None:
    job = all_jobs()[run.job_key]
    run.status, run.attempts, run.started_at = Run.Status.RUNNING, run.attempts + 1, run.started_at or timezone.now()
    run.save(update_fields=["status", "attempts", "started_at"])
    with _reporter(run) as report:
        work = Work(run, now, report)
        try:
            if run.attempts > MOST_ATTEMPTS:
                raise Refused(f"The worker stopped {MOST_ATTEMPTS} times on this run. Check its memory and its log.")
            _advance(job, work)
        except (Refused, BadInput) as refusal:
            _fail(job, work, str(refusal))
        except (OperationalError, InterfaceError):
            raise  # The database went away, or chose this run to break a deadlock. It will be sent again.
        except Exception:
            if raise_faults:
                raise
            logger.exception("Run %s failed.", run.pk)
            _fail(job, work, UNEXPECTED)


def execute(run_id: int, now: datetime | None = None, *, raise_faults: bool = False) -> None:
    """Take a run one step on, unless it is finished, waits for its parts or is in another worker's hands."""
    with _claim(run_id) as claimed:
        run = Run.objects.filter(pk=run_id).first() if claimed else None
        if run is None or not _is_ready(run):
            return
        _attempt(run, now or clock.now(), raise_faults=raise_faults)
    if run.parent and _is_ready(run.parent):
        transaction.on_commit(partial(send, run.parent))
    elif run.status == Run.Status.WAITING and _is_ready(run):
        transaction.on_commit(partial(send, run))  # Its parts ended while it still held its lock.


def resend_stalled() -> None:
    """Send again each run that could go on and that no worker holds."""
    overdue = Q(sent_at=None) | Q(sent_at__lt=timezone.now() - RESEND_AFTER)
    for run in Run.objects.unfinished().filter(overdue).order_by("pk"):
        with _claim(run.pk) as is_free:
            is_stalled = is_free and _is_ready(run)
        if is_stalled:
            send(run)


def run_queued(now: datetime) -> None:
    """Carry out every unfinished run in this process, as building the demo does. A fault in a job is raised."""
    while run := next(filter(_is_ready, Run.objects.unfinished().order_by("pk")), None):
        execute(run.pk, now, raise_faults=True)
