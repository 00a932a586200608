"""Telling a table's data rows from its units, repeated headers and totals, and from rows whose cells have slipped."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from portal.tables.header import Column, check_unit, heading_key
from portal.tables.rows import RawRow

Complain = Callable[[int | None, str, str], None]
UNIT = re.compile(r"[(\[]?(?:-|%|(?:\$|USD)?/?(?:[kMG]Wh?|MVA)?|yyyy-mm(?:-dd)?)[)\]]?", re.IGNORECASE)
TOTALS = frozenset(("total", "totals", "sum", "grandtotal"))
SPLIT_NUMBER = re.compile(r"(?:^|,)[-$(]*\d{1,3},\d+(?:\.\d+)?\)?(?:,|$)")
SLIPPED = "This row has more cells than the header has columns. If a number or a name holds “{}”, put it in quotes."


def body_rows(
    rows: Sequence[RawRow], header_index: int, columns: Mapping[int, Column], complain: Complain
) -> list[RawRow]:
    """The data rows, each long enough to have all of `columns`, which go by their place."""
    header = rows[header_index][1]
    body = [row for row in rows[header_index + 1 :] if row[1] != header]
    if body and _is_units(body[0][1], columns):
        number, units = body.pop(0)
        for place, column in columns.items():
            if place < len(units) and (fault := check_unit(column, units[place])):
                complain(number, column.name, fault)
    if body and _is_totals(body[-1][1], columns):
        body.pop()
    widths = Counter(len(row) for _, row in body)
    if widths.keys() <= {len(header)} and header[-1]:
        return body
    separator = getattr(rows, "separator", "")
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
    return len(filled) > 1 and heading_key(filled[0]) in TOTALS and gaps > 1
