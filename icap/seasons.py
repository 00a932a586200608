"""The two capability periods of a year: May to October, and November to April."""

from datetime import date

from portal.terms import Month, Term

LENGTH_MONTHS = 6
FIRST_MONTHS = (5, 11)


def season_of(day: date) -> Term:
    first = Month.of(day) - (day.month - FIRST_MONTHS[0]) % LENGTH_MONTHS
    return Term.of_months(first, first + (LENGTH_MONTHS - 1))


def season_name(season: Term) -> str:
    year = season.start.year
    return f"Summer {year}" if season.start.month == FIRST_MONTHS[0] else f"Winter {year}–{(year + 1) % 100:02}"
