"""Which days have their prices, and what is missing on the others."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from markets.network.directory import Directory
from markets.prices.hourly import MISSING
from markets.prices.models import PriceMonth
from markets.prices.store import month_hours, stored_prices
from markets.prices.targets import stretches
from portal.tables.wording import some
from portal.terms import Month


@dataclass(frozen=True)
class DayCoverage:
    day: date
    state: str  # complete, partial, missing, or ahead for a day that is not due yet.
    detail: str

    @property
    def text(self) -> str:
        return f"{self.day.day} {self.day:%b}: {self.detail}"


@dataclass(frozen=True)
class MonthCoverage:
    month: Month
    locations: int
    days: list[DayCoverage]

    @property
    def state(self) -> str:
        states = {day.state for day in self.days}
        if states & {"partial", "missing"}:
            return "Partial" if self.locations else "No prices"
        return "Complete so far" if "ahead" in states else "Complete"

    @property
    def tone(self) -> str:
        return {"Partial": "warn", "No prices": "bad"}.get(self.state, "good")


def _day(day: date, record: PriceMonth | None, today: date) -> DayCoverage:
    if record is None or not record.some_by_day[day.day - 1]:
        return DayCoverage(day, *(("ahead", "not due yet") if day >= today else ("missing", "no prices")))
    if short := record.locations - record.whole_by_day[day.day - 1]:
        return DayCoverage(day, "partial", f"{short:,} of {record.locations:,} locations lack an hour")
    return DayCoverage(day, "complete", "every hour is priced")


def coverage(today: date) -> list[MonthCoverage]:
    """Every month from the first that has hourly prices to the present, latest first."""
    records = {record.period: record for record in PriceMonth.objects.filter(locations__gt=0)}
    if not records:
        return []
    last = max(Month.of(today), *records)
    return [
        MonthCoverage(
            month,
            records[month].locations if month in records else 0,
            [_day(day, records.get(month), today) for day in month.term.days()],
        )
        for month in (last - n for n in range(last.months_since(min(records)) + 1))
    ]


@dataclass(frozen=True)
class Gap:
    location: str
    hours: int
    when: str


def month_gaps(month: Month, today: date) -> list[Gap]:
    """The hours before today that are missing, at each location that has any price in the month."""
    hours = month_hours(month)
    due = hours.span_of_day(today).start if today in month.term else len(hours) * (month.first_day < today)
    texts: dict[bytes, str] = {}
    found = []
    for name, series in sorted(stored_prices(hours, Directory()).series.items()):
        if (places := np.flatnonzero(series[:due] == MISSING)).size:
            if places.tobytes() not in texts:
                runs = list(stretches(places.tolist(), hours))
                texts[places.tobytes()] = some(runs, len(runs), 10)
            found.append(Gap(name, places.size, texts[places.tobytes()]))
    return found
