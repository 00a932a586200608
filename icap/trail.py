"""Audit entries about one participant's imports, which credit staff have no need to read."""

from datetime import datetime
from typing import Any

from django.db import models

from portal.audit import log
from portal.models import Participant, User
from portal.roles import Role


def record(
    action: str, subject: models.Model, whose: Participant, by: User | None, now: datetime, **details: Any
) -> None:
    log.record(f"icap.{action}", subject, by=by, now=now, participant=whose, staff=[Role.MARKET_ADMIN], **details)
