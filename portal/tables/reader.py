"""Reading a table into typed columns, with every fault reported at once."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.source import Source

RawRow = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    """An `optional` column may be missing or empty, a `blank` one only empty; either then gives `default`."""

    name: str
    parse: Callable[[str], Any] = cells.text
    optional: bool = False
    blank: bool = False
    default: Any = None
    aliases: tuple[str, ...] = ()
    example: str = ""


@dataclass
class Table:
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

    def complain(self, row: int | None, column: str, message: str) -> None:
        self.problems.append(Problem(message, self.file, row, column))

    def raise_problems(self) -> None:
        """Call this once the rows have been checked, and before anything is done with them."""
        if self.problems:
            raise BadInput(sorted(self.problems, key=lambda problem: problem.row or 0))


def raw_rows(source: Source) -> list[RawRow]:
    """The rows that hold anything, as their number and trimmed text cells."""
    rows = ([cell.strip() for cell in row] for row in csv.reader(io.StringIO(source.text())))
    return [(number, row) for number, row in enumerate(rows, 1) if any(row)]


def read_table(source: Source, columns: Sequence[Column]) -> Table:
    """Parse a file. A fault in the file as a whole raises BadInput; faults in rows wait in `problems`."""
    return parse_rows(source.name, raw_rows(source), columns)


def parse_rows(file: str, rows: Sequence[RawRow], columns: Sequence[Column]) -> Table:
    """Parse rows, the header among them, that came from any layout."""
    header = rows[0][1] if rows else []
    places = {c.name: header.index(name) for c in columns for name in (c.name, *c.aliases) if name in header}
    if missing := [c.name for c in columns if not c.optional and c.name not in places]:
        raise BadInput(Problem(f"The header lacks {', '.join(missing)}. Add those columns.", file))
    table = Table(file, [], {c.name: [] for c in columns}, frozenset(places))
    for number, row in rows[1:]:
        values = {}
        for column in columns:
            cell = row[place] if (place := places.get(column.name, len(row))) < len(row) else ""
            try:
                if not (cell or column.optional or column.blank):
                    raise ValueError("This cell is empty. Fill it in.")
                values[column.name] = column.parse(cell) if cell else column.default
            except ValueError as error:
                table.complain(number, column.name, str(error))
        if len(values) == len(columns):
            table.row_numbers.append(number)
            for name, value in values.items():
                table.columns[name].append(value)
    return table
