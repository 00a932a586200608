"""The state of the background work, for the operations page and its endpoint."""

import logging
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db.models import Count

from portal.celery import app
from portal.notices.models import OutgoingEmail
from portal.operations import health, pulses
from portal.operations.models import Pulse
from portal.runs.job import all_jobs
from portal.runs.models import Run

log = logging.getLogger(__name__)

TROUBLES = {
    pulses.SCHEDULER: "The scheduler is silent. Deadlines still hold, but windows are not being moved on.",
    pulses.TICK: "No worker has finished a tick lately. Check the broker and the default workers.",
    "default_worker": "No default worker is running, so notices and short runs wait.",
    "long_worker": "No long worker is running, so clears, allocations and settlements wait.",
}


@dataclass(frozen=True)
class Queue:
    name: str
    workers: int
    runs_queued: int
    runs_running: int
    messages: int | None  # None where the broker does not answer.


@dataclass(frozen=True)
class Overview:
    troubles: list[str]
    last_beat_at: datetime | None
    last_tick_at: datetime | None
    last_backup_at: datetime | None
    emails_waiting: int
    queues: list[Queue]


def overview() -> Overview:
    troubles = [TROUBLES[part] for part, works in health.readiness().items() if not works]
    if (messages := _messages()) is None:
        troubles.append("The broker does not answer. Runs are kept, and are sent again once it does.")
    if refused := OutgoingEmail.objects.filter(failures__gt=0).count():
        troubles.append(f"The mail server has not taken {refused:,} of the e-mails. Check EMAIL_URL and the log.")
    seen = dict(Pulse.objects.values_list("name", "seen_at"))
    return Overview(
        troubles=troubles,
        last_beat_at=seen.get(pulses.SCHEDULER),
        last_tick_at=seen.get(pulses.TICK),
        last_backup_at=seen.get(pulses.BACKUP),
        emails_waiting=OutgoingEmail.objects.count(),
        queues=_queues(messages or {}),
    )


def _queues(messages: dict[str, int]) -> list[Queue]:
    workers = Counter(pulses.living_processes().values_list("role", flat=True))
    runs: Counter[tuple[str, str]] = Counter()
    for key, status, count in (
        Run.objects.unfinished().order_by().values_list("job_key", "status").annotate(Count("pk"))
    ):
        if job := all_jobs().get(key):
            runs[job.queue, status] += count
    queued, running = Run.Status.QUEUED, Run.Status.RUNNING
    return [
        Queue(name, workers[f"{name} worker"], runs[name, queued], runs[name, running], messages.get(name))
        for name in settings.QUEUES
    ]


def _messages() -> dict[str, int] | None:
    try:
        with app.connection_for_read(connect_timeout=2) as broker:
            channel = broker.ensure_connection(max_retries=0).default_channel
            return {name: app.amqp.queues[name](channel).queue_declare().message_count for name in settings.QUEUES}
    except Exception:  # Each broker's client has errors of its own.
        log.warning("The broker does not answer.", exc_info=True)
        return None
