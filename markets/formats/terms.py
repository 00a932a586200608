"""The `start` and `end` columns, which give a term's first and last month or day."""

from datetime import date, timedelta
from functools import lru_cache

from portal.tables import cells
from portal.tables.reader import Column, Table
from portal.terms import Month, Term

START = Column(
    "start",
    cells.month_or_day,
    optional=True,
    aliases=("begin", "start_date", "start_month", "first_month", "first_day"),
    near_misses=("month", "months", "period", "term"),  # Passed over, these would leave a row in every period.
)
END = Column("end", cells.month_or_day, optional=True, aliases=("end_date", "end_month", "last_month", "last_day"))
Bound = Month | date | None


def terms_of(table: Table, *, whole_months: bool) -> list[Term | None]:
    """Each row's term; None where it gives neither end, or where its fault has been noted in the table."""
    if table.present.isdisjoint(("start", "end")):
        return [None] * len(table)
    pairs = list(zip(table.columns["start"], table.columns["end"], strict=True))
    terms: dict[tuple[Bound, Bound], Term | None] = {}
    faults = {}
    for start, end in set(pairs):
        terms[start, end], fault = _term(start, end, whole_months)
        if fault:
            faults[start, end] = fault
    if faults:
        for number, pair in zip(table.row_numbers, pairs, strict=True):
            if pair in faults:
                table.complain(number, *faults[pair])
    return list(map(terms.__getitem__, pairs))


@lru_cache(maxsize=1024)
def term_cells(term: Term | None) -> tuple[str, str]:
    if term is None:
        return "", ""
    if term.is_whole_months:
        return str(term.first_month), str(term.last_month)
    return str(term.start), str(term.last_day)


def _term(start: Bound, end: Bound, whole_months: bool) -> tuple[Term | None, tuple[str, str] | None]:
    if start is None and end is None:
        return None, None
    if start is None or end is None:
        return None, ("end" if start else "start", "A term needs both its start and its end. Fill in the other.")
    if whole_months and isinstance(end, date) and end.day == 1:
        end = Month.of(end)  # A spreadsheet saves a month as its first day.
    first = start.first_day if isinstance(start, Month) else start
    after = end.term.end if isinstance(end, Month) else end + timedelta(days=1)
    for column, bound, given in (("start", first, start), ("end", after, end)):
        if whole_months and bound.day != 1:
            return None, (column, f"Terms here are whole months, and {given} is within one. Write it like 2027-03.")
    if after <= first:
        return None, ("end", f"The term ends ({end}) before it starts ({start}). Correct one of them.")
    return Term(first, after), None
