"""Hourly figures as whole millionths, so that every sum of them is exact and the same on any machine."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from portal.calendar import DAY, MarketCalendar
from portal.products import TimeClass
from portal.terms import Month, Term

Series = NDArray[np.int64]
Weights = Mapping[str, Mapping[str, float]]  # Each hub's or zone's weight by the name under which a bus is priced.
MISSING = np.iinfo(np.int64).min
PLACES = 6
SECONDS_IN_HOUR = 3600


def hour_number(start: datetime) -> int:
    """Hours since 1970, which no clock change skips or repeats."""
    return int(start.timestamp()) // SECONDS_IN_HOUR


def hour_start(number: int) -> datetime:
    return datetime.fromtimestamp(int(number) * SECONDS_IN_HOUR, UTC)


def from_millionths(value: int | np.int64) -> Decimal:
    return Decimal(int(value)).scaleb(-PLACES)


class MonthHours:
    """The hours of a market month. Get one from `hours_of`."""

    def __init__(self, month: Month, calendar: MarketCalendar) -> None:
        self.month, self.calendar = month, calendar
        self.starts = calendar.hour_starts(month.term)
        self.first = hour_number(self.starts[0])
        on_peak = np.array([calendar.is_on_peak(start) for start in self.starts])
        self.of_class = {
            TimeClass.ON_PEAK: on_peak,
            TimeClass.OFF_PEAK: ~on_peak,
            TimeClass.ALL_HOURS: np.ones_like(on_peak),
        }
        self.counts = {time_class: int(is_in.sum()) for time_class, is_in in self.of_class.items()}
        days = [*month.term.days(), month.term.end]
        self._day_starts: dict[date, int] = {day: hour_number(calendar.at(day)) - self.first for day in days}

    def __len__(self) -> int:
        return len(self.starts)

    def span(self, days: Term) -> slice:
        """Where some days of the month lie among its hours."""
        return slice(self._day_starts[days.start], self._day_starts[days.end])

    def span_of_day(self, day: date) -> slice:
        return self.span(Term(day, day + DAY))

    def places(self, days: Term, time_class: TimeClass) -> NDArray[np.intp]:
        """The place of each hour of those days that is in the class."""
        span = self.span(days)
        return np.flatnonzero(self.of_class[time_class][span]) + span.start

    def local(self, place: int) -> datetime:
        return self.starts[place].astimezone(self.calendar.zone)

    def blank(self) -> Series:
        return np.full(len(self), MISSING)


hours_of = lru_cache(maxsize=128)(MonthHours)


@dataclass(frozen=True)
class MonthPrices:
    """Each location's congestion price in every hour of a month: millionths of $/MWh, or MISSING."""

    hours: MonthHours
    series: Mapping[str, Series]

    def at(self, location: str) -> Series:
        return self.series[location] if location in self.series else self.hours.blank()

    def with_aggregates(self, weights: Weights) -> "MonthPrices":
        """Add each hub and zone, as its buses' weighted mean to the millionth.

        In an hour in which one of its buses has no price, a price published for the hub itself stands in.
        """
        aggregates = {name: self._mean(name, buses) for name, buses in weights.items()}
        return MonthPrices(self.hours, {**self.series, **aggregates})

    def _mean(self, name: str, buses: Mapping[str, float]) -> Series:
        weighted = sorted((bus, weight) for bus, weight in buses.items() if weight)  # One order, so one float sum.
        if not weighted or any(bus not in self.series for bus, _ in weighted):
            return self.at(name)
        total, is_whole = np.zeros(len(self.hours)), np.ones(len(self.hours), bool)
        for bus, weight in weighted:
            is_whole &= self.series[bus] != MISSING
            total += weight * np.where(is_whole, self.series[bus], 0)
        mean = np.rint(total / sum(weight for _, weight in weighted)).astype(np.int64)
        return np.where(is_whole, mean, self.at(name))

    def only(self, locations: Iterable[str]) -> "MonthPrices":
        return MonthPrices(self.hours, {name: self.series[name] for name in locations if name in self.series})


@dataclass(frozen=True)
class Readings:
    """Figures for any locations and hours, one for each pair, in order of hour.

    `location` indexes `names`, `hour` is an `hour_number` and `value` is in millionths. `ids` gives the name of each
    location that the publisher also numbers, and `layouts` says whose files these were.
    """

    names: tuple[str, ...]
    location: Series
    hour: Series
    value: Series
    ids: Mapping[str, str]
    layouts: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.value)

    @classmethod
    def of(cls, prices: MonthPrices, layout: str) -> "Readings":
        grid = np.array(list(prices.series.values())).reshape(-1, len(prices.hours)).T
        place, location = np.nonzero(grid != MISSING)
        return cls(tuple(prices.series), location, place + prices.hours.first, grid[place, location], {}, (layout,))

    def months(self, calendar: MarketCalendar) -> list[Month]:
        return sorted({Month.of(calendar.day_of(hour_start(hour))) for hour in np.unique(self.hour)})

    def between(self, first: int, count: int) -> dict[str, Series]:
        """`count` hours from hour number `first`, for each location that has a figure in any of them."""
        rows = slice(*np.searchsorted(self.hour, [first, first + count]))
        present, row = np.unique(self.location[rows], return_inverse=True)
        grid = np.full((len(present), count), MISSING)
        grid[row, self.hour[rows] - first] = self.value[rows]
        return {self.names[place]: series for place, series in zip(present, grid, strict=True)}

    def month(self, month: Month, calendar: MarketCalendar) -> MonthPrices:
        hours = hours_of(month, calendar)
        return MonthPrices(hours, self.between(hours.first, len(hours)))
