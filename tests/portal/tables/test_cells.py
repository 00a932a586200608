from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from portal.products import Hedge, Side, TimeClass
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.terms import Month


@pytest.mark.parametrize(
    ("value", "spellings"),
    [
        ("1234.5", ["1234.5", "$1,234.50", "1 234,5", "1.234,50", "1'234.5", "1.2345E+3", "+1234.5", "１２３４.５"]),
        ("-12", ["(12.00)", "($12)", "$(12.00)", "-$12", "$-12", "12-", "−12", "-12 MW", "-12 $/MW", "USD -12"]),
        ("1234", ["1,234", "1234.", "1234,0"]),
        ("1.234", ["1.234", "1,2340"]),
        ("0.125", ["0,125", ".125", "0.125"]),
        ("0", ["0", "-0", "(0.00)", "1e-99"]),
    ],
)
def test_numbers_as_people_write_them(value, spellings):
    assert [cells.number(text) for text in spellings] == [Decimal(value)] * len(spellings)


@pytest.mark.parametrize(
    "text",
    [
        "NaN",
        "inf",
        "-Infinity",
        "1e999",
        "1e15",
        "9" * 99,
        "n/a",
        "#REF!",
        "1,23,456",
        "1.2.3",
        "--1",
        "(-1)",
        "(1",
        "1_000",
        "12 5",
        "5%",
        "5 kW",
        "about 5",
        ".",
        "-",
        "€5",
        "1,234.5,6",
    ],
)
def test_what_is_no_plausible_number_is_refused(text):
    with pytest.raises(ValueError, match=r"not a (finite )?number|too large"):
        cells.number(text)


def test_mw_and_money_come_in_their_steps():
    assert str(cells.mw("10 MW")) == "10.0"
    assert str(cells.money("$1,234.5")) == "1234.50"
    assert cells.share("25 %") == cells.share("0,25") == Decimal("0.25")


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (cells.mw, "10.05", "tenths"),
        (cells.mw, "0", "above zero"),
        (cells.mw, "$5", "wrong unit"),
        (cells.mw, "2000000", "limit"),
        (cells.money, "1.005", "whole cents"),
        (cells.price, "5 $/MWh", "wrong unit"),
        (cells.price, "1e12", "limit"),
        (cells.share, "50", "not a share"),
        (cells.whole_number, "1.5", "whole number"),
        (cells.day, "01/02/2024", "Write 2024-01-02 or 2024-02-01"),
        (cells.us_day, "03.11.2019", "ambiguous"),
        (cells.day, "2027-02-30", "not a valid date"),
        (cells.day, "2027-02", "a day is needed"),
        (cells.day, "24-01-31", "not a valid date"),
        (cells.day, "2027-02-03 14:00", "time of day"),
        (cells.month, "2027-02-15", "a month is needed"),
        (cells.month, "2027-13", "not a valid date"),
        (cells.month, "2027.1", "not a valid date"),
        (cells.month, "27-Mar", "not a valid date"),
        (cells.month, "9999-12", "not a valid date"),
        (cells.date_time, "2027-02-03 25:00", "not a valid date"),
        (cells.time_class, "shoulder", "Write ON_PEAK, OFF_PEAK or 24H"),
        (cells.text, "\x1b[31mred", "control character"),
        (cells.text, "x" * 2001, "Shorten"),
    ],
)
def test_a_refusal_names_its_cause(parse, text, cause):
    with pytest.raises(ValueError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31",
        "2024/1/31",
        "1/31/2024",
        "31/01/24",
        "31.01.2024",
        "31 Jan 2024",
        "31-JAN-24",
        "20240131",
        "45322",
        "January 31st, 2024",
        "Wed, 31 Jan 2024",
        "2024-01-31T00:00:00",
        "1/31/2024 12:00:00 AM",
        "31JAN2024",
    ],
)
def test_spellings_of_a_day(text):
    assert cells.day(text) == date(2024, 1, 31)


@pytest.mark.parametrize(
    "text", ["2027-09", "2027/9", "9/2027", "Sep-27", "Sept 2027", "SEPTEMBER2027", "202709", "2027-09-01", "9/30/2027"]
)
def test_spellings_of_a_month(text):
    assert cells.month(text) == Month(2027, 9)


def test_times():
    spellings = ["2027-02-16 21:00", "2027-02-16T21:00:00", "2/16/2027 9:00 PM", "16 Feb 2027, 9pm", "46434.875"]
    assert {cells.date_time(text).isoformat() for text in spellings} == {"2027-02-16T21:00:00"}
    zoned = ["2027-02-16T14:00Z", "2027-02-16 09:00 EST", "2027-02-16 09:00-05:00", "2027-02-16T14:00:00-00:00"]
    assert {cells.date_time(text) for text in zoned} == {datetime(2027, 2, 16, 14, tzinfo=UTC)}
    assert cells.us_date_time("5/1/2025 12:00:00 AM").isoformat() == "2025-05-01T00:00:00"
    assert cells.us_day("01/02/2024") == date(2024, 1, 2)
    assert cells.day("01.02.2024") == date(2024, 2, 1)


def test_keywords():
    assert set(map(cells.time_class, ["On-Peak", "Peak", "ONPEAK", "on peak."])) == {TimeClass.ON_PEAK}
    assert set(map(cells.time_class, ["24H", "24 hours", "7x24", "２４Ｈ"])) == {TimeClass.ALL_HOURS}
    assert (cells.hedge("Option"), cells.side("sell"), cells.yes_no("FALSE")) == (Hedge.OPTION, Side.SELL, False)


def test_names_in_another_case_or_spacing():
    find = NameIndex({"West Hub": 1, "LD.KING_ST  23": 2, "12": 3, "Béta": 4})
    assert [find(name) for name in ("WEST  HUB", "west_hub", "ld.king_st 23", "12.0", "Be\u0301ta")] == [1, 1, 2, 3, 4]
    assert find("1.2E+01") == 3
    with pytest.raises(ValueError, match="Did you mean West Hub"):
        find("Wets Hub")
    with pytest.raises(ValueError, match="no location"):
        find("1 2")


def test_a_name_that_fits_two_is_refused():
    find = NameIndex({"Elm": 1, "ELM": 2})
    assert find("ELM") == 2
    with pytest.raises(ValueError, match="could be any of"):
        find("elm")
