"""The rule book's calendar and its two-person rules."""

from collections.abc import Callable
from datetime import date, time
from typing import Any
from zoneinfo import ZoneInfo

from portal.calendar import MarketCalendar
from portal.rulebook.rule import OneOf, Rule, whole, yes_or_no
from portal.tables import cells


def _zone(text: str) -> str:
    try:
        return ZoneInfo(text).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"“{text}” is not a time zone. Write one like America/New_York.") from None


def _days(text: str) -> frozenset[date]:
    return frozenset(map(cells.day, text.replace(",", " ").split()))


def _time_of_day(text: str) -> time:
    try:
        return time.fromisoformat(text.zfill(5)).replace(tzinfo=None)
    except ValueError:
        raise ValueError(f"“{text}” is not a time of day. Write one like 17:00.") from None


_CALENDAR = "Calendar"
TIME_ZONE = Rule("calendar.time_zone", _CALENDAR, "Market time zone", "America/New_York", _zone)
FIRST_PEAK_HOUR = Rule("calendar.first_peak_hour", _CALENDAR, "First on-peak hour ending", "8", whole(1, 24))
LAST_PEAK_HOUR = Rule("calendar.last_peak_hour", _CALENDAR, "Last on-peak hour ending", "23", whole(1, 24))
PEAK_DAYS = Rule(
    "calendar.peak_days",
    _CALENDAR,
    "On-peak days",
    "mon-fri",
    OneOf({"mon-fri": "Monday to Friday", "mon-sat": "Monday to Saturday"}),
    "The six NERC holidays are always off-peak.",
)
OPERATOR_HOLIDAYS = Rule(
    "calendar.operator_holidays",
    _CALENDAR,
    "The operator's own holidays",
    "",
    _days,
    "Dates such as 2027-12-24, with commas between. They are not business days, but keep their on-peak hours.",
)
PLANNING_YEAR_START = Rule(
    "calendar.planning_year_start", _CALENDAR, "First month of the planning year", "1", whole(1, 12), "1 is January."
)
LOCK_IN_TIME = Rule(
    "calendar.lock_in_time",
    _CALENDAR,
    "End of a lock-in notice",
    "17:00",
    _time_of_day,
    "The time of day, on the second business day after the notice.",
)

_SECOND = "Second staff member"
SECOND_TO_PUBLISH = Rule("second_person.publish_results", _SECOND, "Needed to publish results", "no", yes_or_no)
SECOND_TO_ISSUE = Rule("second_person.issue_statements", _SECOND, "Needed to issue statements", "no", yes_or_no)
SECOND_TO_RELEASE = Rule("second_person.release_collateral", _SECOND, "Needed to release collateral", "no", yes_or_no)


def calendar_of(value: Callable[[Rule[Any]], Any]) -> MarketCalendar:
    """From each rule's value, whether a rule book or a file gives it."""
    return MarketCalendar(
        zone_name=value(TIME_ZONE),
        first_peak_hour_ending=value(FIRST_PEAK_HOUR),
        last_peak_hour_ending=value(LAST_PEAK_HOUR),
        peak_weekdays=frozenset(range(6 if value(PEAK_DAYS) == "mon-sat" else 5)),
        operator_holidays=value(OPERATOR_HOLIDAYS),
        planning_year_first_month=value(PLANNING_YEAR_START),
    )
