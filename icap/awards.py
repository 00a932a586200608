"""Turning requests into rights, when a notice ends or the window closes, and certifying their supply."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from icap import scaling, trail
from icap.models import ImportRequest, ImportRight
from icap.positions import positions
from portal.access import require
from portal.errors import Refused
from portal.models import LockInNotice, User, Window
from portal.notices.delivery import members_of, notify
from portal.roles import Role

Status = ImportRequest.Status


def _award(request: ImportRequest, mw: Decimal, status: Status, at: datetime, now: datetime) -> None:
    request.status, request.awarded_mw, request.ended_at = status, mw, at
    request.save()
    if mw:
        request.rights.create(
            period_id=request.period_id,
            participant=request.participant,
            area=request.area,
            month=request.month,
            quantity_mw=mw,
            is_obligation=status == Status.LOCKED,
        )
    trail.record(f"request_{status}", request, request.participant, None, now, awarded_mw=mw)


def _tell_requesters(requests: list[ImportRequest], subject: str, closing: str, now: datetime) -> None:
    lines = defaultdict(list)
    for request in requests:
        lines[request.participant_id].append(f"{request}: {request.awarded_mw} MW awarded.")
    for participant_id, theirs in lines.items():
        body = "\n".join([*theirs, "", closing])
        notify(members_of(participant_id), subject, body, url=reverse("icap:requests"), now=now)


def lock_in(window: Window, notices: list[LockInNotice], now: datetime) -> None:
    """Allocate the month of these notices.

    Every operation on a request first lets the window catch up, so whatever stands now stood at the deadline.
    """
    position = next(each for each in positions(window.icap_period).values() if str(each.month) == notices[0].group)
    noticed = {notice.scope for notice in notices}
    reached = [request for request in position.standing if scaling.is_reached(request.claim, noticed)]
    claims = [request.claim for request in reached]
    stages, awards = scaling.scalings(position.room, claims), scaling.allocate(position.room, claims)
    for request in reached:
        area, total = stages[request.area], stages[scaling.TOTAL]
        request.area_asked_mw, request.area_available_mw = area.asked_mw, area.available_mw
        request.total_asked_mw, request.total_available_mw = total.asked_mw, total.available_mw
        _award(request, awards[request.reference], Status.LOCKED, notices[0].deadline, now)
    closing = "You must supply what is awarded, by bilateral contract or a $0 offer. Certify which before the month."
    _tell_requesters(reached, f"Your import rights for {position.month.label} are locked in", closing, now)


def grant_the_rest(window: Window, now: datetime) -> None:
    """What no notice reached fits every limit, or there would have been one."""
    standing = list(window.icap_period.requests.filter(status=Status.STANDING))
    for request in standing:
        _award(request, request.quantity_mw, Status.GRANTED, window.closes_at, now)
    subject = f"Your import rights for {window.icap_period} are granted"
    _tell_requesters(standing, subject, "No notice reached these requests, so they carry no obligation.", now)


def lapse_requests(window: Window, now: datetime) -> None:
    if window.icap_period.rights.exists():
        raise Refused("Rights have been awarded in this window, and they are fixed. Close it instead.")
    window.icap_period.requests.filter(status=Status.STANDING).update(status=Status.WITHDRAWN, ended_at=now)


@transaction.atomic
def certify(right_id: int, *, supply: str, supply_reference: str, by: User, now: datetime) -> ImportRight:
    """Say how a month's obligation is met. A suspended holder still may, and a later word replaces an earlier one."""
    require(by, Role.TRADE)
    right = ImportRight.objects.owned_by(by).select_for_update().get(pk=right_id)
    if not right.is_obligation or not right.quantity_mw:
        raise Refused("This right carries no obligation, so there is nothing to certify.")
    if supply == ImportRight.Supply.BILATERAL and not supply_reference:
        raise Refused("Name the buyer, or the contract.", field="supply_reference")
    right.supply, right.supply_reference, right.certified_at = supply, supply_reference, now
    right.save()
    trail.record("supply_certified", right, by.company, by, now, supply=right.get_supply_display())
    return right
