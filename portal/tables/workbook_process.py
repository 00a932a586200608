"""A program that reads a workbook on standard input and prints its sheets as JSON, or a word for its fault."""

import io
import json
import re
import resource
import sys
import zipfile
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
BUILT_IN_MONTH_FORMAT = b"17"


class Fault(Exception):
    pass


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return f"{value:.15g}"  # The digits that Excel keeps, so that 0.1 + 0.2 is 0.3.
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds").removesuffix(":00")
    return str(value)


def month_styles(styles: bytes) -> list[bytes]:
    """The numbers of the cell styles that show a date as a month and year alone."""
    formats = {BUILT_IN_MONTH_FORMAT}
    for number, code in re.findall(rb'<numFmt numFmtId="(\d+)" formatCode="([^"]*)"', styles):
        if set(re.sub(rb"\[.*?\]|&quot;.*?&quot;|[^a-z]", b"", code.lower())) == set(b"my"):
            formats.add(number)
    listed = re.findall(rb"<xf\b[^>]*", styles.partition(b"<cellXfs")[2].partition(b"</cellXfs")[0])
    return [b"%d" % n for n, style in enumerate(listed) if any(b'numFmtId="%s"' % f in style for f in formats)]


def as_shown(data: bytes) -> bytes:
    """Turn into text the XLSX cells that the library would misread.

    It gives an error such as #REF! as an empty cell, and a month (what Excel makes of `2027-03`) as its first day.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {entry.filename: archive.open(entry).read(entry.file_size + 1) for entry in archive.infolist()}
    from_1904 = re.search(rb'date1904="(1|true)"', parts.get("xl/workbook.xml", b""))
    epoch = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    styles = b"|".join(month_styles(parts.get("xl/styles.xml", b"")))
    month_cell = rb'(<c r="\w+") s="(?:%s)"(?: t="n")?>(?:<f[^>]*(?:/>|>[^<]*</f>))?<v>(\d{5})(?:\.0+)?</v>' % styles

    def month_text(cell: re.Match[bytes]) -> bytes:
        return cell[1] + f' t="str"><v>{epoch + timedelta(int(cell[2])):%Y-%m}</v>'.encode()

    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, part in parts.items():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                if b"<f" in part and UNCALCULATED.search(part):
                    raise Fault("formulas")
                part = part.replace(b' t="e"', b' t="str"')
                part = re.sub(month_cell, month_text, part) if styles else part
            archive.writestr(name, part)
    return out.getvalue()


def read_sheets(data: bytes, most_cells: int, most_columns: int) -> dict[str, list[tuple[int, list[str]]]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(as_shown(data) if data.startswith(b"PK") else data))
    sheets = {}
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            most_cells -= sheet.height * sheet.width
            if most_cells < 0 or sheet.width > most_columns:
                raise Fault("large")
            rows = (list(map(cell_text, row)) for row in sheet.to_python())
            first = sheet.start[0] + 1 if sheet.start else 1
            sheets[about.name] = [(number, row) for number, row in enumerate(rows, first) if any(row)]
    return sheets


def main() -> None:
    memory, most_cells, most_columns = map(int, sys.argv[1:])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # A tighter cap may be in force already.
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        answer = json.dumps(read_sheets(sys.stdin.buffer.read(), most_cells, most_columns))
    except Fault as fault:
        answer = str(fault)
    except PasswordError:
        answer = "locked"
    except MemoryError:
        answer = "large"
    except BaseException as error:  # The library's panics are no Exception.
        answer = "large" if "limit exceeded" in str(error) else "damaged"
    sys.stdout.write(answer)


if __name__ == "__main__":
    main()
