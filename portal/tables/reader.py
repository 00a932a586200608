"""Reading a table into typed columns, with every fault reported at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import Any

from portal.errors import BadInput, Problem
from portal.tables import archives, habits, limits, marked
from portal.tables.body import body_blocks
from portal.tables.column_parser import ColumnParser, Fault
from portal.tables.delimited import split_text
from portal.tables.header import Column, find_header, has_header, header_score
from portal.tables.rows import RawRow, Rows, collector_paused
from portal.tables.source import Source
from portal.tables.wording import quoted, some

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


def raw_rows(source: Source, columns: Sequence[Column] = ()) -> Sequence[RawRow]:
    """The rows that hold anything, as their number and trimmed text cells.

    Of a workbook's sheets, this takes the one that has `columns`, or else the likeliest.
    """
    source = archives.unpacked(source)
    with collector_paused():
        if not archives.is_workbook(source):
            return split_text(source.text(), source.name, lambda rows: header_score(rows, columns))
        from portal.tables.workbook import visible_sheets

        sheets = visible_sheets(source)
    return _likeliest_sheet(source.name, sheets, columns)


def _likeliest_sheet(file: str, sheets: dict[str, Rows], columns: Sequence[Column]) -> Rows:
    """`columns` may be those of several layouts, so sheets are also compared by how many they have."""
    scores = {name: header_score(rows, columns) for name, rows in sheets.items()}
    fitting = [name for name, rows in sheets.items() if has_header(rows, columns)]
    fitting = fitting or [name for name, score in scores.items() if score == max(scores.values()) > 2]
    if len(fitting) > 1:
        message = (
            f"The sheets {some(map(quoted, fitting), len(fitting))} each hold such a table. Keep one, or join them."
        )
        raise BadInput(Problem(message, file))
    by_fit = sorted(
        sheets, key=lambda name: (name in fitting, scores[name], len(sheets[name]) * len(sheets[name][0][1]))
    )
    return sheets[by_fit[-1]] if by_fit else Rows()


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
        parsers = {places[column.name]: ColumnParser(column) for column in columns if column.name in places}
        placed = {place: parser.column for place, parser in parsers.items()}
        table.row_numbers, blocks = body_blocks(rows, header_index, placed, table.complain)
        for block in blocks:
            for place, texts in block.items():
                parsers[place].add(texts)
        seen.all_seen = True
        values = {parser.column.name: parser.settled() for parser in parsers.values()}
        table.columns = {c.name: values[c.name] if c.name in values else [c.default] * len(table) for c in columns}
        _drop_faulty_rows(table, [parser.column.name for parser in parsers.values() if parser.has_faults])
    return table


def _drop_faulty_rows(table: Table, faulty: list[str]) -> None:
    if not faulty:
        return
    is_good = [True] * len(table)
    for name in faulty:
        is_good = [good and type(v) is not Fault for good, v in zip(is_good, table.columns[name], strict=True)]
    for index in islice((index for index, good in enumerate(is_good) if not good), limits.PROBLEMS + 1):
        for name in faulty:
            if isinstance(fault := table.columns[name][index], Fault):
                table.complain(table.row_numbers[index], name, fault.message)
    table.row_numbers = list(compress(table.row_numbers, is_good))
    table.columns = {name: list(compress(values, is_good)) for name, values in table.columns.items()}
