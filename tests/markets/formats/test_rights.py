"""The tables of held rights and of awards."""

import pytest

from markets.formats.awards import scan_awards
from markets.formats.bids import read_bids
from markets.formats.held import read_held
from portal.errors import BadInput
from portal.terms import Month
from tests.markets.formats.grid_tables import TABLES
from tests.markets.formats.samples import source

HELD = "participant,source,sink,class,hedge,mw"
BIDS = "bid_id,participant,source,sink,class,hedge,side,mw,price"
AWARDS = "auction_date,participant,source,sink,class,side,start,end,mw,price,right_id\n"


@pytest.mark.parametrize("holders", ["CH", "ID", "CID"])
def test_holders_named_by_a_letter_are_no_row_markers(holders):
    rows = "".join(f"{holder},Elm,Oak,ON_PEAK,OPTION,5,,\n" for holder in holders)
    assert [right.participant for right in read_held(source(f"{HELD},start,end\n{rows}"))] == list(holders)


@pytest.mark.parametrize("heading", ["month", "Period", "term"])
@pytest.mark.parametrize(
    ("read", "header", "row"),
    [
        (read_held, HELD, "A,1,2,24H,OPTION,5"),
        (read_bids, BIDS, "1,A,1,2,24H,OPTION,BUY,5,1"),
        (TABLES["outages"][1], "branch", "1"),
        (TABLES["loop flows"][1], "location,mw", "1,0"),
    ],
)
def test_a_term_under_another_heading_is_not_taken_for_every_period(read, header, row, heading):
    with pytest.raises(BadInput, match=f"row 1, column start: The header has “{heading}”, which is not read"):
        read(source(f"{header},{heading}\n{row},2027-03\n"))
    (found,) = read(source(f"{header},{heading},First day,Last day\n{row},Spring,2027-03-01,2027-03-31\n"))
    assert found.term == Month(2027, 3).term


def legs(participant, side, at_a, at_b):
    ends = (("A", "", at_a), ("B", "", at_b), ("", "C", f"{at_a + at_b:.1f}"))
    return "".join(f"2026-12-01,{participant},{a},{b},24H,{side},2027-02,2027-02,{mw},0,N\n" for a, b, mw in ends)


def test_network_service_rights_that_share_an_id_keep_their_own_weights():
    text = AWARDS + legs("P", "BUY", 90, 10) + legs("Q", "BUY", 10, 90) + legs("Q", "SELL", 0.3, 3.0)
    assert [award.path.legs[:2] for award in scan_awards(source(text)).accepted()] == [
        (("A", -0.9), ("B", -0.1)),
        (("A", -0.1), ("B", -0.9)),
        (("A", -0.1), ("B", -0.9)),  # A part of the second, in tenths of a MW.
    ]
