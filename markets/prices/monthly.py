"""Keeping each month's coverage and averages in step with its prices. The caller holds the prices' lock."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

import numpy as np
from django.db.models import Max, Sum

from markets.network.directory import Directory
from markets.network.models import Weighting
from markets.prices.averages import CLASSES, Average, averages_of
from markets.prices.hourly import MISSING, PLACES, MonthPrices, Weights
from markets.prices.models import MonthlyAverage, PriceMonth
from markets.prices.store import current_weights, month_hours, stored_prices
from portal import database
from portal.products import TimeClass
from portal.terms import Month

Origin = MonthlyAverage.Origin
Sourced = dict[tuple[str, TimeClass], tuple[Average, Origin]]


def averages_version() -> int:
    """A number that rises whenever a price or an average changes."""
    return PriceMonth.objects.aggregate(version=Sum("revision", default=0))["version"]


def newest_weighting() -> int:
    return Weighting.objects.aggregate(newest=Max("pk", default=0))["newest"]


def stored_averages(month: Month, directory: Directory) -> Sourced:
    rows = MonthlyAverage.objects.filter(month=month.first_day)
    found: Sourced = {}
    for pk, time_class, hours, value, origin in rows.values_list(
        "location_id", "time_class", "hours", "congestion", "origin"
    ):
        average = Average(month, directory.names[pk], TimeClass(time_class), hours, value)
        found[average.location, average.time_class] = average, Origin(origin)
    return found


def _from_buses(known: Sourced, weights: Weights, month: Month, full: Mapping[TimeClass, int]) -> Iterator[Average]:
    """The averages of hubs and zones that have no complete one, where all their buses have."""
    complete = {key: each.congestion for key, (each, _) in known.items() if each.hours >= full[each.time_class]}
    for name, buses in weights.items():
        for time_class in CLASSES:
            if (name, time_class) not in complete and all((bus, time_class) in complete for bus in buses):
                total = sum((Decimal(weight) * complete[bus, time_class] for bus, weight in buses.items()), Decimal(0))
                mean = round(total / sum(map(Decimal, buses.values())), PLACES)
                yield Average(month, name, time_class, full[time_class], mean)


def _record_coverage(prices: MonthPrices) -> PriceMonth:
    hours = prices.hours
    priced = np.array([series != MISSING for series in prices.series.values()], bool).reshape(-1, len(hours))
    days = [priced[:, hours.span_of_day(day)] for day in hours.month.term.days()]
    record, _ = PriceMonth.objects.get_or_create(month=hours.month.first_day)
    record.locations, record.revision, record.newest_weighting = len(priced), record.revision + 1, newest_weighting()
    record.whole_by_day = [int(day.all(axis=1).sum()) for day in days]
    record.some_by_day = [int(day.any(axis=1).sum()) for day in days]
    record.save()
    return record


def refresh_month(month: Month, directory: Directory, imported: Iterable[Average] = ()) -> PriceMonth:
    """Work a month's averages out again. Hourly prices replace an imported average once they cover as many hours."""
    hours = month_hours(month)
    prices = stored_prices(hours, directory)
    record, weights = _record_coverage(prices), current_weights(directory)
    full = {time_class: int(hours.of_class[time_class].sum()) for time_class in CLASSES}
    known = {key: each for key, each in stored_averages(month, directory).items() if each[1] == Origin.IMPORTED}
    known |= {(each.location, each.time_class): (each, Origin.IMPORTED) for each in imported}
    for each in averages_of(prices.with_aggregates(weights)):
        key = each.location, each.time_class
        if key not in known or each.hours >= min(known[key][0].hours, full[each.time_class]):
            known[key] = each, Origin.HOURLY
    known |= {(e.location, e.time_class): (e, Origin.WEIGHTS) for e in _from_buses(known, weights, month, full)}
    MonthlyAverage.objects.filter(month=month.first_day).delete()
    database.copy_rows(
        MonthlyAverage,
        ("month", "location_id", "time_class", "hours", "congestion", "is_complete", "origin"),
        (
            (
                month.first_day,
                directory.ids[name],
                kind.value,
                e.hours,
                e.congestion,
                e.hours >= full[kind],
                origin.value,
            )
            for (name, kind), (e, origin) in known.items()
        ),
    )
    return record
