"""Writing tables as CSV and XLSX, so that text stays text in a spreadsheet and reads back as it was."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice, repeat, zip_longest
from typing import Any, TextIO

from portal.errors import Refused
from portal.tables import limits
from portal.tables.delimited import FORMULA_MARKS
from portal.tables.header import Column

Rows = Iterable[Sequence[Any]]
FORMULA = re.compile(f"'*[{FORMULA_MARKS}]")
NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")
MAY_NEED_GUARD = re.compile(f"\0[{FORMULA_MARKS}']")
BLOCK_ROWS = 1_000
WIDEST_COLUMN = 50
MEASURED_ROWS = 200


def cell_text(value: Any) -> str:
    """A value as the cell parsers read it. A time keeps its offset, so pass it in the zone to be shown."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(float(value) + 0.0)
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return str(value)


def _guarded(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula. The reader takes it off again."""
    if FORMULA.match(text) and not NUMBER.fullmatch(text):
        text = f"'{text}"
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _csv_text(value: Any) -> str:
    return cell_text(value) if isinstance(value, float | Decimal) else _guarded(cell_text(value))


def write_csv(out: TextIO, header: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_csv_text, header))
    remaining = iter(rows)
    while block := list(islice(remaining, BLOCK_ROWS)):
        writer.writerows(zip(*map(_csv_column, zip_longest(*block)), strict=True))


def _csv_column(values: Sequence[Any]) -> Iterable[Any]:
    """Columns of one plain kind, which most are, need no look at each cell."""
    kinds = set(map(type, values))
    if kinds == {Decimal}:
        return map(format, values, repeat("f"))
    if kinds == {int} or (all(issubclass(kind, str) for kind in kinds) and _is_harmless(values)):
        return values
    return map(_csv_text, values)


def _is_harmless(texts: Sequence[str]) -> bool:
    joined = "\0".join(("", *texts))
    return "\r" not in joined and not MAY_NEED_GUARD.search(joined)


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs wherever the text goes beyond ASCII."""
    out = io.StringIO()
    write_csv(out, header, rows)
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def xlsx_bytes(header: Sequence[str], rows: Rows, sheet: str = "Sheet1") -> bytes:
    """Numbers and days become the spreadsheet's own. Times with an offset stay text, as a spreadsheet has none."""
    from xlsxwriter import Workbook

    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        page = book.add_worksheet(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", sheet)[:31].strip() or "Sheet1")
        bold = book.add_format({"bold": True})
        styles: dict[str, Any] = {}
        widths = dict(enumerate(len(str(heading)) for heading in header))
        for place, heading in enumerate(header):
            page.write_string(0, place, str(heading), bold)
        number = 0
        for number, row in enumerate(rows, 1):
            if number >= limits.ROWS:
                raise Refused(f"A spreadsheet holds {limits.ROWS:,} rows. Narrow the list, or download it as CSV.")
            for place, value in enumerate(row):
                if code := _number_format(value):
                    style = styles.get(code) or styles.setdefault(code, book.add_format({"num_format": code}))
                    (page.write_datetime if isinstance(value, date) else page.write_number)(number, place, value, style)
                elif text := cell_text(value):
                    _write_text(page, number, place, text)
                if number <= MEASURED_ROWS:
                    widths[place] = max(widths.get(place, 0), len(cell_text(value)))
        for place, width in widths.items():
            page.set_column(place, place, min(width + 4, WIDEST_COLUMN))
        page.freeze_panes(1, 0)
        page.autofilter(0, 0, number, max(len(header) - 1, 0))
    return out.getvalue()


def _write_text(page: Any, row: int, place: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # The library would take this for its own markup.
        page.write_rich_string(row, place, text[:1], text[1:2], text[2:])
    else:
        page.write_string(row, place, text)


def _number_format(value: Any) -> str | None:
    """How a spreadsheet should show the value; None if it is text."""
    if isinstance(value, datetime):
        return None if value.tzinfo else "yyyy-mm-dd hh:mm"
    if isinstance(value, date):
        return "yyyy-mm-dd"
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal) or not math.isfinite(value):
        return None
    places = -int(value.as_tuple().exponent) if isinstance(value, Decimal) else 0
    return f"#,##0.{'0' * min(places, 9)}" if places > 0 else "General"


def template(columns: Sequence[Column]) -> tuple[list[str], list[list[str]]]:
    """The header and an example row, to pass to any of the writers."""
    examples = [column.example for column in columns]
    return [column.name for column in columns], [examples] if any(examples) else []


def safe_file_name(name: str) -> str:
    """A name that is harmless in a download's header, an archive and any file system."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_.]+", "-", plain)[-100:].strip("-.") or "download"
