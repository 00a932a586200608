"""The hours and holidays that the rule book gives each month."""

from typing import Any

from portal.calendar import nerc_holidays
from portal.products import TimeClass
from portal.rulebook.book import in_force
from portal.terms import Month


def month_hours(year: int) -> list[dict[str, Any]]:
    """Each month's hours and holidays, under the rules of its first day."""
    rows = []
    for month in (Month(year, number) for number in range(1, 13)):
        calendar = in_force(month.first_day).calendar
        holidays = nerc_holidays(year) | calendar.operator_holidays
        rows.append(
            {
                "month": month,
                "on_peak_hours": calendar.hours(month.term, TimeClass.ON_PEAK),
                "off_peak_hours": calendar.hours(month.term, TimeClass.OFF_PEAK),
                "holidays": sorted(day for day in holidays if day in month.term),
            }
        )
    return rows
