import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from portal.errors import BadInput
from portal.tables import cells
from portal.tables.reader import Column, read_table
from portal.tables.source import Source

COLUMNS = (
    Column("trader_name"),
    Column("mw", cells.number, unit="MW"),
    Column("start", cells.day, optional=True),
)
CLEAN = "trader_name,mw,start\nBéta,1400.5,2027-01-31\nAcme,-2,2027-03-02\n"
EXPECTED = {
    "trader_name": ["Béta", "Acme"],
    "mw": [Decimal("1400.5"), -2],
    "start": [date(2027, 1, 31), date(2027, 3, 2)],
}


def read(data, columns=COLUMNS):
    table = read_table(Source("f.csv", data if isinstance(data, bytes) else data.encode()), columns)
    table.raise_problems()
    return table


def zipped(**files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaced": CLEAN.replace(",", " ,\xa0"),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "german": "trader_name;mw;start\nBéta;1.400,5;31.01.2027\nAcme;-2;02.03.2027\n",
    "american": 'Trader Name,MW (MW),START\nBéta, "1,400.50",1/31/2027\nAcme,(2),3/2/2027',
    "british": "trader_name,mw,start\nBéta,1400.5,31/01/2027\nAcme,-2,02/03/2027\n",
    "titled": "Bids; March; draft\nPrinted by: desk, 2\n\n" + CLEAN,
    "gaps": ",,,,\n,trader_name,,mw,start,\n,Béta,,1400.5,2027-01-31,\n  \n,Acme,,-2,2027-03-02\n,,,,\n",
    "units": CLEAN.replace("start\n", "start\n-,MW,\n"),
    "joined": CLEAN.replace("Acme", "trader_name,mw,start\nAcme"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "markdown": "|trader_name|mw|start|\n|---|--:|---|\n|Béta|1400.5|2027-01-31|\n|Acme|-2|2027-03-02|\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped(a=CLEAN),
    "report": "C,Title\nH,trader_name,mw,start\nH,String,Number,Date\nD,Béta,1400.5,2027-01-31\nD,Acme,-2,2027-03-02\n"
    'T,"2 lines"',
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(name):
    assert read(SAVED[name]).columns == EXPECTED


@pytest.mark.parametrize(
    ("text", "mw"),
    [
        ("trader_name;mw\nA;1.234\nB;2,5", "1234"),
        ("trader_name;mw\nA;1,234\nB;2,5", "1.234"),
        ("trader_name;mw\nA;1.234\nB;2.5", "1.234"),
        ("trader_name\tmw\nA\t1.234\nB\t2,5", "1234"),
        ("trader_name\tmw\nA\t1,234\nB\t2.5", "1234"),
        ("trader_name,mw\nA,1.234", "1.234"),
        ('trader_name,mw\nA,"1,234"', "1234"),
    ],
)
def test_the_other_numbers_show_the_decimal_mark(text, mw):
    assert read(text).columns["mw"][0] == Decimal(mw)


REFUSED = {
    "row 2, column mw: “1.234” is ambiguous": "trader_name;mw\n1.5;1.234",
    "“1,234” is ambiguous": "trader_name;mw\nA;1,234\nB;2,5\nC;2.5",
    "row 2, column start: “01/02/2024” is ambiguous": "trader_name,mw,start\nA,1,01/02/2024",
    "“03/04/2024” is ambiguous": "trader_name,mw,start\nA,1,03/04/2024\nA,1,31/01/2024\nA,1,01/31/2024",
    "row 2: The text's encoding is unclear": "trader_name,mw\nСева,1".encode("cp1251"),
    "row 3: The text's encoding is unclear": "trader_name,mw\n\nBéta,1".encode("cp850"),
    "encoding is unclear": CLEAN.encode() + "é,1".encode("cp1252"),
    "encoding is damaged": CLEAN.encode("utf-16")[:-1],
    "not a text file": bytes(range(256)),
    "file is empty": "",
    "no header row": "A,1\nB,2",
    "row 2, column mw: The header lacks mw": "Title\ntrader_name,start\n",
    "this column twice": "trader_name,mw,MW\nA,1,2",
    "If that is start, correct it": "trader_name,mw,strat\nA,1,2027-01-01",
    "row 1, column mw: The figures are in “kW”": "trader_name,mw (kW)\nA,1",
    "row 2, column mw: The figures are in “GW”": "trader_name,mw\n,GW\nA,1",
    "row 2: This row has more cells": "trader_name,mw\nA,1,400.5\nB,1",
    "row 3: This row has more cells": "trader_name,mw,note\nB,1,\nA,1,400.5,\nB,1,",
    "row 2: A quote": 'mw,trader_name\n1,"A\n2,B\n',
    "row 3: A quote": 'trader_name,mw\nZ,0\n"A,1\nB,2\nC",3\n',
    "row 3, column mw: This cell is empty": "trader_name,mw\nA,1\nTotal",
    "counts 3 data rows, but the file has 2": SAVED["report"].replace("2 lines", "3 lines"),
    "may have been cut short": SAVED["report"].rpartition("\n")[0],
    "row 5: This row does not start with C": SAVED["report"].replace("D,Acme", "Acme"),
    "holds 2 files": zipped(a=CLEAN, b=CLEAN),
    "damaged, cut short": zipped(a=CLEAN)[:-30],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unclear_file_is_refused_with_the_cause(cause):
    with pytest.raises(BadInput) as refusal:
        read(REFUSED[cause])
    assert cause in str(refusal.value)


def test_every_bad_cell_is_reported_and_good_rows_keep_their_numbers():
    table = read_table(Source.from_text('Title\ntrader_name,mw\n"Two\nlines",1\n\n,x\nC,3\nD,x\n'), COLUMNS)
    assert [(p.row, p.column) for p in table.problems] == [(5, "trader_name"), (5, "mw"), (7, "mw")]
    assert [(number, row["trader_name"]) for number, row in table.rows()] == [(3, "Two\nlines"), (6, "C")]
    assert table.present == {"trader_name", "mw"}


def test_a_totals_row_is_no_data():
    columns = [Column("id"), Column("source"), Column("sink"), Column("mw", cells.number)]
    assert read("id,source,sink,mw\n1,A,B,5\nTotal,,,5", columns).columns["id"] == ["1"]


def test_names_that_look_like_row_markers_are_names():
    assert read("trader_name,mw\nC,1\nH,2\nD,3").columns["trader_name"] == ["C", "H", "D"]
