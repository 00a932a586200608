"""Documenting capacity in an external area, and staff's verdict on it."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from icap import trail
from icap.models import Capacity
from icap.periods import area_named
from portal.access import require
from portal.errors import Refused
from portal.evidence.store import store_evidence
from portal.models import User
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.tables.source import Source
from portal.terms import Month, Term


@transaction.atomic
def file_capacity(
    *,
    area: str,
    resource: str,
    quantity_mw: Decimal,
    first_month: Month,
    last_month: Month,
    evidence: Source,
    by: User,
    now: datetime,
) -> Capacity:
    require(by, Role.TRADE)
    if last_month < first_month:
        raise Refused("The last month cannot come before the first.", field="last_month")
    term = Term.of_months(first_month, last_month)
    capacity = Capacity.objects.create(
        participant=by.company,
        area=area_named(area),
        resource=" ".join(resource.split()),
        quantity_mw=quantity_mw,
        start=term.start,
        end=term.end,
        evidence=store_evidence(evidence, by.company, now=now),
        filed_at=now,
    )
    trail.record("capacity_filed", capacity, by.company, by, now)
    return capacity


def _decide(capacity_id: int, status: Capacity.Status, reason: str, by: User, now: datetime) -> Capacity:
    require(by, Role.MARKET_ADMIN)
    capacity = Capacity.objects.select_for_update().get(pk=capacity_id)
    if capacity.status != Capacity.Status.PENDING:
        raise Refused(f"{capacity} has been {capacity.status} already.")
    capacity.status, capacity.refusal_reason = status, reason
    capacity.save()
    trail.record(f"capacity_{status}", capacity, capacity.participant, by, now, reason=reason)
    body = reason or f"It can back your requests for {capacity.term}."
    notify(members_of(capacity.participant), f"{capacity} is {status}", body, url=capacity.get_absolute_url(), now=now)
    return capacity


@transaction.atomic
def verify_capacity(capacity_id: int, *, by: User, now: datetime) -> Capacity:
    return _decide(capacity_id, Capacity.Status.VERIFIED, "", by, now)


@transaction.atomic
def refuse_capacity(capacity_id: int, *, reason: str, by: User, now: datetime) -> Capacity:
    return _decide(capacity_id, Capacity.Status.REFUSED, reason, by, now)
