"""Telling a table's data rows from its units, repeated headers and totals, and from rows whose cells have slipped."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from operator import itemgetter

from portal.tables.header import Column, check_unit
from portal.tables.names import word_key
from portal.tables.rows import EvenLines, RawRow

Complain = Callable[[int | None, str, str], None]
Block = dict[int, list[str]]
BLOCK_ROWS = 1_000  # Few enough to stay in the processor's cache.
UNIT = re.compile(r"[(\[]?(?:-|%|(?:\$|USD)?/?(?:[kMG]Wh?|MVA)?|yyyy-mm(?:-dd)?)[)\]]?", re.IGNORECASE)
TOTALS = frozenset(("total", "totals", "sum", "grandtotal"))
SPLIT_NUMBER = re.compile(r"(?:^|,)[-$(]*\d{1,3},\d+(?:\.\d+)?\)?(?:,|$)")
SLIPPED = "This row has more cells than the header has columns. If a number or a name holds “{}”, put it in quotes."


def body_blocks(
    rows: Sequence[RawRow], header_index: int, columns: Mapping[int, Column], complain: Complain
) -> tuple[list[int], Iterator[Block]]:
    """The data rows' numbers, and their cells, perhaps untrimmed, in blocks. Columns go by their place."""
    header, start, stop = rows[header_index][1], header_index + 1, len(rows)
    if start < stop and _is_units(rows[start][1], columns):
        number, units = rows[start]
        start += 1
        for place, column in columns.items():
            if place < len(units) and (fault := check_unit(column, units[place])):
                complain(number, column.name, fault)
    if start < stop and _is_totals(rows[-1][1], columns):
        stop -= 1
    if isinstance(rows, EvenLines) and header[-1] and rows.lines.count(rows.lines[header_index]) == 1:
        return list(range(start + 1, stop + 1)), _line_blocks(rows.lines[start:stop], rows.separator, columns)
    body = [row for row in rows[start:stop] if row[1] != header]
    body = _evened(body, header, getattr(rows, "separator", ""), complain)
    return [number for number, _ in body], _row_blocks(body, columns)


def _line_blocks(lines: list[str], separator: str, places: Collection[int]) -> Iterator[Block]:
    for first in range(0, len(lines), BLOCK_ROWS):
        cells = separator.join(lines[first : first + BLOCK_ROWS]).split(separator)
        width = lines[first].count(separator) + 1
        yield {place: cells[place::width] for place in places}


def _row_blocks(body: list[RawRow], places: Collection[int]) -> Iterator[Block]:
    for first in range(0, len(body), BLOCK_ROWS):
        rows = [row for _, row in body[first : first + BLOCK_ROWS]]
        yield {place: list(map(itemgetter(place), rows)) for place in places}


def _evened(body: list[RawRow], header: list[str], separator: str, complain: Complain) -> list[RawRow]:
    """Short rows are filled out, and those with too many cells are complained of."""
    widths = Counter(len(row) for _, row in body)
    if widths.keys() <= {len(header)} and header[-1]:
        return body
    named = max(place for place, heading in enumerate(header) if heading) + 1
    usual = max(len(header), widths.most_common(1)[0][0] if widths else 0)
    kept = []
    for number, row in body:
        # Under a header with room to spare, only a comma is likely to have split a cell: the rest are notes.
        overflows = any(row[named if separator == "," else len(header) :])
        if separator and (overflows or (len(row) > usual and SPLIT_NUMBER.search(separator.join(row)))):
            complain(number, "", SLIPPED.format(separator.replace("\t", "a tab")))
        else:
            kept.append((number, row if len(row) >= named else row + [""] * (named - len(row))))
    return kept


def _is_units(row: list[str], columns: Mapping[int, Column]) -> bool:
    return len(columns) > 1 and all(UNIT.fullmatch(cell.replace(" ", "")) for cell in row)


def _is_totals(row: list[str], columns: Mapping[int, Column]) -> bool:
    """A label and sums, with too many gaps to be a row of data that lacks a cell."""
    filled = [cell for cell in row if cell]
    gaps = sum(not column.optional and not "".join(row[place : place + 1]) for place, column in columns.items())
    return len(filled) > 1 and word_key(filled[0]) in TOTALS and gaps > 1
