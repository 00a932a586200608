"""What allocation's tables have in common."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from markets.formats import terms
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.names import name_key
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source
from portal.tables.writer import Rows, csv_bytes
from portal.terms import Term

TERM = (replace(terms.START, optional=False), replace(terms.END, optional=False))
LONGEST_YEARS = 30


class Numbering:
    """A cell parser that gives names the ids that the calculations go by. Two spellings of a name get one id."""

    def __init__(self) -> None:
        self._ids: dict[str, int] = {}
        self.names: dict[int, str] = {}

    def __call__(self, cell: str) -> int:
        name = cells.text(cell)
        number = self._ids.setdefault(name_key(name), len(self._ids) + 1)
        self.names.setdefault(number, name)
        return number


def mw_column(name: str, **options: Any) -> Column:
    return Column(name, cells.unsigned_mw, unit="MW", **options)


def read_rows(source: Source, columns: Sequence[Column], noun: str) -> Table:
    """A table that must have a row."""
    table = read_table(source, columns)
    if not len(table) and not table.problems:
        raise BadInput(Problem(f"The table has no rows. Add one for each {noun}.", source.name))
    return table


def dated_rows(table: Table, *, whole_months: bool) -> list[tuple[int, dict[str, Any], Term]]:
    """The rows whose terms are sound, each with its number. The faults of the others are noted in the table."""
    found = []
    for (number, row), term in zip(table.rows(), terms.terms_of(table, whole_months=whole_months), strict=True):
        if term and term.last_month.months_since(term.first_month) > 12 * LONGEST_YEARS:
            table.complain(number, "end", f"A term runs for at most {LONGEST_YEARS} years. Check its start and end.")
        elif term:
            found.append((number, row, term))
    return found


def refuse_repeats(table: Table, column: str, what: str, key: Callable[[dict[str, Any]], Hashable]) -> None:
    firsts: dict[Hashable, int] = {}
    for number, row in table.rows():
        if (first := firsts.setdefault(key(row), number)) != number:
            table.complain(number, column, f"Row {first} gives the same {what}. Keep one of the two.")


def day_cells(term: Term) -> tuple[date, date]:
    """Days, even for whole months: a spreadsheet would save a last month as its first day."""
    return term.start, term.last_day


def table_bytes(columns: Sequence[Column], rows: Rows) -> bytes:
    return csv_bytes([column.name for column in columns], rows)
