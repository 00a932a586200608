"""ISO New England's layout: each row starts with C (comment), H or I (header), D (data) or T (a counted trailer)."""

import re
from collections.abc import Sequence

from portal.errors import BadInput, Problem
from portal.tables.rows import RawRow, Rows

MARKERS = frozenset("CHIDT")
HEADER_MARKERS = frozenset("HI")
OPENING_ROWS = 40
NUMBER = re.compile(r"[-$(]*[0-9][-0-9.,/)]*")


def is_marked(rows: Sequence[RawRow]) -> bool:
    """Whether a marked header opens the file, follows a comment or precedes data. No header holds a number."""
    opening = [row for _, row in rows[:OPENING_ROWS]]
    markers = ["C", *(row[0].upper() for row in opening), ""]
    return any(
        markers[place] in HEADER_MARKERS
        and (markers[place - 1] == "C" or markers[place + 1] == "D")
        and not any(map(NUMBER.fullmatch, row))
        for place, row in enumerate(opening, 1)
    )


def unmarked(file: str, rows: Sequence[RawRow]) -> Rows:
    """The first header row and the data rows, without their markers, once the trailer shows that none is missing."""
    kept = Rows(separator=getattr(rows, "separator", ""))
    for number, row in rows:
        marker = row[0].upper()
        if (marker == "D" and kept) or (marker in HEADER_MARKERS and not kept):
            kept.append((number, row[1:]))
        elif marker == "D":
            raise BadInput(Problem("This D row comes before the header row. Move it below.", file, number))
        elif marker not in MARKERS and kept:
            message = "This row does not start with C, H, I, D or T, as every row of this layout must. Add its marker."
            raise BadInput(Problem(message, file, number))
        elif marker in HEADER_MARKERS and len(kept) > 1:
            raise BadInput(Problem("A second report starts here. Give each as a file of its own.", file, number))
    _check_trailer(file, rows, data_rows=len(kept) - 1)
    return kept


def _check_trailer(file: str, rows: Sequence[RawRow], data_rows: int) -> None:
    """A report's `T,"12 lines"` counts its data rows; an upload's `C,END OF REPORT,15` counts every line."""
    number, row = rows[-1]
    words = " ".join(row).upper()
    if report := re.match(r"T +(\d[\d,]{0,11})\b", words):
        stated, found, counted = int(report[1].replace(",", "")), [data_rows], "data rows"
    elif upload := re.match(r"C +END OF REPORT +(\d{1,12})\b", words):
        stated, found, counted = int(upload[1]), [len(rows), number], "lines"
    else:
        message = "The file ends without its counted last row, so it may have been cut short. Download it again, or"
        cure = f'end it with T,"{data_rows} lines" (a report) or C,END OF REPORT,{len(rows) + 1} (an upload).'
        raise BadInput(Problem(f"{message} {cure}", file, number))
    if stated not in found:
        message = f"The trailer counts {stated:,} {counted}, but the file has {found[0]:,}."
        raise BadInput(Problem(f"{message} Download it again, or correct the count.", file, number))
