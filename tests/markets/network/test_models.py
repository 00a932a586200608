from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from markets.grid import inputs
from markets.grid.feasibility import check_feasibility
from markets.grid.model import GridModel
from markets.grid.network import Branch, Bus
from markets.network import layout
from markets.network.activation import activate_model, choose_stand_ins, plan_activation
from markets.network.directory import Directory
from markets.network.drawing import draw_grid
from markets.network.grid import grid_inputs
from markets.network.inputs import change_inputs, set_monitored
from markets.network.models import Contingency, Interface, NetworkModel, Outage
from markets.network.versions import upload_model
from markets.register.loading import Loader
from portal.errors import Refused
from portal.rulebook.book import in_force_at
from tests.support.market import NOW, api, upload, web
from tests.support.network import activate_grid, location, make_location, make_network, network_file
from tests.support.races import overlapping
from tests.support.register import MARCH, give_right

SQUARE = (("A", "B", 100), ("B", "C", 100), ("C", "A", 100), ("C", "D", 100), ("D", "A", 100))
WITHOUT_D = SQUARE[:3]
NETWORKS = Path(__file__).parents[4] / "shared" / "data" / "networks"


def draft(people, *lines, network=None):
    return upload_model(network_file(network or make_network(*lines)), by=people.operator, now=NOW)


def activate(people, model):
    return activate_model(model.pk, by=people.operator, now=NOW)


def grid():
    return grid_inputs(in_force_at(NOW))


def test_an_administrator_uploads_reads_the_report_and_activates(people, clock):
    client, source = web(people.operator), network_file(make_network(("A", "B", 0), ("B", "C", 50, -0.05)))
    assert "No network model is active" in client.get("/grid/").text
    report = client.post("/grid/models/new/", {"file": SimpleUploadedFile("spring.m", source.data)}, follow=True)
    assert "Branches with negative reactance: 2" in report.text
    model = NetworkModel.objects.get()
    assert web(people.own).get(model.get_absolute_url()).status_code == 404
    client.post(f"/grid/models/{model.pk}/activate/")
    assert set(Directory().ids) == {"A", "B", "C"}
    assert web(people.own).get(f"/grid/models/{model.pk}/file/").content == source.data


def test_a_bad_file_is_explained_and_nothing_is_kept(people, clock):
    page = web(people.operator).post("/grid/models/new/", {"file": SimpleUploadedFile("a.m", b"hello")})
    assert "neither a MATPOWER case" in page.text
    assert not NetworkModel.objects.exists()


@pytest.mark.parametrize("name", ["t_psse_case3.raw", "case7_tplgy.raw", "RawCaseWithSpecialCharacters.raw"])
def test_real_files_activate_and_draw(people, clock, name):
    if not (NETWORKS / name).exists():
        pytest.skip("The public network files are not beside this checkout.")
    client = api(people.operator)
    made = client.post("/api/v1/network-models/", {"file": (NETWORKS / name).open("rb")}, format="multipart").json()
    assert client.post(f"/api/v1/network-models/{made['id']}/activate/").json()["status"] == "active"
    known = GridModel(grid()).locations.column
    assert all((place.name in known) == place.is_in_model for place in Directory().places)
    assert "nan" not in draw_grid().lower()


def test_a_bus_with_live_rights_needs_a_stand_in(people, clock):
    activate_grid(people, *SQUARE)
    give_right(people.own, "D", "B", 10)
    smaller, client = draft(people, *WITHOUT_D), web(people.operator)
    with pytest.raises(Refused, match=r"D \(1 right at D\)"):
        activate(people, smaller)
    assert "Its neighbours: C (bus 3)" in client.get(f"/grid/models/{smaller.pk}/stand-ins/").text
    client.post(f"/grid/models/{smaller.pk}/stand-ins/", {"4": "c"})
    activate(people, smaller)

    loader = Loader()
    flows = check_feasibility(GridModel(grid()), [right._replace(mw=Decimal(120)) for right in loader.held(MARCH)])
    assert grid().locations["D"] == {3: 1.0}
    assert {round(limit.flow_mw) for limit in flows.overloads} == {120}

    # The stand-in goes too, and the right follows it to its own stand-in.
    smallest = draft(people, SQUARE[0])
    assert [bus.name for bus in plan_activation(smallest, NOW).uncovered] == ["D"]
    choose_stand_ins(smallest.pk, {3: 1}, by=people.operator, now=NOW)
    activate(people, smallest)
    assert grid().locations["D"] == {1: 1.0}


def test_the_old_weights_of_a_right_count_as_in_use(people):
    activate_grid(people, *SQUARE)
    make_location(people, "Hub", "hub", {"A": 1, "D": 1})
    give_right(people.own, "Hub", "B")
    make_location(people, "Hub", "hub", {"A": 1, "C": 1})
    with pytest.raises(Refused, match="1 right at Hub"):
        activate(people, draft(people, *WITHOUT_D))


def test_an_unused_bus_may_go_and_leaves_its_hub(people):
    activate_grid(people, *SQUARE)
    make_location(people, "Hub", "hub", {"A": 1, "B": 3, "D": 4})
    activate(people, draft(people, *WITHOUT_D))
    assert not location("D").is_in_model
    assert (location("Hub").weighting.version, grid().locations["Hub"]) == (2, {1: 0.25, 2: 0.75})
    with pytest.raises(Refused, match="lacks D"):
        give_right(people.own, "D", "A")


def test_a_model_that_strands_a_right_on_an_island_is_refused(people):
    activate_grid(people, *SQUARE)
    give_right(people.own, "D", "B")
    split = draft(people, ("A", "B", 100), ("C", "D", 100))
    with pytest.raises(Refused, match="different islands"):
        activate(people, split)
    assert NetworkModel.objects.active().branch_count == 5


def test_inputs_follow_their_branches_into_a_new_model(people, clock):
    activate_grid(people, *SQUARE)
    old, who = NetworkModel.objects.active(), {"by": people.operator, "now": NOW}
    change_inputs(
        Contingency, old.pk, add=[inputs.Contingency("Pair", (2, 4)), inputs.Contingency("Gone", (5,))], **who
    )
    change_inputs(Interface, old.pk, add=[inputs.Interface("Cut", ((1, 1.0), (2, 1.0)), 50, None)], **who)
    change_inputs(Outage, old.pk, add=[inputs.Outage(1, MARCH)], **who)
    set_monitored(old.pk, {1}, **who)
    branches = (
        Branch(1, 3, 2, 0.1, rating_a_mw=100),
        Branch(2, 1, 2, 0.1, rating_a_mw=150),
        Branch(3, 1, 3, 0.1, circuit="2"),
    )
    new = draft(people, network=replace(make_network(*WITHOUT_D), branches=branches))
    assert plan_activation(new, NOW).losses == [
        "Contingency Pair loses C – D.",
        "Contingency Gone is dropped, as the model lacks D – A.",
    ]
    assert "Rating A (MW)" in web(people.operator).get(f"/grid/models/{new.pk}/changes/").text
    activate(people, new)
    after = grid()
    assert after.contingencies[-1] == inputs.Contingency("Pair", (1,))
    assert after.interfaces[0].branches == ((2, 1.0), (1, -1.0))
    assert (after.outages[0].branch, after.monitored) == (2, {2, 3})
    with pytest.raises(Refused, match="numbers its branches anew"):
        change_inputs(Outage, old.pk, add=[inputs.Outage(1)], **who)


def test_bus_names_stay_unique_and_follow_the_model(people):
    network = make_network(*SQUARE)
    names = ("Elm", "ELM", "", "Oak")
    activate(
        people, draft(people, network=replace(network, buses=tuple(Bus(n, name) for n, name in enumerate(names, 1))))
    )
    before = Directory()
    assert set(before.ids) == {"Elm (1)", "ELM (2)", "3", "Oak"}
    activate(
        people, draft(people, network=replace(network, buses=(Bus(1, "Oak"), Bus(2, "ELM"), Bus(3), Bus(4, "Ash"))))
    )
    assert Directory().ids["Oak"] == before.ids["Elm (1)"]


@pytest.mark.django_db(transaction=True)
def test_an_award_and_an_activation_do_not_pass_each_other(people):
    activate_grid(people, *SQUARE)
    smaller = draft(people, *WITHOUT_D)
    _, outcome = overlapping(lambda: give_right(people.own, "D", "A"), lambda: activate(people, smaller))
    assert isinstance(outcome, Refused)


def test_a_computed_layout_keeps_neighbours_near():
    side = range(12)
    lines = [(f"{x}/{y}", f"{x + dx}/{y + 1 - dx}", 1) for x in side for y in side for dx in (0, 1)]
    network = make_network(*lines, ("P", "Q", 1))
    places = layout.positions(network)
    lengths = [np.linalg.norm(places[b.from_bus - 1] - places[b.to_bus - 1]) for b in network.branches]
    assert min(lengths) > 0.02
    assert max(lengths) < 0.15


def test_the_drawing_shows_prices_and_binding_lines_at_their_coordinates(people, clock):
    activate_grid(people, ("<A>", "B", 1), ("B", "C", 1))
    url = f"/grid/models/{NetworkModel.objects.active().pk}/coordinates/"
    upload(web(people.operator), url, "bus,longitude,latitude\n1,0,0\n2,1,0\n3,2,0\n")
    drawn = draw_grid({"<A>": -5, "2": 0, "C": 5}, [2])
    assert '<path class="line binding" d="M540 40L1040 40"><title>B – C</title>' in drawn
    assert "<title>&lt;A&gt;: −$5.00</title>" in drawn
    assert [drawn.count(f"bus shade-{shade}") for shade in (0, 4, 8)] == [1, 1, 1]


def test_the_templates_upload_as_they_are(people, clock):
    client = web(people.operator)
    case = SimpleUploadedFile("network.m", client.get("/grid/models/new/?template=1").content)
    client.post("/grid/models/new/", {"file": case})
    activate(people, NetworkModel.objects.get())
    for path in ("locations", *(f"inputs/{kind}" for kind in ("contingencies", "monitored", "interfaces", "outages"))):
        url = f"/grid/{path}/upload/"
        assert upload(client, url, client.get(f"{url}?template=1").content).status_code == 302, path


def test_a_bus_with_no_name_still_carries_its_rights_through_a_stand_in(people):
    network = make_network(*SQUARE)
    activate(people, draft(people, network=replace(network, buses=(*network.buses[:3], Bus(4)))))
    give_right(people.own, "4", "B", 400)
    smaller = draft(people, *WITHOUT_D)
    choose_stand_ins(smaller.pk, {4: 1}, by=people.operator, now=NOW)
    activate(people, smaller)
    report = check_feasibility(GridModel(grid()), Loader().held(MARCH))
    assert report.overloads[0].flow_mw == pytest.approx(400)  # From A, with one of its two routes lost.
