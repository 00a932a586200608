"""Writing to the audit log."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import models

from portal.accounts.models import Participant, User
from portal.audit.models import AuditEvent
from portal.roles import STAFF, Role


def record(
    action: str,
    subject: models.Model,
    *,
    by: User | None,
    now: datetime,
    participant: Participant | None = None,
    staff: Iterable[Role] = STAFF,
    **details: Any,
) -> None:
    """Record `app.thing_done` in the caller's transaction; `by` is None for what the timetable does.

    The event, with `str(subject)` and the details, is read by `participant`'s users and by the `staff` roles.
    Anything sealed needs `staff=()`.
    """
    AuditEvent.objects.create(
        at=now,
        actor=by,
        action=action,
        subject=str(subject),
        subject_type=subject._meta.label_lower,
        subject_id=str(subject.pk),
        details=details,
        participant=participant,
        staff_roles=list(staff),
    )
