"""Loading hourly prices and monthly averages: all or nothing, with every changed price kept as a correction."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from django.db import transaction
from django.urls import reverse

from markets.credit import credit
from markets.network.directory import Directory
from markets.network.locations import add_unmodelled
from markets.prices import monthly, store
from markets.prices.averages import Average
from markets.prices.hourly import MISSING, Readings, hour_start
from markets.prices.models import (
    PRICES_LOCK,
    PUBLISHED_MONTHS,
    MonthlyAverage,
    PriceCorrection,
    PriceLoad,
    PriceMonth,
    PriceWeek,
)
from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.calendar import DAY
from portal.discovery import contributions
from portal.errors import Refused
from portal.notices.delivery import all_members, notify
from portal.roles import Role
from portal.rulebook.book import calendar_at, in_force_at
from portal.tables.wording import quoted, some
from portal.terms import Month, Term

DAYS_PRICED_AHEAD = 2
FIRST_YEAR = 1990


@dataclass(frozen=True)
class Plan:
    """What a load would do. `ids` has the location of each name in the files that is one; the rest are `unknown`."""

    term: Term
    ids: dict[str, int]
    unknown: list[str]
    added: int
    corrected: int
    unchanged: int


def match_locations(names: Iterable[str], directory: Directory) -> tuple[dict[str, int], list[str]]:
    """The id of each name that is a location, and the names that are none."""
    ids: dict[str, int] = {}
    spellings: dict[int, str] = {}
    unknown = []
    for name in names:
        if name not in directory.index:
            unknown.append(name)
            continue
        try:
            place = directory.index(name)
        except ValueError as error:
            raise Refused(str(error)) from None
        if spellings.setdefault(place.id, name) != name:
            raise Refused(f"{quoted(spellings[place.id])} and {quoted(name)} both mean {place.name}. Use one of them.")
        ids[name] = place.id
    return ids, unknown


def days_of(readings: Readings, now: datetime) -> Term:
    """The market days from the first reading to the last. Refused if the day-ahead market cannot have cleared them."""
    calendar = calendar_at(now)
    first, last = (calendar.day_of(hour_start(readings.hour[end])) for end in (0, -1))
    if last > calendar.day_of(now) + DAYS_PRICED_AHEAD * DAY:
        raise Refused(f"These figures run to {last}, for which the day-ahead market has not cleared. Check the dates.")
    if first.year < FIRST_YEAR:
        raise Refused(f"These figures begin on {first}, before there was any day-ahead market. Check the dates.")
    return Term(first, last + DAY)


def plan_prices(readings: Readings, directory: Directory, now: datetime) -> Plan:
    ids, unknown = match_locations(readings.names, directory)
    given = differing = corrected = 0
    for change in store.week_changes(PriceWeek, readings, ids):
        given += int((change.given != MISSING).sum())
        differing += int(change.differs.sum())
        corrected += int(change.corrects.sum())
    return Plan(days_of(readings, now), ids, unknown, differing - corrected, corrected, given - differing)


def plan_averages(averages: Sequence[Average], directory: Directory, now: datetime) -> Plan:
    """An average that complete hourly prices gave stays as it is, and counts as unchanged."""
    ids, unknown = match_locations(dict.fromkeys(each.location for each in averages), directory)
    term = Term.of_months(min(each.month for each in averages), max(each.month for each in averages))
    if term.end > in_force_at(now).day:
        raise Refused(f"{term.last_month.label} has not ended, so it has no average yet. Take its rows out.")
    rows = MonthlyAverage.objects.filter(month__gte=term.start, month__lt=term.end)
    fields = ("month", "location_id", "time_class", "hours", "congestion", "origin", "is_complete")
    stored = {row[:3]: row[3:] for row in rows.values_list(*fields)}
    matched = [each for each in averages if each.location in ids]
    olds = [(stored.get((e.month.first_day, ids[e.location], e.time_class)), e) for e in matched]
    added = sum(old is None for old, _ in olds)
    same = sum(old[:2] == new[3:] or old[2:] == (MonthlyAverage.Origin.HOURLY, True) for old, new in olds if old)
    return Plan(term, ids, unknown, added, len(matched) - added - same, same)


def require_some_location(plan: Plan) -> None:
    if not plan.ids:
        raise Refused(
            f"None of the names in the files ({some(plan.unknown, len(plan.unknown))}) is a location here. "
            "Define the locations first, or choose to add them."
        )


def _begin(names: Iterable[str], add_locations: bool, by: User) -> Directory:
    require(by, Role.MARKET_ADMIN)
    database.lock(PRICES_LOCK)
    return add_unmodelled(names) if add_locations else Directory()


def _record(plan: Plan, files: Sequence[str], by: User, now: datetime, **fields: Any) -> PriceLoad:
    require_some_location(plan)
    counts: dict[str, Any] = {"added": plan.added, "corrected": plan.corrected, "unchanged": plan.unchanged}
    load = PriceLoad.objects.create(
        files=some(files, len(files), 3)[:300],
        start=plan.term.start,
        end=plan.term.end,
        left_out=plan.unknown,
        loaded_by=by,
        loaded_at=now,
        **counts,
        **fields,
    )
    action = "prices.prices_loaded" if load.kind == PriceLoad.Kind.HOURLY else "prices.averages_imported"
    details: dict[str, Any] = {name: f"{count:,}" for name, count in counts.items()}
    audit.record(action, load, by=by, now=now, **details)
    return load


def _corrections(load: PriceLoad, change: store.WeekChange) -> Iterator[tuple[Any, ...]]:
    starts = [hour_start(change.week * store.WEEK + place) for place in range(store.WEEK)]
    for row, place in np.argwhere(change.corrects).tolist():
        old, new = int(change.stored[row, place]), int(change.given[row, place])
        yield load.pk, change.location_ids[row], starts[place], old, new


def _refresh(months: Collection[Month], directory: Directory, now: datetime) -> None:
    """The month that has just ended is announced when its last price comes."""
    latest = Month.of(in_force_at(now).day) - 1
    was_complete = any(each.is_complete for each in PriceMonth.objects.filter(month=latest.first_day))
    records = monthly.refresh_months(months, directory)
    if latest in records and records[latest].is_complete and not was_complete:
        body = f"The published {PUBLISHED_MONTHS} months of average congestion prices now run to {latest.label}."
        url = reverse("prices:averages")
        notify(all_members(), f"Price averages for {latest.label} are published", body, url=url, now=now)


@transaction.atomic
def load_prices(
    readings: Readings, files: Sequence[str], *, add_locations: bool = False, note: str = "", by: User, now: datetime
) -> PriceLoad:
    """Store hourly prices. Names that are no location are left out and listed, unless `add_locations` adds them.

    Each app's `jobs.AFTER_PRICE_LOAD` functions are then called with the months that changed, and `now`.
    """
    directory, calendar = _begin(readings.names, add_locations, by), calendar_at(now)
    plan = plan_prices(readings, directory, now)
    load = _record(plan, files, by, now, kind=PriceLoad.Kind.HOURLY, layouts=list(readings.layouts), note=note)
    months: set[Month] = set()
    for change in store.week_changes(PriceWeek, readings, plan.ids):
        change.save(PriceWeek)
        columns = ("load_id", "location_id", "hour_start", "old_millionths", "new_millionths")
        database.copy_rows(PriceCorrection, columns, _corrections(load, change))
        changed = np.flatnonzero(change.differs.any(axis=0)) + change.week * store.WEEK
        months |= {Month.of(calendar.day_of(hour_start(hour))) for hour in changed.tolist()}
    if not months:
        return load
    _refresh(months, directory, now)
    if plan.corrected:
        body = f"{plan.corrected:,} hourly prices within {plan.term.label} have changed. {note}".strip()
        notify(all_members(), "Day-ahead prices are corrected", body, url=load.get_absolute_url(), now=now)
    for hooks in contributions("jobs", "AFTER_PRICE_LOAD"):
        for hook in hooks:
            hook(sorted(months), now)
    credit().changed("Day-ahead prices loaded", now=now)
    return load


@transaction.atomic
def load_averages(
    averages: Sequence[Average],
    files: Sequence[str],
    *,
    add_locations: bool = False,
    note: str = "",
    by: User,
    now: datetime,
) -> PriceLoad:
    """Store the averages of months for which the market has no hourly prices."""
    directory = _begin((each.location for each in averages), add_locations, by)
    plan = plan_averages(averages, directory, now)
    load = _record(plan, files, by, now, kind=PriceLoad.Kind.AVERAGES, layouts=["Averages table"], note=note)
    by_month = defaultdict(list)
    for each in averages:
        if each.location in plan.ids:
            by_month[each.month].append(each._replace(location=directory.names[plan.ids[each.location]]))
    monthly.refresh_months(by_month.keys(), directory, by_month)
    credit().changed("Monthly price averages loaded", now=now)
    return load
