"""Setting a capability period up. Its limits and grandfathered rights are fixed once its window opens."""

from collections.abc import Collection, Mapping
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from icap import awards, trail
from icap.models import GrandfatheredRight, Limit, Period
from icap.positions import known_areas, positions, scope_name
from icap.scaling import TOTAL
from icap.seasons import season_name, season_of
from portal import database
from portal.access import require
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.models import Participant, User, Window
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.tables.names import NameIndex, name_key
from portal.terms import Month
from portal.windows import timetable
from portal.windows.kinds import WindowKind

LONGEST_AREA_NAME = 60


def _require_limits(window: Window, now: datetime) -> None:
    if not window.icap_period.limits.exists():
        raise Refused(f"Set the limits of {window.icap_period} first.")


WINDOW_KIND = WindowKind(
    "icap",
    "ICAP import rights",
    check_open=_require_limits,
    on_lock_in=awards.lock_in,
    on_close=awards.grant_the_rest,
    on_cancel=awards.lapse_requests,
)


def area_named(text: str, period: Period | None = None) -> str:
    """The area as the limits spell it, or Refused."""
    try:
        return NameIndex({area: area for area in known_areas(period)}, "area")(text)
    except ValueError as error:
        raise Refused(str(error), field="area") from None


def months_of(period: Period, months: Collection[Month]) -> list[Month]:
    if strays := sorted(set(months) - set(period.term.months())):
        raise Refused(f"{strays[0].label} is not in {period}, which is {period.term}.", field="months")
    return sorted(set(months))


@transaction.atomic
def create_period(first_month: Month, *, opens_at: datetime, closes_at: datetime, by: User, now: datetime) -> Period:
    require(by, Role.MARKET_ADMIN)
    season = season_of(first_month.first_day)
    if season.first_month != first_month:
        raise Refused("A capability period starts in May or in November.", field="first_month")
    if season.end <= in_force_at(now).day:
        raise Refused(f"{season_name(season)} is over. Choose a later period.", field="first_month")
    database.lock("icap periods")
    if Period.objects.live().filter(start=season.start).exists():
        raise Refused(f"{season_name(season)} is set up already.", field="first_month")
    name = f"ICAP import rights, {season_name(season)}"
    window = timetable.schedule(WINDOW_KIND, name, opens_at=opens_at, closes_at=closes_at, now=now)
    period = Period.objects.create(start=season.start, window=window)
    timetable.link(window, period.get_absolute_url())
    audit.record("icap.period_created", period, by=by, now=now)
    return period


def is_in_setup(period: Period, now: datetime) -> bool:
    """Before the opening, or kept waiting at it for want of limits."""
    window = period.window
    return not window.cancelled_at and not window.opened_at and (now < window.opens_at or not period.limits.exists())


def _in_setup(period_id: int, now: datetime) -> Period:
    period = Period.objects.get(pk=period_id)
    period.window = timetable.locked(period.window_id)
    if not is_in_setup(period, now):
        raise Refused(f"The limits and grandfathered rights of {period} were fixed when its window opened.")
    return period


def _require_room(period: Period, field: str | None = None) -> None:
    for position in positions(period).values():
        for scope, mw in position.grandfathered.items():
            if mw > (limit := position.limits.get(scope, 0)):
                place = f"{scope_name(scope)}, {position.month.label}"
                raise Refused(f"{place}: {mw} MW of grandfathered rights would pass the limit of {limit}.", field=field)


@transaction.atomic
def set_limits(period_id: int, limits: Mapping[tuple[str, Month], Decimal], *, by: User, now: datetime) -> Period:
    """Replace the limits. Every area, and TOTAL, needs one for each month."""
    require(by, Role.MARKET_ADMIN)
    period = _in_setup(period_id, now)
    months_of(period, [month for _, month in limits])
    spellings = {name_key(area): area for area in [*known_areas(), TOTAL]}
    named = {(spellings.setdefault(name_key(a), " ".join(a.split())), month): mw for (a, month), mw in limits.items()}
    areas = sorted({area for area, _ in named} - {TOTAL})
    if len(named) < len(limits):
        raise Refused("An area is listed twice. Keep one row for it.")
    if not areas or not all(0 < len(area) <= LONGEST_AREA_NAME for area in areas):
        raise Refused(f"Give at least one external area, each with a name of up to {LONGEST_AREA_NAME} characters.")
    wanted = [(area, month) for area in [*areas, TOTAL] for month in period.term.months()]
    for area, month in wanted:
        if (area, month) not in named or named[area, month] < 0 or named[area, month] * 10 % 1:
            raise Refused(f"{scope_name(area)} needs a limit for {month.label}: 0 or more, in steps of 0.1 MW.")
    period.limits.all().delete()
    Limit.objects.bulk_create(Limit(period=period, area=a, month=m.first_day, limit_mw=named[a, m]) for a, m in wanted)
    _require_room(period)
    audit.record("icap.limits_set", period, by=by, now=now, areas=areas)
    return period


@transaction.atomic
def add_grandfathered(
    period_id: int, *, participant: Participant, area: str, quantity_mw: Decimal, by: User, now: datetime
) -> GrandfatheredRight:
    require(by, Role.MARKET_ADMIN)
    period = _in_setup(period_id, now)
    right = period.grandfathered_rights.create(
        participant=participant, area=area_named(area, period), quantity_mw=quantity_mw
    )
    _require_room(period, "quantity_mw")
    trail.record("grandfathered_right_added", right, participant, by, now)
    body = f"Say by {market_time(period.window.opens_at)} in which months you will use it. Until you do, all are kept."
    notify(members_of(participant), f"Elect your {right}", body, url=period.get_absolute_url(), now=now)
    return right


@transaction.atomic
def remove_grandfathered(right_id: int, *, by: User, now: datetime) -> None:
    require(by, Role.MARKET_ADMIN)
    right = GrandfatheredRight.objects.get(pk=right_id)
    _in_setup(right.period_id, now)
    trail.record("grandfathered_right_removed", right, right.participant, by, now)
    right.delete()


@transaction.atomic
def elect(right_id: int, months: Collection[Month], *, by: User, now: datetime) -> GrandfatheredRight:
    """Say in which months a grandfathered right will be used: its holder does, or an administrator for it."""
    require(by, Role.TRADE, Role.MARKET_ADMIN)
    right = GrandfatheredRight.objects.visible_to(by).get(pk=right_id)
    period = _in_setup(right.period_id, now)
    used = months_of(period, months)
    right.released_months = [month.first_day for month in period.term.months() if month not in used]
    right.elected_at = now
    right.save(update_fields=["released_months", "elected_at"])
    _require_room(period, "months")
    trail.record("grandfathered_right_elected", right, right.participant, by, now, months=[m.label for m in used])
    return right
