from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from markets.register.awards import NewRight
from markets.register.imports import correct_right, import_rights, undo_import
from markets.register.models import Cause, Right
from portal.errors import BadInput, Refused
from portal.models import Participant
from portal.tables.source import Source
from portal.terms import Month
from tests.assurance.setting_up import PER_MW, stored
from tests.assurance.test_calculator import AWARDS, ISONE
from tests.support.market import api, upload, web

MARCH = "2027-03,2027-03"


def run_import(market, clock, text, **options):
    made = import_rights(Source.from_text(text), Month(2027, 2), **options, by=market.operator, now=clock.now)
    clock.advance()
    return made


def test_imported_awards_net_and_mark_each_other(market, clock):
    rows = [
        f"2026-11-01,own,b,a,ON_PEAK,BUY,{MARCH},40,-23.83",
        f"2026-12-01,Own Power,A,B,ON_PEAK,SELL,{MARCH},60,27.41",
        f"2027-01-01,RIVAL,A,B,ON_PEAK,BUY,{MARCH},70,64.58",
        "2026-01-01,OWN,GONE,B,ON_PEAK,BUY,2026-03,2026-03,1,1",
    ]
    assert run_import(market, clock, AWARDS + "\n".join(rows)).rights.count() == 3
    assert stored(market.own).unsettled_obligation == Decimal("3860.20")
    assert float(stored(market.own).srfa) == pytest.approx(120 * PER_MW, rel=1e-6)


def test_a_term_under_way_is_cut_with_its_price_and_legs_make_one_right(market, clock):
    legs = [("A", "", 2, 0), ("B", "", 1, 3), ("", "C", 3, 11)]
    rows = "".join(f"2026-11-01,OWN,{a},{b},24H,BUY,{MARCH},{mw},{price},N\n" for a, b, mw, price in legs)
    year = "2026-11-01,OWN,A,B,24H,BUY,2027-01,2027-12,1,8760,\n"
    run_import(market, clock, AWARDS.replace("\n", ",right_id\n") + year + rows)
    annual, service = Right.objects.order_by("pk")
    assert (annual.term.label, annual.price_per_mw) == ("Feb 2027 – Dec 2027", 8760 - 744)
    assert (service.kind, service.price_per_mw, [leg.quantity_mw for leg in service.legs.all()]) == (
        "NSR",
        10,
        [-2, -1, 3],
    )


def test_an_iso_new_england_file_goes_through_the_page_once(market, clock):
    text, client = ISONE.format("LT2 2027", "FEB 2027 MAR"), web(market.operator)
    assert "There is no participant “Acme”" in upload(client, "/rights/imports/new/", text, first_month="2027-02").text
    assert upload(client, "/rights/imports/new/", text, first_month="2027-02", register_holders="on").status_code == 302
    assert Right.objects.filter(awardee=Participant.objects.get(code="ACME", status="approved")).count() == 2
    with pytest.raises(Refused, match="undo that import first"):
        run_import(market, clock, text)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            f"2026-11-01,OWN,A,NEW,24H,BUY,{MARCH},1,1,",
            "row 3, column source: This path has no usable price history. “NEW” has 0 complete months",
        ),
        (
            f"2026-11-01,OWN,A,NEWW,24H,BUY,{MARCH},1,1,",
            "row 3, column sink: There is no location “NEWW”. Did you mean NEW",
        ),
        (f"2027-11-01,OWN,A,B,24H,BUY,{MARCH},1,1,", "row 3, column auction_date"),
        (f"2026-11-01,OWN,A,B,24H,SELL,{MARCH},1,1,OPTION", "row 3, column side"),
        (f"2026-11-01,OWN,A,B,24H,BUY,{MARCH},1.0001,1,", "row 3, column mw"),
    ],
)
def test_one_faulty_row_saves_nothing(market, clock, row, message):
    with pytest.raises(BadInput, match=message):
        run_import(market, clock, AWARDS.replace("\n", ",hedge\n") + f"2026-11-01,OWN,A,B,24H,BUY,{MARCH},1,1,\n{row}")
    assert (Right.objects.count(), Cause.objects.count()) == (0, 0)


def test_a_price_marks_others_only_with_its_auction_date_and_until_it_is_undone(market, clock):
    run_import(market, clock, f"{AWARDS}2026-11-01,OWN,A,B,24H,BUY,{MARCH},10,5")
    held = f"participant,source,sink,class,hedge,mw,start,end,price\nOWN,A,B,24H,OBLIGATION,1,{MARCH},2"
    undated = run_import(market, clock, held).rights.get()
    assert stored(market.own).unsettled_obligation == 2 - 5
    clock.advance(days=2)
    twice = NewRight(undated.awardee_id, undated.source_id, undated.sink_id, 2, undated.term, price_per_mw=Decimal(2))
    correct_right(undated.pk, twice, reason="Mistyped", by=market.operator, now=clock.now)
    later = run_import(market, clock, f"{AWARDS}2026-12-01,RIVAL,A,B,24H,BUY,{MARCH},1,-5")
    assert stored(market.own).unsettled_obligation == 10 * 10 + 2 * 7
    undo_import(later.pk, reason="Wrong file", by=market.operator, now=clock.now)
    clock.advance()
    assert stored(market.own).unsettled_obligation == 2 * (2 - 5)


def test_a_table_of_held_rights_is_cut_and_its_new_holder_registered_through_the_api(market):
    text = "participant,source,sink,class,hedge,mw,start,end,price\nNew Co,A,B,24H,OPTION,1,2027-01,2027-12,8760"
    fields = {"file": SimpleUploadedFile("held.csv", text.encode()), "first_month": "2027-02", "register_holders": True}
    assert api(market.operator).post("/api/v1/right-imports/", fields, format="multipart").status_code == 201
    right = Right.objects.get()
    assert (right.awardee.code, right.term.label, right.price_per_mw) == ("NEWCO", "Feb 2027 – Dec 2027", 8760 - 744)
