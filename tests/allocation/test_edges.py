from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.contracts.models import Contract
from allocation.reference.models import PeakLoad
from allocation.reference.tables import TABLES
from allocation.shifts.models import LoadShift
from allocation.steps.models import Request
from portal.notices.models import Notice
from tests.support.market import api, upload, web

DAYS = {"first_day": "2027-01-01", "last_day": "2040-12-31"}


def page(name, *args):
    return reverse(f"allocation:{name}", args=args)


def deed(name="deed.pdf"):
    return SimpleUploadedFile(name, b"signed")


def test_a_contract_is_filed_on_the_page_and_its_evidence_is_private(market, people):
    generator = TABLES[2].rows(people.own).get(location__name="G2")
    typed = {"title": "Share", "generator": generator.pk, "share": "25%", **DAYS}
    assert b"required" in web(people.own).post(page("file-contract", "ownership"), typed).content
    web(people.own).post(page("file-contract", "ownership"), {**typed, "evidence": [deed(), deed("more.pdf")]})
    contract = Contract.objects.get()
    assert (contract.effective_mw, contract.evidence.count()) == (150, 2)
    url = contract.evidence.first().get_absolute_url()
    assert [web(user).get(url).status_code for user in (people.own, people.operator, people.rival)] == [200, 200, 404]
    web(people.operator).post(page("refuse-contract", contract.pk), {"reason": "Unsigned."})
    assert Notice.objects.get(user=people.own).body == "Unsigned."


def test_the_form_shows_room_as_one_types_and_saves_nothing(market, people):
    market.obligation(), market.purchase("G1", 250)
    url, client = page("enter", market.open("class_a").pk), web(people.own)
    typed = {"source": "g1", "sink": "zone", "quantity_mw": "300", "years": "10"}
    text = client.post(url, {**typed, "check": "1"}, headers={"HX-Request": "true"}).content.decode()
    assert all(words in text for words in ("600.0 MW left", "250.0 MW left", "900.0 MW left", "Ask for 250.0 MW"))
    assert "is eligible" in client.post(url, {**typed, "quantity_mw": "250", "check": "1"}).content.decode()
    assert client.post(url, typed).context["form"].errors.keys() == {"quantity_mw"}
    assert not Request.objects.exists()
    assert client.post(url, {**typed, "quantity_mw": "250"}).url == Request.objects.get().get_absolute_url()


def test_an_upload_is_all_or_nothing_and_an_export_uploads_again(market, people):
    step, client = market.open("stage_1a"), web(people.own)
    refused = upload(client, page("upload", step.pk), "Source;Sink;MW\nG1;Zone;400,5\nG2;Zone;200\nHub;Zone;1\n")
    assert [(problem.row, problem.column) for problem in refused.context["form"].problems] == [(3, "mw"), (4, "source")]
    assert not Request.objects.exists()
    upload(client, page("upload", step.pk), "source,sink,mw\nG1,Zone,100\nG2,Zone,50\n")
    client.post(page("withdraw", Request.objects.last().pk))
    upload(client, page("upload", step.pk), client.get(f"{step.get_absolute_url()}?export=csv").content)
    assert [each.requested_mw for each in Request.objects.standing()] == [100, 100]


def test_a_nomination_is_typed_exported_and_uploaded(market, people):
    step, client = market.open("nsr"), web(people.own)
    rows = {1: ("source", "G1", 30, 1), 2: ("source", "G2", 30, 2), 5: ("sink", "Zone", 50, 1)}
    names = "end", "location", "quantity_mw", "priority"
    typed = {f"{name}_{n}": cell for n, row in rows.items() for name, cell in zip(names, row, strict=True)}
    receipt = client.post(page("enter", step.pk), typed).url
    upload(client, page("upload", step.pk), client.get(f"{receipt}?export=csv").content)
    assert [(each.requested_mw, each.tranches.count()) for each in Request.objects.all()] == [(50, 3), (50, 3)]


def test_a_shift_is_previewed_before_anything_moves(market, people):
    market.class_a("G1", 600)
    client, notices = web(people.operator), Notice.objects.count()
    peak = PeakLoad.objects.get(participant=people.own.participant)
    typed = {"zone": peak.zone_id, "loser": peak.participant_id, "gainer": market.other.participant_id}
    typed |= {"quantity_mw": "300", "effective_on": "2028-01-01"}
    assert ("Class A MW surrendered", "180.0") in client.post(page("record-shift"), typed).context["effect"]
    assert (LoadShift.objects.count(), market.holds("CLASS_A"), Notice.objects.count()) == (0, 600, notices)
    client.post(page("record-shift"), {**typed, "confirmed": "1"})
    upload(client, page("upload-shifts"), "zone,from,to,mw,date\nZone,own,Other Power,100,2028-02-01\n")
    assert market.holds("CLASS_A") == 360


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.slug)
def test_each_table_exports_what_it_uploads(market, people, table):
    market.table(TABLES[0], "participant,zone,year,month,mw\nOWN,Zone,2028,2028-04,250")
    client, before = web(people.operator), list(table.model.objects.values())
    exported = client.get(page("table", table.slug) + "?export=csv").content
    assert upload(client, page("upload-rows", table.slug), exported).status_code == 302
    record = table.rows(people.operator).last()
    form = client.get(page("change-row", table.slug, record.pk)).context["form"]
    typed = {field.name: field.value() or "" for field in form}
    assert client.post(page("change-row", table.slug, record.pk), typed).status_code == 302
    assert list(table.model.objects.values()) == before


def test_from_contract_to_award_through_the_api(market, people):
    own, desk, base = api(people.own), api(people.operator), "/api/v1/allocation"
    peak = {"participant": "OWN", "zone": "Zone", "planning_year": 2028, "peak_mw": "200"}
    assert desk.post(f"{base}/peak-loads/", peak).json()["as_of"] == "2027-02-16"
    for particulars in (
        {"kind": "load_obligation", "zone": "Zone", "basis": "statute"},
        {"kind": "generator_contract", "generator": "G1", "quantity_mw": "500"},
    ):
        filed = own.post(
            f"{base}/contracts/", {"title": "T", "evidence": deed(), **DAYS, **particulars}, format="multipart"
        )
        assert desk.post(f"{base}/contracts/{filed.json()['id']}/verify/").json()["reconfirm_by"] == "2028-02-15"
    times = {"opens_at": "2027-02-16T09:00-05:00", "closes_at": "2027-02-26T17:00-05:00"}
    step = desk.post(f"{base}/steps/", {"kind": "class_a", "planning_year": 2028, **times}).json()["id"]
    path = {"source": "G1", "sink": "Zone", "quantity_mw": "121"}
    checked = own.post(f"{base}/steps/{step}/check/", path).json()
    assert [ceiling["left_mw"] for ceiling in checked["ceilings"]] == ["120.0", "500.0", "900.0"]
    assert "Ask for 120.0 MW" in checked["refusal_reason"]
    entered = own.post(f"{base}/steps/{step}/enter/", {**path, "quantity_mw": "120"}).json()
    assert (entered["last_day"], entered["status"]) == (str(date(2037, 12, 31)), "submitted")
    assert market.finish(Request.objects.get().step) == [Decimal(120)]


@pytest.mark.parametrize("kind", ["class_a", "nsr", "stage_1a"])
def test_a_steps_template_uploads_as_it_stands(market, people, kind):
    market.obligation(), market.purchase("G2", 100)
    client, url = web(people.own), page("upload", market.open(kind).pk)
    assert upload(client, url, client.get(f"{url}?template=1").content).status_code == 302
    assert Request.objects.get().requested_mw == 50
