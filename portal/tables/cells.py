"""Parsers for one cell or form field. Each takes trimmed text and raises ValueError with the cure."""

from datetime import date, datetime
from decimal import Decimal, InvalidOperation

from portal.products import Hedge, Side, TimeClass
from portal.terms import Month


def text(cell: str) -> str:
    return cell


def number(cell: str) -> Decimal:
    try:
        value = Decimal(cell)
    except InvalidOperation:
        raise ValueError(f"“{cell}” is not a number. Write it like 1234.5.") from None
    if not value.is_finite():
        raise ValueError(f"“{cell}” is not a finite number.")
    return value


def whole_number(cell: str) -> int:
    value = number(cell)
    if value % 1:
        raise ValueError(f"“{cell}” must be a whole number.")
    return int(value)


def positive(cell: str) -> Decimal:
    value = number(cell)
    if value <= 0:
        raise ValueError(f"“{cell}” must be above zero.")
    return value


def day(cell: str) -> date:
    return date.fromisoformat(cell)


def month(cell: str) -> Month:
    return Month.of(date.fromisoformat(f"{cell}-01"))


def month_or_day(cell: str) -> Month | date:
    return month(cell) if len(cell) == len("YYYY-MM") else day(cell)


def date_time(cell: str) -> datetime:
    """Naive unless the cell gives an offset."""
    return datetime.fromisoformat(cell)


def time_class(cell: str) -> TimeClass:
    return TimeClass(cell.upper())


def hedge(cell: str) -> Hedge:
    return Hedge(cell.upper())


def side(cell: str) -> Side:
    return Side(cell.upper())
