"""Keeping each month's coverage and averages in step with its prices. The caller holds the prices' lock."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal

import numpy as np
from django.db.models import Max

from markets.network.directory import Directory
from markets.network.models import Weighting
from markets.prices.averages import CLASSES, Average, averages_of
from markets.prices.hourly import MISSING, PLACES, MonthHours, MonthPrices, Weights
from markets.prices.models import MonthlyAverage, PriceMonth
from markets.prices.store import current_weights, month_hours, stored_prices
from portal import database
from portal.products import TimeClass
from portal.terms import Month

Origin = MonthlyAverage.Origin
Sourced = dict[tuple[str, TimeClass], tuple[Average, Origin]]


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


def _record_coverage(record: PriceMonth, prices: MonthPrices) -> None:
    hours = prices.hours
    priced = np.array([series != MISSING for series in prices.series.values()], bool).reshape(-1, len(hours))
    days = [priced[:, hours.span_of_day(day)] for day in hours.month.term.days()]
    record.locations, record.revision = len(priced), record.revision + 1
    record.whole_by_day = [int(day.all(axis=1).sum()) for day in days]
    record.some_by_day = [int(day.any(axis=1).sum()) for day in days]


def _averages(prices: MonthPrices, imported: Iterable[Average], weights: Weights) -> Sourced:
    """Hourly prices replace an imported average once they cover as many hours."""
    full = prices.hours.counts
    known = {(each.location, each.time_class): (each, Origin.IMPORTED) for each in imported}
    for each in averages_of(prices.with_aggregates(weights)):
        key = each.location, each.time_class
        if key not in known or each.hours >= min(known[key][0].hours, full[each.time_class]):
            known[key] = each, Origin.HOURLY
    derived = _from_buses(known, weights, prices.hours.month, full)
    return known | {(each.location, each.time_class): (each, Origin.WEIGHTS) for each in derived}


def _store(averages: Sourced, hours: MonthHours, directory: Directory) -> None:
    first_day = hours.month.first_day
    rows = (
        (first_day, directory.ids[name], kind.value, e.hours, e.congestion, e.hours >= hours.counts[kind], origin.value)
        for (name, kind), (e, origin) in averages.items()
    )
    columns = ("month", "location_id", "time_class", "hours", "congestion", "is_complete", "origin")
    database.copy_rows(MonthlyAverage, columns, rows)


def refresh_months(
    months: Collection[Month], directory: Directory, imported: Mapping[Month, list[Average]] | None = None
) -> dict[Month, PriceMonth]:
    """Work these months' coverage and averages out again, after a load of hourly prices or of these averages."""
    weighting, weights = newest_weighting(), current_weights(directory)
    records = {each.period: each for each in PriceMonth.objects.filter(month__in=[m.first_day for m in months])}
    for month in sorted(months):
        hours, record = month_hours(month), records.setdefault(month, PriceMonth(month=month.first_day))
        prices = stored_prices(hours, directory) if record.locations or not imported else MonthPrices(hours, {})
        kept = []
        if record.pk:
            kept = [each for each, origin in stored_averages(month, directory).values() if origin == Origin.IMPORTED]
            MonthlyAverage.objects.filter(month=month.first_day).delete()
        _store(_averages(prices, kept + (imported[month] if imported else []), weights), hours, directory)
        _record_coverage(record, prices)
        record.newest_weighting = weighting
        record.save()
    return records
