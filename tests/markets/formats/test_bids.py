import io
from decimal import Decimal

import pytest

from markets.formats.bids import bid_rows, read_bids, scan_bid_rows, scan_bids, write_bids
from markets.formats.held import read_held, write_held
from markets.formats.locations import location_parser
from markets.grid.rights import Bid
from portal.errors import BadInput
from portal.products import Hedge, Side, TimeClass
from portal.tables.source import Source
from portal.tables.writer import xlsx_bytes
from portal.terms import Month, Term
from tests.markets.formats.samples import BIDS, HELD, ISO_NE_BIDS, NETWORK, PJM_BIDS, source

LOCATE = location_parser(NETWORK, ["Hub"])
MARCH = Month(2027, 3).term


def test_bids_read_back_from_csv_and_xlsx():
    bids = read_bids(source(BIDS), LOCATE)
    quarter = Term.of_months(Month(2027, 1), Month(2027, 3))
    values = (Decimal("10.5"), Decimal("1250.25"), TimeClass.ON_PEAK, Hedge.OPTION, Side.BUY, quarter)
    assert bids[0] == Bid("A", "Acme", "1", "Hub", *values)
    assert [bid.is_leg for bid in bids] == [False, True, True, True]
    out = io.StringIO()
    write_bids(out, bids)
    assert out.getvalue() == BIDS
    assert read_bids(Source("bids.xlsx", xlsx_bytes(*bid_rows(bids))), LOCATE) == bids


def test_months_that_a_spreadsheet_turned_into_days():
    days = BIDS.replace("2027-01,2027-03", "2027-01-01,2027-03-01").replace("2027-02,2027-02", "Feb-27,2/28/2027")
    assert read_bids(source(days), LOCATE) == read_bids(source(BIDS), LOCATE)


@pytest.mark.parametrize(
    ("text", "rows"), [(ISO_NE_BIDS, [3, 4]), (PJM_BIDS, [5, 7]), (PJM_BIDS.replace("\n", ""), [1, 2])]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_other_operators_files(text, rows, encoding):
    scanned = scan_bids(Source("upload", text.encode(encoding)), LOCATE, participant="Acme")
    assert scanned.row_numbers == rows
    assert scanned.accepted() == [
        Bid("1", "Acme", "1", "Hub", Decimal("10.5"), Decimal("250.25"), TimeClass.ON_PEAK, term=MARCH),
        Bid("2", "Acme", "3", "1", 2, -3, TimeClass.OFF_PEAK, side=Side.SELL, term=MARCH),
    ]


@pytest.mark.parametrize(
    ("market", "period", "label"),
    [("27/28 Annual Auction", "Q3", "Dec 2027 – Feb 2028"), ("July2027", "jul", "Jul 2027"), ("any", "All", None)],
)
def test_pjm_periods(market, period, label):
    term = read_bids(source(PJM_BIDS.replace("DEC 2026 Auction", market).replace("MAR", period)))[0].term
    assert (term and term.label) == label


def test_an_upload_needs_no_ids_and_reports_every_bad_row():
    text = (
        "source,sink,class,hedge,side,mw,price\n1,3,24H,obl,buy,5,1\n1,Hbu,24H,obl,buy,5.05,1.001\n1,1,24H,obl,buy,5,1"
    )
    scanned = scan_bids(source(text), LOCATE, participant="Acme")
    assert scanned.items[0][:2] == ("1", "Acme")
    assert [(p.row, p.column) for p in scanned.problems] == [(3, "sink"), (3, "mw"), (3, "price"), (4, "sink")]
    assert "Did you mean Hub" in scanned.problems[0].message


def test_typed_rows_get_the_next_free_ids():
    header, cells = "bid_id source sink class hedge side mw price", "1 3 24H obl buy 5 1"
    rows = [(0, header.split()), *((n, [given, *cells.split()]) for n, given in enumerate(["", "8", ""], 1))]
    scanned = scan_bid_rows(rows, LOCATE, participant="Acme", first_id=7)
    assert [bid.bid_id for bid in scanned.accepted()] == ["7", "8", "9"]


STEP = "N,Birch,,3,24H,OBLIGATION,BUY,1,45,2027-02,2027-02\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BIDS.replace("1250.25", "0"), "row 2, column price: An option's price must be above zero"),
        (BIDS.replace("1,Hub", "1,"), "row 2, column sink: This row has no sink"),
        (BIDS.replace("1,Hub", "7,Hub"), "row 2, column source: Bus 7 is out of service"),
        (BIDS.replace("1,Hub", "Fir,Hub"), "Buses 4, 5 are all named"),
        (BIDS.replace("A,Acme", "N,Acme"), "row 3, column bid_id: Another bid has the id"),
        (BIDS.replace("2027-01,", "2027-04,"), "row 2, column end: The term ends"),
        (BIDS.replace("2027-01,", ","), "row 2, column start: A term needs both"),
        (BIDS.replace("2027-01,", "2027-01-15,"), "row 2, column start: Terms here are whole months"),
        (BIDS.replace(",price,", ",Price ($/MWh),"), "Convert them to $/MW"),
        (BIDS.replace("50,40", "50,20"), "row 4, column price: A source's prices must rise"),
        (BIDS + STEP.replace("45", "46"), "row 6, column price: A sink's prices must fall"),
        (BIDS + STEP * 10, "row 15, column mw: “3” has more than 10 steps"),
        (BIDS + STEP.replace("24H", "peak"), "row 6, column class: This differs"),
        (BIDS + STEP.replace("OBLIGATION", "OPTION"), "row 6, column hedge"),
        (BIDS + STEP.replace(",3,", ",1,"), "row 6, column sink: “1” is also a source"),
        ((BIDS + STEP).replace("N,BUY", "N,SELL"), "The sources add up to 100 MW and the sinks to 101 MW"),
        (ISO_NE_BIDS.replace("REPORT,5", "REPORT,6"), "counts 6 lines, but the file has 5"),
        (PJM_BIDS.replace("Hedge>", "Hegde>"), "row 5: This quote's “hegde” element"),
        (PJM_BIDS.replace("<MW>2</MW>", ""), "row 7, column mw: This cell is empty"),
        (PJM_BIDS.replace("DEC 2026", "Next"), "does not show which year MAR is in"),
        (PJM_BIDS.replace("</Price>", "", 1), "row 6: This is not well-formed XML"),
        (PJM_BIDS.replace("?>", '?><!DOCTYPE x [<!ENTITY a "b">]>'), "DOCTYPE is not accepted"),
        ("<html/>", "no FTRQuotes"),
    ],
)
def test_refusals_name_the_row(text, cause):
    with pytest.raises(BadInput) as refusal:
        read_bids(source(text), LOCATE)
    assert cause in str(refusal.value)


def test_a_participant_in_another_case_is_the_same_one():
    assert read_held(source(HELD.replace("Birch,2", "BIRCH,2")), LOCATE) == read_held(source(HELD), LOCATE)


def test_held_rights_read_back():
    rights = read_held(source(HELD), LOCATE)
    assert rights[0].term.label == "10 Jan 2027 – 31 Mar 2027"
    assert [(right.right_id, right.is_leg) for right in rights] == [("", False), *[("N", True)] * 3]
    out = io.StringIO()
    write_held(out, rights)
    assert out.getvalue() == HELD


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HELD.replace(",25,", ",26,"), "row 3, column mw: The sources add up to 25 MW and the sinks to 26 MW"),
        (HELD.replace(",N\n", ",\n"), "row 3, column sink: This row has no sink"),
        (HELD.replace("10.5", "-1"), "row 2, column mw"),
        (BIDS.replace("BUY", "SELL", 1), "row 2, column side: A sale is not a right held"),
    ],
)
def test_held_refusals(text, cause):
    with pytest.raises(BadInput) as refusal:
        read_held(source(text), LOCATE)
    assert cause in str(refusal.value)
