"""Writing tables as CSV and XLSX."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

Rows = Iterable[Sequence[Any]]


def write_csv(out: TextIO, header: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    out = io.StringIO()
    write_csv(out, header, rows)
    return out.getvalue().encode()


def xlsx_bytes(header: Sequence[str], rows: Rows, sheet: str = "Sheet1") -> bytes:
    from xlsxwriter import Workbook

    out = io.BytesIO()
    with Workbook(out, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        page = book.add_worksheet(sheet)
        for number, row in enumerate([header, *rows]):
            page.write_row(number, 0, row)
    return out.getvalue()
