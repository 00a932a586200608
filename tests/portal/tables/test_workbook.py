import io
from datetime import date, datetime
from decimal import Decimal

import pytest
from xlsxwriter import Workbook

from portal.errors import BadInput
from portal.tables import cells
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.terms import Month

COLUMNS = (Column("bus"), Column("mw", cells.number), Column("end", cells.month_or_day, optional=True))
HEADER = ["Bus", "MW", "End"]


def workbook(fill, **options):
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True, **options}) as book:
        fill(book)
    return Source("book.xlsx", out.getvalue())


@pytest.mark.parametrize("from_1904", [False, True])
def test_excels_own_numbers_days_and_months(from_1904):
    def fill(book):
        book.add_worksheet("Notes").write_column(0, 0, ["Read", "me", "first"] * 9)
        sheet = book.add_worksheet("Rights")
        sheet.write_row(2, 1, HEADER)
        for row, shown in enumerate(["d/m/yyyy", 17, "yyyy\\-mm;@"], 3):
            sheet.write_row(row, 1, [12.0, 0.1 + 0.2])
            sheet.write_datetime(row, 3, date(2027, 3, 1), book.add_format({"num_format": shown}))
        old = book.add_worksheet("Old")
        old.write_row(0, 0, HEADER)
        old.hide()

    table = read_table(workbook(fill, date_1904=from_1904), COLUMNS)
    assert table.row_numbers == [4, 5, 6]
    ends = [date(2027, 3, 1), Month(2027, 3), Month(2027, 3)]
    assert table.columns == {"bus": ["12"] * 3, "mw": [Decimal("0.3")] * 3, "end": ends}


def test_excels_own_times():
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write(0, 0, "at")
        sheet.write_datetime(1, 0, datetime.fromisoformat("2027-02-16 16:59:59.9"), book.add_format({"num_format": 22}))

    (at,) = read_table(workbook(fill), [Column("at", cells.date_time)]).columns["at"]
    assert at.isoformat() == "2027-02-16T17:00:00"


def test_an_error_in_an_optional_cell_is_not_read_as_empty():
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, [1, 2])
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")

    (problem,) = read_table(workbook(fill), COLUMNS).problems
    assert (problem.row, problem.column) == (2, "end")


def two_tables(book):
    for name in ("Jan", "Feb"):
        book.add_worksheet(name).write_row(0, 0, HEADER)


def far_corner(book):
    sheet = book.add_worksheet()
    sheet.write_row(0, 0, HEADER)
    sheet.write("XFD1048576", 1)


def uncalculated(book):
    book.add_worksheet().write_formula(0, 0, "=1+1", None, "")


@pytest.mark.parametrize(
    ("fill", "cause"),
    [(two_tables, "“Jan”, “Feb” each hold"), (far_corner, "too large"), (uncalculated, "no saved values")],
)
def test_refusals(fill, cause):
    with pytest.raises(BadInput, match=cause):
        read_table(workbook(fill), COLUMNS)
