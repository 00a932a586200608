"""Documenting capacity in an external area, and staff's verdict on it."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from icap import trail
from icap.models import Capacity
from icap.periods import area_named
from icap.positions import backing
from portal.access import require
from portal.accounts.standing import lock_participants
from portal.errors import Refused
from portal.evidence.store import store_evidence
from portal.models import User
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import in_force_at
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
    if last_month < Month.of(in_force_at(now).day):
        raise Refused("These months are over. Give the months that are still to come.", field="last_month")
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


def _locked(capacity_id: int, by: User, *states: Capacity.Status) -> Capacity:
    visible = Capacity.objects.visible_to(by)
    lock_participants(visible.get(pk=capacity_id).participant_id)
    if (capacity := visible.get(pk=capacity_id)).status not in states:
        raise Refused(f"{capacity} has been {capacity.status} already.")
    return capacity


def _stop_counting(capacity: Capacity, now: datetime) -> None:
    """From this month on, or raise Refused if it is needed."""
    if capacity.status == Capacity.Status.VERIFIED:
        current = Month.of(in_force_at(now).day)
        capacity.counts_until, months = current.first_day, [each for each in capacity.term.months() if each >= current]
        for month, backed in backing(capacity.participant_id, capacity.area, months).items():
            if (needed_mw := capacity.quantity_mw - backed.free_mw) > 0:
                raise Refused(
                    f"{needed_mw} MW of this backs requests or rights for {month.label}. It must stay until they are "
                    f"withdrawn or transferred, or other capacity in {capacity.area} is verified."
                )


def _decide(capacity: Capacity, status: Capacity.Status, reason: str, by: User, now: datetime) -> Capacity:
    capacity.status, capacity.refusal_reason = status, reason
    capacity.save()
    trail.record(
        f"capacity_{status}", capacity, capacity.participant, by, now, **({"reason": reason} if reason else {})
    )
    if by.is_staff:
        subject, body = f"{capacity} is {status}", reason or f"It can back your requests for {capacity.term}."
        notify(members_of(capacity.participant), subject, body, url=capacity.get_absolute_url(), now=now)
    return capacity


@transaction.atomic
def verify_capacity(capacity_id: int, *, by: User, now: datetime) -> Capacity:
    require(by, Role.MARKET_ADMIN)
    return _decide(_locked(capacity_id, by, Capacity.Status.PENDING), Capacity.Status.VERIFIED, "", by, now)


@transaction.atomic
def refuse_capacity(capacity_id: int, *, reason: str, by: User, now: datetime) -> Capacity:
    """Also takes a verification back, as long as nothing rests on it."""
    require(by, Role.MARKET_ADMIN)
    capacity = _locked(capacity_id, by, *Capacity.LIVE)
    _stop_counting(capacity, now)
    return _decide(capacity, Capacity.Status.REFUSED, reason, by, now)


@transaction.atomic
def withdraw_capacity(capacity_id: int, *, by: User, now: datetime) -> Capacity:
    """Take back a filing on which nothing rests: it was mistaken, or the plant was sold."""
    require(by, Role.TRADE)
    capacity = _locked(capacity_id, by, *Capacity.LIVE)
    _stop_counting(capacity, now)
    return _decide(capacity, Capacity.Status.WITHDRAWN, "", by, now)
