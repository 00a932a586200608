import pytest

from markets.network.directory import Directory, find_location
from markets.network.models import Location, Weighting
from tests.support.market import api, upload, web
from tests.support.network import activate_grid, location, make_location

UPLOAD = "/grid/locations/upload/"


@pytest.fixture
def operator(people, clock):
    activate_grid(people, ("Elm", "Oak", 100), ("Oak", "Ash", 100))
    return web(people.operator)


def test_an_upload_defines_zones_hubs_and_settings(operator):
    rows = "North Zone,1,30,,,\nNorth Zone,oak,10,,,\nElm Wind,1,1,Generator,,\nAsh,,,,no,north zone\n"
    upload(operator, UPLOAD, f"location,bus,weight,kind,biddable,zone\n{rows}")
    assert location("North Zone").weighting.by_bus == {1: 30, 2: 10}
    assert set(Directory().zone_names().values()) == {"North Zone"}
    assert (location("Elm Wind").kind, location("Ash").is_biddable) == ("generator", False)
    assert "75.00%" in operator.get(location("North Zone").get_absolute_url()).text

    before = list(Location.objects.values())
    assert upload(operator, UPLOAD, operator.get("/grid/locations/?export=csv").content).status_code == 302
    assert list(Location.objects.values()) == before


def test_a_bad_upload_names_every_row_and_saves_nothing(operator):
    page = upload(operator, UPLOAD, "location,bus,weight\nHub,Okk,1\nHub,1,\n77,1,1\nGood,1,1\n").text
    for message in ("Did you mean Oak?", "A bus and its weight go together", "would be taken for a bus"):
        assert message in page
    assert not Weighting.objects.exists()


def test_typed_weights_make_a_version_only_when_their_shares_change(operator):
    form = {"name": "Hub", "kind": "hub", "weights": "Elm\n2; 3", "is_biddable": "on"}
    operator.post("/grid/locations/new/", form)
    assert "There is a location Hub already" in operator.post("/grid/locations/new/", {**form, "name": "HUB"}).text
    change = f"/grid/locations/{location('Hub').pk}/change/"
    operator.post(change, {**form, "name": "Mid Hub", "weights": "1; 25%\n2; 75%"})
    assert location("Mid Hub").weighting.version == 1
    operator.post(change, {**form, "weights": "1\n3"})
    assert [each.by_bus for each in location("Hub").weightings.all()] == [{1: 1, 3: 1}, {1: 1, 2: 3}]


def test_finding_and_suggesting(people, operator):
    make_location(people, "Oak Hub", "hub", {"Oak": 1}, is_biddable=False)
    assert find_location("2") == find_location(" oak") == location("Oak")
    with pytest.raises(ValueError, match="not open for bidding"):
        find_location("oak_hub", biddable=True)
    with pytest.raises(ValueError, match="is a bus. Choose a zone"):  # noqa: RUF043
        find_location("Oak", kinds=["zone"])

    def suggested(query):
        return [each["value"] for each in operator.get(f"/grid/locations/suggest/?{query}").json()["suggestions"]]

    assert suggested("q=oak") == ["Oak", "Oak Hub"]
    assert suggested("q=oak&biddable=yes") == ["Oak"]
    assert suggested("q=3") == ["Ash"]


def test_the_api_defines_and_changes_a_location(people, operator):
    client = api(people.operator)
    made = client.post("/api/v1/locations/", {"name": "Hub", "weights": [{"bus": 1, "weight": "2"}]}).json()
    url = f"/api/v1/locations/{made['id']}/"
    assert client.patch(url, {"weights": [{"bus": 9, "weight": 1}]}).status_code == 409
    assert client.patch(url, {"weights": [{"weight": 1}]}).status_code == 400
    assert client.patch(url, {"is_biddable": False}).json() == {**made, "is_biddable": False}
    assert client.get(f"{url}weights/").json()["results"][0]["weights"] == {"1": 2.0}


def test_a_bus_names_the_hubs_that_it_is_part_of(people, clock):
    activate_grid(people)
    hub = make_location(people, "Mid", "hub", {"A": 1, "B": 1})
    pages = (web(people.own).get(location(name).get_absolute_url()) for name in "AC")
    assert [list(page.context["part_of"]) for page in pages] == [[hub], []]
