"""Where a capability period stands, month by month, and how much capacity a participant has free."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from icap import scaling
from icap.models import Capacity, ImportRequest, ImportRight, Limit, Period
from icap.scaling import TOTAL, ZERO, Claim, Scaling
from portal.terms import Month


def scope_name(scope: str) -> str:
    return "All areas" if scope == TOTAL else scope


def known_areas(period: Period | None = None) -> list[str]:
    limits = period.limits.all() if period else Limit.objects.all()
    return sorted(set(limits.exclude(area=TOTAL).values_list("area", flat=True)))


def _by_scope() -> dict[str, Decimal]:
    return defaultdict(lambda: ZERO)


@dataclass
class MonthPosition:
    """MW by area and under TOTAL. `noticed` and `deadline` are of the notices not yet acted on."""

    month: Month
    limits: dict[str, Decimal] = field(default_factory=dict)
    grandfathered: dict[str, Decimal] = field(default_factory=_by_scope)
    awarded: dict[str, Decimal] = field(default_factory=_by_scope)
    standing: list[ImportRequest] = field(default_factory=list)
    noticed: set[str] = field(default_factory=set)
    deadline: datetime | None = None

    @property
    def room(self) -> dict[str, Decimal]:
        return {scope: mw - self.grandfathered[scope] - self.awarded[scope] for scope, mw in self.limits.items()}

    @property
    def claims(self) -> list[Claim]:
        return [request.claim for request in self.standing]

    @property
    def stages(self) -> dict[str, Scaling]:
        return scaling.scalings(self.room, self.claims) if self.limits else {}

    def outlook(self, *more: Claim) -> dict[str, Decimal]:
        return scaling.outlook(self.room, [*self.claims, *more], self.noticed)

    def outlook_if_committed(self, request_id: str) -> Decimal | None:
        claims = [replace(each, is_committed=True) if each.request_id == request_id else each for each in self.claims]
        return scaling.outlook(self.room, claims, self.noticed).get(request_id)


def positions(period: Period) -> dict[Month, MonthPosition]:
    """Five queries. To act on the answer, hold the window's lock alone."""
    months = {month.first_day: MonthPosition(month) for month in period.term.months()}
    for limit in period.limits.all():
        months[limit.month].limits[limit.area] = limit.limit_mw
    for right in period.grandfathered_rights.all():
        for month in right.used_months:
            for scope in (right.area, TOTAL):
                months[month.first_day].grandfathered[scope] += right.quantity_mw
    for day, area, mw in period.rights.order_by().values_list("month", "area").annotate(Sum("quantity_mw")):
        for scope in (area, TOTAL):
            months[day].awarded[scope] += mw
    for request in period.requests.filter(status=ImportRequest.Status.STANDING):
        months[request.month].standing.append(request)
    by_group = {str(position.month): position for position in months.values()}
    for notice in period.window.lock_in_notices.filter(settled_at=None, window__cancelled_at=None):
        by_group[notice.group].noticed.add(notice.scope)
        by_group[notice.group].deadline = notice.deadline
    return {position.month: position for position in months.values()}


@dataclass(frozen=True)
class Backing:
    """A participant's verified capacity in one area and month, and how much its requests and rights use."""

    documented_mw: Decimal
    used_mw: Decimal

    @property
    def free_mw(self) -> Decimal:
        return self.documented_mw - self.used_mw


def backing(participant_id: int, area: str, months: Iterable[Month]) -> dict[Month, Backing]:
    theirs: dict[str, Any] = {"participant": participant_id, "area": area}
    documents = list(Capacity.objects.filter(**theirs))
    standing = ImportRequest.objects.filter(**theirs, status=ImportRequest.Status.STANDING)
    uses = [use for rows in (standing, ImportRight.objects.filter(**theirs)) for use in rows]
    return {
        month: Backing(
            sum((each.quantity_mw for each in documents if each.backs(month)), ZERO),
            sum((use.quantity_mw for use in uses if use.month == month.first_day), ZERO),
        )
        for month in months
    }
