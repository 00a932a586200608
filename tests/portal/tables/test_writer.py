import csv
import io
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pytest

from portal.products import TimeClass
from portal.tables import cells
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.tables.writer import csv_bytes, safe_file_name, template, xlsx_bytes
from portal.terms import Month

TEXTS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=1", "'quoted", '{=1}, "x"', "<r>x</r>", "Béta", "a\nb", "007", "-5"]


@pytest.mark.parametrize("write", [csv_bytes, xlsx_bytes])
def test_text_reads_back_as_it_was(write):
    source = Source("out", write(["name"], [[text] for text in TEXTS]))
    assert read_table(source, [Column("name")]).columns["name"] == TEXTS


def test_no_cell_becomes_a_formula():
    rows = [[text] for text in TEXTS]
    written = [row[0] for row in csv.reader(io.StringIO(csv_bytes(["=name"], rows).decode("utf-8-sig")))]
    assert [cell for cell in written if cell[0] in "=+-@"] == ["-5"]
    with zipfile.ZipFile(io.BytesIO(xlsx_bytes(["=name"], rows, sheet="a/b: [c]"))) as book:
        assert b"<f" not in book.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("write", [csv_bytes, xlsx_bytes])
def test_values_read_back(write):
    values = [
        (cells.number, Decimal("-1234.50")),
        (cells.number, Decimal("1E+3")),
        (lambda cell: float(cells.number(cell)), np.float64(-1.5e-7)),
        (cells.day, date(2027, 3, 2)),
        (cells.month_or_day, Month(2027, 3)),
        (cells.date_time, datetime(2027, 3, 2, 9, tzinfo=UTC)),
        (cells.time_class, TimeClass.ALL_HOURS),
        (cells.yes_no, False),
        (cells.number, None),
    ]
    columns = [Column(f"c{n}", parse, blank=True) for n, (parse, _) in enumerate(values)]
    row = [value for _, value in values]
    ((_, read),) = read_table(Source("out", write([c.name for c in columns], [row])), columns).rows()
    assert list(read.values()) == row


def test_csv_is_plain_where_it_can_be():
    assert csv_bytes(["a", "b"], [[Decimal("1E+3"), Decimal("-0.50")]]) == b"a,b\n1000,-0.50\n"
    assert csv_bytes(["é"], []).startswith(b"\xef\xbb\xbf")


def test_a_template_shows_the_examples():
    assert template([Column("mw", example="10"), Column("note")]) == (["mw", "note"], [["10", ""]])


def test_file_names():
    assert safe_file_name('../Béta "bids"\r\n.csv') == "Beta-bids-.csv"
    assert safe_file_name("..") == "download"
