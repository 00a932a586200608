from datetime import UTC, date, datetime, time

import pytest

from portal.calendar import CAISO, EASTERN, MarketCalendar, nerc_holidays
from portal.terms import Month, Term


def test_on_peak_hours_of_2016():
    year = EASTERN.planning_year(2016)
    by_month = [EASTERN.hours(month.term, "ON_PEAK") for month in year.months()]
    assert by_month == [320, 336, 368, 336, 336, 352, 320, 368, 336, 336, 336, 336]
    assert EASTERN.hours(year, "ON_PEAK") == 4080


def test_off_peak_hours_of_2022_follow_the_clock_changes():
    assert EASTERN.hours(Month(2022, 3).term, "OFF_PEAK") == 375
    assert EASTERN.hours(Month(2022, 11).term, "OFF_PEAK") == 385
    assert EASTERN.hours(EASTERN.planning_year(2022), "OFF_PEAK") == 4680


def test_a_sunday_holiday_moves_and_a_saturday_one_stays():
    days = [(1, 1), (5, 30), (7, 4), (9, 5), (11, 24), (12, 26)]
    assert nerc_holidays(2022) == {date(2022, *day) for day in days}


def test_caiso_peaks_on_saturdays():
    assert CAISO.hours(Month(2019, 3).term, "ON_PEAK") == 26 * 16


def test_business_days_skip_weekends_and_both_kinds_of_holiday():
    calendar = MarketCalendar(operator_holidays=frozenset({date(2026, 12, 24)}))
    assert calendar.add_business_days(date(2026, 12, 23), 2) == date(2026, 12, 29)
    assert calendar.add_business_days(date(2026, 12, 28), -1) == date(2026, 12, 23)


def test_market_time_is_stored_as_utc():
    assert EASTERN.at(date(2027, 7, 1), time(17)) == datetime(2027, 7, 1, 21, tzinfo=UTC)
    assert EASTERN.day_of(datetime(2027, 1, 1, 4, tzinfo=UTC)) == date(2026, 12, 31)


def test_a_planning_year_may_start_in_june():
    calendar = MarketCalendar(planning_year_first_month=6)
    assert calendar.planning_year(2027) == Term(date(2027, 6, 1), date(2028, 6, 1))
    assert calendar.planning_year_of(date(2028, 5, 31)) == 2027


@pytest.mark.parametrize(
    ("term", "label"),
    [
        (Month(2027, 3).term, "Mar 2027"),
        (Term.of_months(Month(2027, 1), Month(2036, 12)), "2027 – 2036"),
        (Term.of_months(Month(2027, 4), Month(2027, 6)), "Apr 2027 – Jun 2027"),
        (Term(date(2027, 3, 9), date(2027, 4, 1)), "9 Mar 2027 – 31 Mar 2027"),
    ],
)
def test_term_labels(term, label):
    assert term.label == label


def test_a_term_of_one_day_is_named_once():
    assert Term(date(2026, 12, 1), date(2026, 12, 2)).label == "1 Dec 2026"
    assert Term(date(2026, 12, 1), date(2026, 12, 3)).label == "1 Dec 2026 – 2 Dec 2026"
