"""Reading a table into typed columns, with every fault reported at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from operator import itemgetter
from typing import Any

from portal.errors import BadInput, Problem
from portal.tables import archives, cells, habits, limits, marked
from portal.tables.body import body_rows
from portal.tables.decoding import tidy
from portal.tables.delimited import split_text
from portal.tables.header import Column, find_header, has_header, header_score
from portal.tables.rows import RawRow, Rows, collector_paused
from portal.tables.source import Source
from portal.tables.wording import quoted

__all__ = ["Column", "Complaints", "RawRow", "Table", "parse_rows", "raw_rows", "read_table"]


class Complaints:
    """Faults gathered from a file's rows, to be raised together."""

    file: str
    problems: list[Problem]

    def complain(self, row: int | None, column: str, message: str) -> None:
        if len(self.problems) < limits.PROBLEMS:
            self.problems.append(Problem(message, self.file, row, column))
        elif len(self.problems) == limits.PROBLEMS:
            self.problems.append(Problem(f"Only {limits.PROBLEMS:,} faults are listed. Mend these first.", self.file))

    def raise_problems(self) -> None:
        """Call this once the rows have been checked, and before anything is done with them."""
        if self.problems:
            raise BadInput(sorted(self.problems, key=lambda problem: problem.row or 0))


@dataclass
class Table(Complaints):
    """The rows whose cells all parsed, by column, and the faults of the rest."""

    file: str
    row_numbers: list[int]
    columns: dict[str, list[Any]]
    present: frozenset[str]
    problems: list[Problem] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def rows(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each good row's number in the file, and its values by column name."""
        for number, values in zip(self.row_numbers, zip(*self.columns.values(), strict=True), strict=True):
            yield number, dict(zip(self.columns, values, strict=True))


def raw_rows(source: Source, columns: Sequence[Column] = ()) -> Rows:
    """The rows that hold anything, as their number and trimmed text cells.

    Of a workbook's sheets, this takes the one that has `columns`, or else the likeliest.
    """
    source = archives.unpacked(source)
    with collector_paused():
        if not archives.is_workbook(source):
            return split_text(source.text(), source.name, lambda rows: header_score(rows, columns))
        from portal.tables.workbook import visible_sheets

        sheets = visible_sheets(source)
    fitting = [name for name, rows in sheets.items() if has_header(rows, columns)]
    if len(fitting) > 1:
        message = f"The sheets {' and '.join(map(quoted, fitting))} each hold such a table. Keep one, or join them."
        raise BadInput(Problem(message, source.name))
    if fitting:
        return sheets[fitting[0]]
    return max(
        sheets.values(), key=lambda rows: (header_score(rows, columns), len(rows) * len(rows[0][1])), default=Rows()
    )


def read_table(source: Source, columns: Sequence[Column]) -> Table:
    """Parse a file. A fault in the file as a whole raises BadInput; faults in rows wait in `problems`."""
    with collector_paused():
        return parse_rows(source.name, raw_rows(source, columns), columns)


def parse_rows(file: str, rows: Sequence[RawRow], columns: Sequence[Column]) -> Table:
    """Parse rows, the header among them, that came from any layout. Each distinct cell of a column is parsed once."""
    with collector_paused(), habits.observed(getattr(rows, "separator", "")) as seen:
        if marked.is_marked(rows):
            rows = marked.unmarked(file, rows)
        header_index, places = find_header(file, rows, columns)
        table = Table(file, [], {}, frozenset(places))
        body = body_rows(rows, header_index, {places[c.name]: c for c in columns if c.name in places}, table.complain)
        table.row_numbers = list(map(itemgetter(0), body))
        lines = list(map(itemgetter(1), body))
        parsed = {
            c.name: _ParsedColumn(c, list(map(itemgetter(places[c.name]), lines))) for c in columns if c.name in places
        }
        seen.all_seen = True
        for column in columns:
            found = parsed.get(column.name)
            table.columns[column.name] = found.values() if found else [column.default] * len(body)
        _drop_faulty_rows(table, [column for column in parsed.values() if column.faults])
    return table


class _ParsedColumn:
    """A column's cells, and the value or the fault of each distinct one."""

    def __init__(self, column: Column, texts: list[str]) -> None:
        self.column, self.texts = column, texts
        self.faults: dict[str, str] = {}
        self._values: dict[str, Any] = {}
        self._unclear: list[str] = []
        self._is_plain_text = column.parse is cells.text and _is_plain_text(texts)
        if not self._is_plain_text:
            self._parse(list(dict.fromkeys(texts)))

    def values(self) -> list[Any]:
        """Call this once all columns have shown the file's habits."""
        if self._is_plain_text:
            return self.texts
        self._parse(self._unclear[:])
        return list(map(self._values.get, self.texts))

    def _parse(self, texts: list[str]) -> None:
        column, values = self.column, self._values
        for text in texts:
            try:
                if not (text or column.optional or column.blank):
                    raise ValueError("This cell is empty. Fill it in.")
                values[text] = column.parse(tidy(text)) if text else column.default
            except ValueError as error:
                if isinstance(error, habits.Unclear) and not habits.current().all_seen:
                    self._unclear.append(text)
                else:
                    self.faults[text] = str(error)


def _is_plain_text(texts: list[str]) -> bool:
    """Whether `cells.text` would pass every cell unchanged, which saves a call for each of many ids."""
    joined = "".join(texts)
    is_plain = joined.isascii() and joined.isprintable() and "#" not in joined
    return is_plain and all(texts) and max(map(len, texts), default=0) <= limits.CELL_CHARACTERS


def _drop_faulty_rows(table: Table, faulty: list[_ParsedColumn]) -> None:
    if not faulty:
        return
    is_good = [True] * len(table)
    for parsed in faulty:
        is_good = [good and text not in parsed.faults for good, text in zip(is_good, parsed.texts, strict=True)]
    for index in islice((index for index, good in enumerate(is_good) if not good), limits.PROBLEMS + 1):
        for parsed in faulty:
            if fault := parsed.faults.get(parsed.texts[index]):
                table.complain(table.row_numbers[index], parsed.column.name, fault)
    table.row_numbers = list(compress(table.row_numbers, is_good))
    table.columns = {name: list(compress(values, is_good)) for name, values in table.columns.items()}
