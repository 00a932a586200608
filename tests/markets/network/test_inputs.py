from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from markets.grid import inputs
from markets.grid.readers import read_network
from markets.network.grid import grid_inputs
from markets.network.models import Interface, LoopFlow, NetworkModel
from portal.rulebook.book import in_force_at
from portal.tables.source import Source
from portal.terms import Month
from tests.support.market import NOW, api, set_rules, upload, web
from tests.support.network import activate_grid
from tests.support.register import MARCH

FILES = {
    "contingencies": "contingency,from_bus,to_bus\nBoth,1,2\nBoth,2,3\n",
    "monitored": "branch\n3\n",
    "interfaces": "interface,from_bus,to_bus,limit_mw\nOut of A,1,2,90\nOut of A,3,1,\n",
    "outages": "branch,start,end,normal_mw\n1,2027-03,2027-03,\n2,2027-05,2027-05,40\n",
    "loop-flows": "location,mw,class\nA,5,ON_PEAK\n3,-5,ON_PEAK\n",
}


@pytest.fixture
def operator(people, clock):
    activate_grid(people)
    return web(people.operator)


def grid(term=None):
    return grid_inputs(in_force_at(NOW), term)


def typed(client, path, **fields):
    return client.post(f"/grid/inputs/{path}/", {"model_id": NetworkModel.objects.active().pk, **fields})


def test_uploads_reach_the_engine_and_exports_upload_again(people, operator):
    for kind, text in FILES.items():
        assert upload(operator, f"/grid/inputs/{kind}/upload/", text).status_code == 302
    set_rules(people, NOW, **{"feasibility.emergency_rating": "A"})
    loaded = grid()
    assert loaded.contingencies == (inputs.Contingency("Both", (1, 2)),)
    assert (loaded.monitored, loaded.emergency_rating) == ({3}, "A")
    assert loaded.interfaces == (inputs.Interface("Out of A", ((1, 1.0), (3, -1.0)), 90, 90),)
    assert loaded.outages == (inputs.Outage(1, MARCH), inputs.Outage(2, Month(2027, 5).term, 40))
    assert grid(MARCH).outages == loaded.outages[:1]
    assert [(flow.location, flow.mw) for flow in loaded.loop_flows] == [("A", 5), ("C", -5)]
    for kind in FILES:
        exported = operator.get(f"/grid/inputs/{kind}/?export=csv").content
        assert upload(operator, f"/grid/inputs/{kind}/upload/", exported).status_code == 302
    assert grid() == loaded
    archive = ZipFile(BytesIO(operator.get("/grid/files.zip").content))
    assert len(archive.namelist()) == 8
    assert read_network(Source("network.m", archive.read("network.m"))).branches == loaded.network.branches


def test_a_con_file_takes_its_subsystems_through_the_preview(operator):
    subsystems = SimpleUploadedFile("a.sub", b"SUBSYSTEM 'WEST'\n BUS 1\n BUS 2\nEND\nEND\n")
    text = "SINGLE BRANCH IN SUBSYSTEM 'WEST'\nEND\n"
    upload(operator, "/grid/inputs/contingencies/upload/", text, "a.con", subsystems_file=subsystems)
    assert [each.branches for each in grid().contingencies] == [(1,)]


def test_a_typed_contingency_joins_the_single_branches(operator):
    assert grid().contingencies is None
    assert "has no branch 9" in typed(operator, "contingencies/new", name="Both", lost="9").text
    typed(operator, "contingencies/new", name="Both", lost="a - b\n3-2")
    assert [each.branches for each in grid().contingencies] == [(1,), (2,), (3,), (1, 2)]
    assert "in the list already" in typed(operator, "contingencies/new", name="both", lost="1").text
    operator.post("/grid/inputs/contingencies/single-branches/")
    assert len(grid().contingencies) == 1


def test_typed_interfaces_outages_and_monitoring(operator):
    typed(operator, "interfaces/new", name="Cut", members="A – B\nB – C; -1", forward_limit_mw="1,200")
    path = f"interfaces/{Interface.objects.get().pk}"
    initial = operator.get(f"/grid/inputs/{path}/").context["form"].initial
    typed(operator, path, **{**initial, "reverse_limit_mw": "5", "after_contingencies": ""})
    assert grid().interfaces == (inputs.Interface("Cut", ((1, 1.0), (2, -1.0)), 1200, 5),)
    assert "or neither" in typed(operator, "outages/new", branch="1", first_day="2027-03-01").text
    typed(operator, "outages/new", branch="A – C", first_day="2027-03-01", last_day="2027-03-31")
    typed(operator, "monitored/change", change="stop", chosen="2")
    assert (grid().outages, grid().monitored) == ((inputs.Outage(3, MARCH),), {1, 3})


def test_loop_flows_stay_balanced(operator):
    uneven = "location,mw,start,end\nA,5,2027-03,2027-04\nB,-5,2027-03,2027-03\n"
    assert "add up to 5 MW" in upload(operator, "/grid/inputs/loop-flows/upload/", uneven).text
    for mw in (5, 7):
        typed(operator, "loop-flows/new", source="A", sink="B", quantity_mw=mw, time_class="24H")
    operator.post(f"/grid/inputs/loop-flows/{LoopFlow.objects.first().pk}/remove/")
    assert [flow.mw for flow in grid().loop_flows] == [7, -7]


def test_the_api_keeps_the_same_rules(people, operator):
    client = api(people.operator)
    assert client.post("/api/v1/outages/", {"branch": 0}).status_code == 409
    made = client.post("/api/v1/outages/", {"branch": 2, "first_day": "2027-03-01", "last_day": "2027-03-31"}).json()
    assert (made["last_day"], grid().outages) == ("2027-03-31", (inputs.Outage(2, MARCH),))
    client.delete(f"/api/v1/outages/{made['id']}/")
    client.post("/api/v1/interfaces/", {"name": "Cut", "branches": [1], "factors": [-1], "reverse_limit_mw": "9"})
    assert client.post("/api/v1/loop-flows/", [{"location": "A", "quantity_mw": 1}]).status_code == 400
    client.post("/api/v1/feasibility-settings/", {"monitored": [1], "tests_every_branch": False})
    after = grid()
    assert (after.outages, after.loop_flows, after.monitored, after.contingencies) == ((), (), {1}, ())
    assert after.interfaces == (inputs.Interface("Cut", ((1, -1.0),), None, 9),)


@pytest.mark.parametrize("path", [*(f"/grid/inputs/{kind}/upload/" for kind in FILES), "/grid/locations/upload/"])
def test_a_template_uploads_as_it_stands(operator, path):
    before = grid()
    assert upload(operator, path, operator.get(f"{path}?template=1").content).status_code == 302
    assert grid() != before


def test_a_file_may_name_a_branch_as_the_pages_do(operator):
    upload(operator, "/grid/inputs/outages/upload/", "branch\nA – C\nb - c\n")
    assert [outage.branch for outage in grid().outages] == [3, 2]


def test_a_faulty_line_is_named_however_far_down(operator):
    assert (
        "Line 2501: The network has no branch 9"
        in typed(operator, "contingencies/new", name="X", lost="1\n" * 2500 + "9").text
    )


def test_the_preview_says_what_a_replacing_list_stops_testing(operator):
    for kind, warning in [
        ("contingencies", "will no longer be tested"),
        ("monitored", "2 in all, will not be enforced"),
    ]:
        assert warning in operator.post(f"/grid/inputs/{kind}/upload/", {"pasted": FILES[kind]}).text
        assert warning not in operator.post(f"/grid/inputs/{kind}/upload/", {"pasted": FILES[kind], "keep": "on"}).text


def test_subsystems_that_are_no_text_are_a_fault_of_their_field(operator):
    given = {"pasted": FILES["contingencies"], "subsystems_file": SimpleUploadedFile("a.sub", b"%PDF-1.4")}
    form = operator.post("/grid/inputs/contingencies/upload/", given).context["form"]
    assert "not a text file" in form.errors["subsystems_file"][0]


def test_lists_are_searched_and_then_sorted(operator):
    for kind in ("outages", "loop-flows"):
        upload(operator, f"/grid/inputs/{kind}/upload/", FILES[kind])

    def found(path):
        return list(operator.get(f"/grid/inputs/{path}").context["table"].rows)

    assert [row.number for row in found("monitored/?q=1+2+b")] == [1]
    assert [row.branch for row in found("outages/?q=2+c")] == [2]
    assert [row.quantity_mw for row in found("loop-flows/?q=loop&sort=-location")] == [-5, 5]


def test_the_list_says_which_contingencies_split_the_grid(operator):
    typed(operator, "contingencies/new", name="One", lost="1")
    assert "splits the grid" not in operator.get("/grid/inputs/").text
    typed(operator, "contingencies/new", name="Both at A", lost="A – B\nA – C")
    assert "No: it splits the grid" in operator.get("/grid/inputs/").text
