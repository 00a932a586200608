from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.arrs.self_scheduling import self_schedule
from allocation.class_a.models import Infeasibility
from allocation.contracts.lapses import revoke_contract
from allocation.for_auctions import AllocatedRights
from allocation.imports.importing import import_rights
from markets.register.imports import undo_import
from markets.register.models import Right
from portal.errors import Refused
from portal.tables.source import Source
from tests.support.market import api, upload, web
from tests.support.network import location

HEADER = "participant,kind,source,sink,mw,start,end,basis,zone\n"
TABLE = HEADER + (
    "OWN,Class A,G2,Zone,250,2025-01,2034-12,,\n"
    "OWN,ARR,G1,Hub,200,2028-01,2028-12,,Zone\n"
    "OWN,ARR,Hub,Zone,40,2028-01,2028-12,reservation,\n"
    "OWN,ARR,G1,G2,10,2028-01,2047-12,upgrade,\n"
)


@pytest.fixture
def supply(market):
    market.obligation(), market.reservation("Hub", 40)
    return market.purchase("G2", 300)


def test_imported_rights_behave_as_allocated_ones(market, people, clock, supply):
    assert upload(web(people.operator), reverse("allocation:import"), TABLE).status_code == 302
    clock.advance()
    assert (market.holds("CLASS_A"), market.holds("ARR")) == (250, 250)
    assert Infeasibility.objects.get().limit_mw == 200
    assert sorted(arr.quantity_mw for arr in AllocatedRights().latest_arrs(clock.now)) == [10, 40, 200]
    self_schedule(2028, location("G1"), location("Hub"), Decimal(200), **market.acting())
    with pytest.raises(Refused, match=r"peak load in Zone has 550\.0 MW left"):
        market.ask(market.open("stage_1b"), "Hub", 551, zone=location("Zone"))
    assert market.shift(500).arr_mw == 100  # Half of the one ARR that rests on load.
    revoke_contract(supply.pk, reason="Terminated.", **market.staff)
    assert market.holds("CLASS_A") == 0


def test_a_file_is_imported_once_and_the_register_undoes_it(market, people, supply):
    file = SimpleUploadedFile("rights.csv", TABLE.encode())
    made = api(people.operator).post("/api/v1/allocation/imports/", {"file": file}, format="multipart").json()
    assert made["rights"] == 4
    with pytest.raises(Refused, match="This file was imported on"):
        import_rights(Source("again.csv", TABLE.encode()), **market.staff)
    undo_import(made["id"], reason="Wrong file.", **market.staff)
    assert market.holds("CLASS_A") == market.holds("ARR") == 0


def test_an_undone_import_leaves_nothing_self_scheduled(market, clock, supply):
    cause = import_rights(Source.from_text(TABLE), **market.staff)
    self_schedule(2028, location("G1"), location("Hub"), Decimal(200), **market.acting())
    undo_import(cause.pk, reason="Wrong file.", **market.staff)
    assert AllocatedRights().self_scheduled(2028) == []


def test_an_undone_import_does_not_excuse_a_short_contract(market):
    market.obligation(), market.purchase("G2", 300, last_day=date(2030, 12, 31))
    cause = import_rights(Source.from_text(HEADER + "OWN,Class A,G2,Zone,5,2025-01,2030-12,,\n"), **market.staff)
    undo_import(cause.pk, reason="Wrong file.", **market.staff)
    with pytest.raises(Refused, match="It must run from"):
        market.ask(market.open("class_a"), "G2", 100)


def test_an_upgrade_that_starts_later_does_not_hide_the_latest_allocation(market, clock):
    rows = "OWN,ARR,G1,Zone,200,2028-01,2028-12,,\nOWN,ARR,G1,G2,10,2031-01,2047-12,upgrade,\n"
    import_rights(Source.from_text(HEADER + rows), **market.staff)
    assert [arr.quantity_mw for arr in AllocatedRights().latest_arrs(clock.now)] == [200]


def test_a_shift_that_is_still_to_come_moves_imported_arrs(market):
    market.shift(250)
    import_rights(Source.from_text(HEADER + "OWN,ARR,G1,Zone,200,2027-01,2028-12,,\n"), **market.staff)
    assert [market.holds("ARR", day) for day in (date(2027, 12, 31), date(2028, 1, 1))] == [200, 150]


def test_every_fault_is_named_and_nothing_is_saved(market, people, supply):
    rows = {
        "OWN,Class A,G1,Zone,5,2028-01,2028-12,,": "source",
        "OTHER,Class A,G2,Zone,5,2028-01,2028-12,,": "sink",
        "OWN,Class A,G2,Zone,5,2028-01,2028-12,upgrade,": "basis",
        "OWN,ARR,G1,Hub,5,2028-01,2028-12,,": "zone",
        "OWN,ARR,G1,Zone,5,2028-01,2028-12,reservation,": "basis",
        "RIVAL,ARR,G1,Zone,5,2028-01,2028-12,,": "basis",
        "OWN,ARR,G1,G1,5,2028-01,2028-12,,": "sink",
        "OWN,ARR,G1,Zone,5,2028-01,2027-12,,": "end",
        "OWN,FTR,G1,Zone,5,2028-01,2028-12,,": "kind",
    }
    form = upload(web(people.operator), reverse("allocation:import"), TABLE + "\n".join(rows)).context["form"]
    assert [(problem.row, problem.column) for problem in form.problems] == list(enumerate(rows.values(), 6))
    assert not Right.objects.exists()
