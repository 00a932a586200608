"""The market's calendar: on-peak hours, holidays, business days and clock changes."""

from calendar import MONDAY, SATURDAY, SUNDAY, THURSDAY
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

from portal.products import TimeClass
from portal.terms import Month, Term

HOUR = timedelta(hours=1)
DAY = timedelta(days=1)


def _on_or_after(day: date, weekday: int) -> date:
    return day + DAY * ((weekday - day.weekday()) % 7)


@cache
def nerc_holidays(year: int) -> frozenset[date]:
    """The six NERC holidays as observed: a Sunday one moves to Monday, a Saturday one stays."""
    fixed = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    memorial_day = _on_or_after(date(year, 5, 25), MONDAY)
    labor_day = _on_or_after(date(year, 9, 1), MONDAY)
    thanksgiving = _on_or_after(date(year, 11, 22), THURSDAY)
    observed = (day + DAY if day.weekday() == SUNDAY else day for day in fixed)
    return frozenset((*observed, memorial_day, labor_day, thanksgiving))


@dataclass(frozen=True)
class MarketCalendar:
    """Instants go in with any time zone and come out in UTC; dates are market days."""

    zone_name: str = "America/New_York"
    first_peak_hour_ending: int = 8
    last_peak_hour_ending: int = 23
    peak_weekdays: frozenset[int] = frozenset(range(SATURDAY))
    operator_holidays: frozenset[date] = frozenset()
    planning_year_first_month: int = 1

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.zone_name)

    def day_of(self, instant: datetime) -> date:
        return instant.astimezone(self.zone).date()

    def at(self, day: date, clock_time: time = time.min) -> datetime:
        """The instant at which market clocks first show `clock_time` on `day`."""
        return datetime.combine(day, clock_time, self.zone).astimezone(UTC)

    def hour_starts(self, term: Term) -> list[datetime]:
        """The start of every hour of the term; a clock-change day has 23 or 25."""
        start = self.at(term.start)
        return [start + n * HOUR for n in range((self.at(term.end) - start) // HOUR)]

    def is_on_peak(self, hour_start: datetime) -> bool:
        local = hour_start.astimezone(self.zone)
        return (
            self.first_peak_hour_ending <= local.hour + 1 <= self.last_peak_hour_ending
            and local.weekday() in self.peak_weekdays
            and local.date() not in nerc_holidays(local.year)
        )

    def hours(self, term: Term, time_class: TimeClass | str) -> int:
        """How many hours of the term belong to the class."""
        total = _all_hours(self, term)
        if time_class == TimeClass.ALL_HOURS:
            return total
        on_peak = _on_peak_hours(self, term)
        return on_peak if time_class == TimeClass.ON_PEAK else total - on_peak

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < SATURDAY and day not in nerc_holidays(day.year) and day not in self.operator_holidays

    def add_business_days(self, day: date, count: int) -> date:
        """The `count`th business day after `day`, or before it where `count` is negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def lock_in_deadline(self, issued_at: datetime, ends_at: time = time(17)) -> datetime:
        """When a lock-in notice ends: at `ends_at` on the second business day after its own."""
        return self.at(self.add_business_days(self.day_of(issued_at), 2), ends_at)

    def planning_year(self, year: int) -> Term:
        """The planning year that starts in calendar year `year`."""
        first = Month(year, self.planning_year_first_month)
        return Term.of_months(first, first + 11)

    def planning_year_of(self, day: date) -> int:
        return day.year if day.month >= self.planning_year_first_month else day.year - 1


@lru_cache(maxsize=8192)
def _all_hours(calendar: MarketCalendar, term: Term) -> int:
    return (calendar.at(term.end) - calendar.at(term.start)) // HOUR


@lru_cache(maxsize=8192)
def _on_peak_hours(calendar: MarketCalendar, term: Term) -> int:
    parts = [part for month in term.months() if (part := month.term.overlap(term))]
    if len(parts) > 1:  # Long terms share their months through the cache.
        return sum(_on_peak_hours(calendar, part) for part in parts)
    return sum(map(calendar.is_on_peak, calendar.hour_starts(term)))


EASTERN = MarketCalendar()
CAISO = MarketCalendar("America/Los_Angeles", 7, 22, frozenset(range(SUNDAY)))
CALENDARS = {"eastern": EASTERN, "caiso": CAISO}
