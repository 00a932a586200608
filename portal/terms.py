"""Months, and the spans of market days that rights run for."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self


@dataclass(frozen=True, order=True, slots=True)
class Month:
    """A calendar month; `str` gives `2027-03`."""

    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    def months_since(self, earlier: "Month") -> int:
        return (self.year - earlier.year) * 12 + self.number - earlier.number

    def __str__(self) -> str:
        return f"{self.year:04}-{self.number:02}"

    @property
    def label(self) -> str:
        return f"{self.first_day:%b %Y}"

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def term(self) -> "Term":
        return Term.of_months(self, self)


@dataclass(frozen=True, order=True, slots=True)
class Term:
    """The market days from `start` up to, and not including, `end`."""

    start: date
    end: date

    @classmethod
    def of_months(cls, first: Month, last: Month) -> Self:
        """From the start of `first` to the end of `last`."""
        return cls(first.first_day, (last + 1).first_day)

    @property
    def last_day(self) -> date:
        return self.end - timedelta(days=1)

    @property
    def first_month(self) -> Month:
        return Month.of(self.start)

    @property
    def last_month(self) -> Month:
        return Month.of(self.last_day)

    @property
    def is_whole_months(self) -> bool:
        return self.start.day == self.end.day == 1

    def months(self) -> list[Month]:
        """Every month that the term touches."""
        return [self.first_month + n for n in range(self.last_month.months_since(self.first_month) + 1)]

    def days(self) -> list[date]:
        return [self.start + timedelta(days=n) for n in range((self.end - self.start).days)]

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.end

    def covers(self, other: "Term") -> bool:
        return self.start <= other.start and other.end <= self.end

    def overlap(self, other: "Term") -> "Term | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Term(start, end) if start < end else None

    @property
    def label(self) -> str:
        """The shortest plain name: `Mar 2027`, `2027`, `Apr 2027 – Jun 2027` or one or two dates."""
        if not self.is_whole_months:
            return " – ".join(f"{day.day} {day:%b %Y}" for day in sorted({self.start, self.last_day}))
        first, last = self.first_month, self.last_month
        if (first.number, last.number) == (1, 12):
            return str(first.year) if first.year == last.year else f"{first.year} – {last.year}"
        return first.label if first == last else f"{first.label} – {last.label}"

    def __str__(self) -> str:
        return self.label
