"""Signs of life from the background processes. They use the database's clock, on which all machines agree."""

import os
import socket
from datetime import timedelta

from django.db import transaction
from django.db.models import DurationField, ExpressionWrapper, F, Q, QuerySet
from django.db.models.functions import Now

from portal.operations.models import Process, Pulse

SCHEDULER = "scheduler"  # The scheduler queued a tick.
TICK = "tick"  # A worker finished one.
BACKUP = "backup"
REPORT_SECONDS = 10
SILENT_AFTER = timedelta(seconds=45)


def record(name: str) -> None:
    pulse = Pulse(name=name, seen_at=Now())
    Pulse.objects.bulk_create([pulse], update_conflicts=True, update_fields=["seen_at"], unique_fields=["name"])


def ages() -> dict[str, timedelta]:
    age = ExpressionWrapper(Now() - F("seen_at"), DurationField())
    return dict(Pulse.objects.annotate(age=age).values_list("name", "age"))


def report_processes(roles_by_pid: dict[int, str]) -> None:
    """Replace what this supervisor last said of its children."""
    mine = {"host": socket.gethostname(), "supervisor_pid": os.getpid()}
    with transaction.atomic():
        Process.objects.filter(Q(**mine) | Q(seen_at__lt=Now() - SILENT_AFTER)).delete()
        Process.objects.bulk_create(
            Process(**mine, pid=pid, role=role, seen_at=Now()) for pid, role in roles_by_pid.items()
        )


def living_processes() -> QuerySet[Process]:
    return Process.objects.filter(seen_at__gte=Now() - SILENT_AFTER)
