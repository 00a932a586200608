"""The energy market's files: congestion rent as amounts, and cleared injections."""

from collections.abc import Iterable
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from markets.prices.hourly import PLACES, Readings
from markets.prices.layouts import plain_layouts
from markets.prices.readers import read_hourly
from portal.calendar import DAY, MarketCalendar
from portal.tables import cells
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.terms import Month, Term

LARGEST_RENT = 10**11


def _rent(cell: str) -> Decimal:
    if abs(amount := cells.money(cell)) > LARGEST_RENT:
        raise ValueError(f"That is beyond the limit of ${LARGEST_RENT:,}. Check the figure.")
    return amount


def _millionths_of_mw(cell: str) -> int:
    return int(cells.signed_mw(cell).scaleb(PLACES).to_integral_value(ROUND_HALF_UP))


AMOUNT_COLUMNS = (
    Column("date", cells.day, optional=True, aliases=("day",), example="2027-03-01"),
    Column("month", cells.month, optional=True),
    Column("congestion_rent", _rent, aliases=("rent", "amount"), example="125000.00", unit="$"),
)
INJECTION_LAYOUTS = plain_layouts(
    Column("injection_mw", _millionths_of_mw, aliases=("net_injection_mw", "injection"), example="-120.5", unit="MW")
)


def read_rent(source: Source) -> dict[Term, Decimal]:
    """Each row gives a date or a whole month, and no day may come twice."""
    table = read_table(source, AMOUNT_COLUMNS)
    amounts: dict[Term, Decimal] = {}
    rows: dict[date, int] = {}
    for number, row in table.rows():
        day, month = row["date"], row["month"]
        if not (day or month) or (day and month and Month.of(day) != month):
            table.complain(number, "date", "Give the rent's date or, for a whole month's rent, its month.")
            continue
        term = Term(day, day + DAY) if day else month.term
        if earlier := next((rows[each] for each in term.days() if each in rows), None):
            table.complain(number, "date" if day else "month", f"Row {earlier} covers this already. Keep one of them.")
        rows |= dict.fromkeys(term.days(), number)
        amounts[term] = row["congestion_rent"]
    if not amounts and not table.problems:
        table.complain(None, "", "This file has no rows. Give one for each day or month.")
    table.raise_problems()
    return amounts


def read_injections(sources: Iterable[Source], calendar: MarketCalendar) -> Readings:
    """Net MW put in at each location and hour; a withdrawal is below zero."""
    return read_hourly(sources, calendar, INJECTION_LAYOUTS)
