"""Parsers for one cell or form field. Each takes trimmed text and raises ValueError with the cure."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any, TypeVar

from portal.amounts import CENT, TENTH_MW
from portal.products import Hedge, Side, TimeClass
from portal.tables import dates, figures, limits
from portal.tables.decoding import tidy
from portal.tables.names import word_key
from portal.tables.wording import quoted
from portal.terms import Month

T = TypeVar("T")
CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
SPREADSHEET_ERRORS = frozenset(("#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"))
MW_UNITS = ("MW", "MVA")
DOLLAR_UNITS = ("$", "$/MW", "/MW")


def text(cell: str) -> str:
    if len(cell) > limits.CELL_CHARACTERS:
        raise ValueError(f"{quoted(cell)} is longer than {limits.CELL_CHARACTERS:,} characters. Shorten it.")
    if CONTROL.search(cell):
        raise ValueError(f"{quoted(cell)} holds an invisible control character. Type it again.")
    if cell in SPREADSHEET_ERRORS:
        raise ValueError(f"{quoted(cell)} is a spreadsheet's error. Correct the cell.")
    return tidy(cell)


def number(cell: str) -> Decimal:
    return figures.parse(cell)


def whole_number(cell: str) -> int:
    value = figures.parse(cell)
    if value % 1:
        raise ValueError(f"{quoted(cell)} must be a whole number.")
    return int(value)


def positive(cell: str) -> Decimal:
    return _above_zero(number(cell), cell)


def non_negative(cell: str) -> Decimal:
    return _not_below_zero(number(cell), cell)


def share(cell: str) -> Decimal:
    """From 0 to 1, or a percentage with its sign."""
    value = number(cell[:-1].rstrip()) / 100 if cell.endswith("%") else number(cell)
    if not 0 <= value <= 1:
        raise ValueError(f"{quoted(cell)} is not a share. Give one from 0 to 1, or from 0% to 100%.")
    return value


def signed_mw(cell: str) -> Decimal:
    """MW of either sign, to any precision."""
    value = figures.parse(cell, MW_UNITS)
    if abs(value) > limits.LARGEST_MW:
        raise ValueError(f"{quoted(cell)} is beyond the limit of {limits.LARGEST_MW:,} MW. Check the figure.")
    return value


def unsigned_mw(cell: str) -> Decimal:
    """MW from zero up, to any precision."""
    return _not_below_zero(signed_mw(cell), cell)


def positive_mw(cell: str) -> Decimal:
    """MW above zero, to any precision."""
    return _above_zero(signed_mw(cell), cell)


def mw(cell: str) -> Decimal:
    """MW as they are bid and awarded: above zero, in tenths."""
    return _in_steps(positive_mw(cell), TENTH_MW, cell, "tenths of a MW")


def price(cell: str) -> Decimal:
    """$/MW for a whole term, of either sign, to any precision."""
    value = figures.parse(cell, DOLLAR_UNITS)
    if abs(value) > limits.LARGEST_PRICE:
        raise ValueError(f"{quoted(cell)} is beyond the limit of ${limits.LARGEST_PRICE:,} per MW. Check the figure.")
    return value


def price_in_cents(cell: str) -> Decimal:
    return _in_steps(price(cell), CENT, cell, "whole cents")


def money(cell: str) -> Decimal:
    """Dollars of either sign, in whole cents."""
    return _in_steps(figures.parse(cell, DOLLAR_UNITS), CENT, cell, "whole cents")


def _above_zero(value: Decimal, cell: str) -> Decimal:
    if value <= 0:
        raise ValueError(f"{quoted(cell)} must be above zero.")
    return value


def _not_below_zero(value: Decimal, cell: str) -> Decimal:
    if value < 0:
        raise ValueError(f"{quoted(cell)} must not be below zero.")
    return value


def _in_steps(value: Decimal, step: Decimal, cell: str, steps: str) -> Decimal:
    rounded = value.quantize(step)
    if rounded != value:
        raise ValueError(f"{quoted(cell)} must be in {steps}. Round it, for example to {rounded or step}.")
    return rounded


def month_or_day(cell: str) -> Month | date:
    return _without_time(cell, "2027-03 or 2027-03-15")


def month(cell: str) -> Month:
    """A month, or its first or last day: spreadsheets turn months into dates."""
    value = _without_time(cell, "2027-03")
    if isinstance(value, Month):
        return value
    if 1 not in (value.day, (value + timedelta(days=1)).day):
        raise ValueError(f"{quoted(cell)} is a day, and a month is needed. Write it like {Month.of(value)}.")
    return Month.of(value)


def day(cell: str) -> date:
    return _as_day(_without_time(cell, "2027-03-15"), cell)


def us_day(cell: str) -> date:
    """A day, in a layout that is known to put the month first."""
    return _as_day(_without_time(cell, "03/15/2027", month_first=True), cell)


def date_time(cell: str) -> datetime:
    """Naive unless the cell gives an offset. A day alone is its midnight, which is how spreadsheets save that."""
    when, since_midnight, offset = dates.parse(cell, "2027-03-15 09:00")
    return dates.combined(_as_day(when, cell), since_midnight, offset)


def us_date_time(cell: str) -> datetime:
    """A time, in a layout that is known to put the month first."""
    when, since_midnight, offset = dates.parse(cell, "03/15/2027 09:00", month_first=True)
    return dates.combined(_as_day(when, cell), since_midnight, offset)


def _without_time(cell: str, example: str, *, month_first: bool = False) -> Month | date:
    when, since_midnight, _ = dates.parse(cell, example, month_first=month_first)
    if since_midnight:
        raise ValueError(f"{quoted(cell)} has a time of day, where none belongs. Write it like {example}.")
    return when


def _as_day(value: Month | date, cell: str) -> date:
    if isinstance(value, Month):
        raise ValueError(f"{quoted(cell)} is a month, and a day is needed. Write it like {value.first_day}.")
    return value


def keyword(words: Mapping[str, T] | type[Enum], noun: str, **synonyms: T) -> Callable[[str], Any]:
    """A parser for one of a few words, in any case, spacing and punctuation. Messages list `words` only."""
    listed: Mapping[str, Any] = words if isinstance(words, Mapping) else {str(word.value): word for word in words}
    values = {word_key(word): value for word, value in {**synonyms, **listed}.items()}
    *others, last = listed
    choice = f"{', '.join(others)} or {last}" if others else last

    def parse(cell: str) -> Any:
        try:
            return values[word_key(cell)]
        except KeyError:
            article = "an" if noun[0] in "aeiou" else "a"
            raise ValueError(f"{quoted(cell)} is not {article} {noun}. Write {choice}.") from None

    return parse


_ALL_HOURS = ("24", "24hr", "24hrs", "24hour", "24hours", "7x24", "24x7", "all", "all_hours", "atc", "rtc", "baseload")
time_class: Callable[[str], TimeClass] = keyword(
    TimeClass,
    "class",
    peak=TimeClass.ON_PEAK,
    on=TimeClass.ON_PEAK,
    off=TimeClass.OFF_PEAK,
    **dict.fromkeys(_ALL_HOURS, TimeClass.ALL_HOURS),
)
hedge: Callable[[str], Hedge] = keyword(Hedge, "hedge", obl=Hedge.OBLIGATION, opt=Hedge.OPTION)
side: Callable[[str], Side] = keyword(Side, "side", b=Side.BUY, bid=Side.BUY, s=Side.SELL, offer=Side.SELL)
yes_no: Callable[[str], bool] = keyword(
    {"yes": True, "no": False}, "yes or no", true=True, false=False, y=True, n=False, **{"1": True, "0": False}
)
