"""Contract periods: the spans within which rights net, and the hours of a term that fall in each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from portal.calendar import MarketCalendar
from portal.products import TimeClass
from portal.terms import Month, Term

QUARTER, YEAR = 3, 12


class Contract(NamedTuple):
    """A month, a quarter or a year, on-peak or off-peak."""

    period: Term
    time_class: TimeClass

    @property
    def is_annual(self) -> bool:
        start, end = self.period.start, self.period.end
        return (end.year - start.year, end.month) == (1, start.month)

    def __str__(self) -> str:
        return f"{self.period} {self.time_class.label.lower()}"


@lru_cache(maxsize=4096)
def periods_of(term: Term, calendar: MarketCalendar) -> tuple[Term, ...]:
    """A quarter is one period, and whole years are one each. What is left of any other term goes month by month."""
    months = term.months()
    if term.is_whole_months and len(months) == QUARTER:
        return (term,)
    if term.is_whole_months and len(months) % YEAR == 0:
        return tuple(Term.of_months(first, first + (YEAR - 1)) for first in months[::YEAR])
    years = (calendar.planning_year(calendar.planning_year_of(month.first_day)) for month in months)
    periods = (year if term.covers(year) else month.term for month, year in zip(months, years, strict=True))
    return tuple(dict.fromkeys(periods))


def single_months(terms: Iterable[Term], calendar: MarketCalendar) -> frozenset[Month]:
    """The months that these terms deal in one by one."""
    periods = {period for term in set(terms) for period in periods_of(term, calendar)}
    return frozenset(period.first_month for period in periods if period.first_month == period.last_month)


@dataclass(frozen=True)
class Schedule:
    """Cuts terms into contracts. Only the days of `unsettled` count.

    A year or a quarter goes month by month once it has begun, or once any of its months is among `monthly`.
    """

    calendar: MarketCalendar
    today: date
    unsettled: Term
    monthly: frozenset[Month]

    def _periods(self, term: Term) -> Iterator[Term]:
        for period in periods_of(term, self.calendar):
            if period.start <= self.today or not self.monthly.isdisjoint(period.months()):
                yield from (month.term for month in period.months())
            else:
                yield period

    def pieces(self, term: Term, time_class: TimeClass) -> tuple[tuple[Contract, int], ...]:
        """Each contract in which a right has hours left, with those hours."""
        return _pieces(self, term, time_class)

    def hours_left(self, contract: Contract) -> int:
        days = contract.period.overlap(self.unsettled)
        return self.calendar.hours(days, contract.time_class) if days else 0


@lru_cache(maxsize=8192)
def _pieces(schedule: Schedule, term: Term, time_class: TimeClass) -> tuple[tuple[Contract, int], ...]:
    if (left := term.overlap(schedule.unsettled)) is None:
        return ()
    spans = ((period, days) for period in schedule._periods(term) if (days := period.overlap(left)))
    return tuple(piece for period, days in spans for piece in _hours_in(period, days, time_class, schedule.calendar))


@lru_cache(maxsize=8192)
def _hours_in(
    period: Term, days: Term, time_class: TimeClass, calendar: MarketCalendar
) -> tuple[tuple[Contract, int], ...]:
    return tuple((Contract(period, part), hours) for part in time_class.parts if (hours := calendar.hours(days, part)))
