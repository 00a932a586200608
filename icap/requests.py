"""Making, withdrawing and committing import requests.

Each takes the window's lock alone and first acts on any deadline that has passed. So a late withdrawal meets a
locked request, and a late request a finished allocation, whether or not the scheduler has been running.
"""

import secrets
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from icap import scaling, trail
from icap.models import ImportRequest, Period
from icap.periods import area_named, months_of
from icap.positions import MonthPosition, backing, positions
from icap.turns import take_turn
from portal.access import require
from portal.accounts.standing import lock_participants, trading_company
from portal.clock import market_time
from portal.errors import Refused
from portal.models import User, Window
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.terms import Month
from portal.windows import timetable
from portal.windows.lock_in import issue_notice

REFERENCE_LETTERS = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"


def open_months(period: Period, now: datetime) -> list[Month]:
    """Those not yet begun. While a notice holds the window open past its own close, only the noticed ones."""
    window, today = period.window, in_force_at(now).day
    months = [month for month in period.term.months() if month.first_day > today]
    if window.extended_from and window.extended_from <= now:
        noticed = set(window.lock_in_notices.running(now).values_list("group", flat=True))
        return [month for month in months if str(month) in noticed]
    return months


def issue_due_notices(window: Window, position: MonthPosition, now: datetime) -> None:
    """The caller holds the window's lock alone."""
    for scope, stage in scaling.oversubscribed(position.room, position.claims).items():
        if scope == scaling.TOTAL:
            place, reach = "All areas together are", "Every request for the month becomes binding unless withdrawn."
        else:
            place = f"{scope} is"
            reach = f"Requests from {scope} become binding unless withdrawn. Those from other areas may be committed."
        body = f"{stage.asked_mw:,} MW are requested and {stage.available_mw:,} MW are available. {reach}"
        subject = f"ICAP imports: {place} oversubscribed for {position.month.label}"
        issue_notice(window, subject, body, now=now, group=str(position.month), scope=scope)


@transaction.atomic
def make_request(
    period_id: int, *, area: str, months: Collection[Month], quantity_mw: Decimal, by: User, now: datetime
) -> list[ImportRequest]:
    """Request the MW in each of the months, all or none, and send any notice that this brings on."""
    company = trading_company(by, now)
    period = Period.objects.get(pk=period_id)
    now = take_turn(period, now)
    window = timetable.require_open(period.window_id, now, shared=False)
    area, wanted = area_named(area, period), months_of(period, months)
    if not wanted:
        raise Refused("Choose at least one month.", field="months")
    if shut := sorted(set(wanted) - set(open_months(period, now))):
        raise Refused(f"Requests for {shut[0].label} have ended. Leave that month out.", field="months")
    lock_participants(company.pk)
    for month, backed in backing(company.pk, area, wanted).items():
        if quantity_mw > backed.free_mw:
            raise Refused(
                f"For {month.label} you have {backed.documented_mw} MW of verified capacity in {area}, of which "
                f"{backed.free_mw} MW is free. Request no more than that, or document more capacity.",
                field="quantity_mw",
            )
    reference = "R-" + "".join(secrets.choice(REFERENCE_LETTERS) for _ in range(8))
    common = {"participant": company, "reference": reference, "area": area, "quantity_mw": quantity_mw, "made_at": now}
    made = [period.requests.create(month=month.first_day, **common) for month in wanted]
    standing = positions(period)
    for request in made:
        trail.record("request_made", request, company, by, now, reference=reference)
        issue_due_notices(window, standing[Month.of(request.month)], now)
    return made


def _standing(request_id: int, by: User, now: datetime) -> tuple[ImportRequest, datetime]:
    """With the time of the act."""
    own = ImportRequest.objects.owned_by(by)
    now = take_turn(own.get(pk=request_id).period, now)
    request = own.get(pk=request_id)
    if request.ended_at:
        outcome = request.get_status_display().lower()
        raise Refused(f"The request for {request} was {outcome} at {market_time(request.ended_at)}.")
    return request, now


@transaction.atomic
def withdraw_request(request_id: int, *, by: User, now: datetime) -> ImportRequest:
    """Withdraw one month of a request, committed or not, or raise Refused once it has locked in."""
    require(by, Role.TRADE)
    request, now = _standing(request_id, by, now)
    request.status, request.ended_at = ImportRequest.Status.WITHDRAWN, now
    request.save()
    trail.record("request_withdrawn", request, by.company, by, now)
    return request


@transaction.atomic
def withdraw_all_months(request_id: int, *, by: User, now: datetime) -> list[ImportRequest]:
    """Withdraw this month, and every other of the same request that still stands."""
    first = withdraw_request(request_id, by=by, now=now)
    others = first.other_months().filter(status=ImportRequest.Status.STANDING)
    return [first, *(withdraw_request(other.pk, by=by, now=now) for other in others)]


@transaction.atomic
def commit_request(request_id: int, *, by: User, now: datetime) -> ImportRequest:
    """Have a request locked in with the notice that is running for its month."""
    company = trading_company(by, now)
    request, now = _standing(request_id, by, now)
    month = Month.of(request.month)
    if not request.period.window.lock_in_notices.running(now).filter(group=str(month)).exists():
        raise Refused(f"A request can be committed only while a notice runs for its month, and {month.label} has none.")
    if request.committed_at is None:
        request.committed_at = now
        request.save()
        trail.record("request_committed", request, company, by, now)
    return request
