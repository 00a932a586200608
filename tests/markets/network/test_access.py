from types import SimpleNamespace

from markets.grid import inputs
from markets.network.inputs import change_inputs
from markets.network.models import Contingency, Interface, LoopFlow, NetworkModel, Outage
from tests.support.access import EVERYONE, Access, assert_queries_do_not_grow, walk
from tests.support.market import NOW, api, web
from tests.support.network import activate_grid, make_location

OPERATOR = "market_admin"


def of(record, read="", write="", *before):
    return Access(read, write, lambda world: [*before, getattr(world, record).pk])


def of_kind(read):
    return Access(read, args=lambda world: ["outages"])


INPUTS = ("contingencies", "interfaces", "outages", "loop-flows")
ROUTES = {
    **{f"network:{name}": Access(EVERYONE) for name in ("grid", "files", "models", "locations", "contingencies")},
    **{f"network:suggest-{name}": Access(EVERYONE) for name in ("locations", "branches")},
    **{f"network:{name}": Access(OPERATOR) for name in ("upload-model", "new-location", "upload-locations")},
    **{f"network:{name}": Access(OPERATOR) for name in ("single-branches", "change-monitoring")},
    **{f"network:{name}": of("model", EVERYONE) for name in ("model", "changes", "branches", "model-file")},
    **{f"network:{name}": of("model", OPERATOR) for name in ("coordinates", "stand-ins", "activate", "discard")},
    "network:location": of("hub", EVERYONE),
    "network:edit-location": of("hub", OPERATOR),
    "network:inputs": of_kind(EVERYONE),
    "network:add-input": of_kind(OPERATOR),
    "network:upload-inputs": of_kind(OPERATOR),
    "network:edit-input": of("outages", OPERATOR, "", "outages"),
    "network:remove-input": of("outages", OPERATOR, "", "outages"),
    "api:network-models-list": Access(EVERYONE, OPERATOR),
    "api:network-models-detail": of("model", EVERYONE, OPERATOR),
    **{f"api:network-models-{name}": of("model", EVERYONE) for name in ("changes", "branches", "file")},
    "api:network-models-plan": of("model", OPERATOR),
    **{f"api:network-models-{name}": of("model", "", OPERATOR) for name in ("stand-ins", "activate", "coordinates")},
    "api:locations-detail": of("hub", EVERYONE, OPERATOR),
    "api:locations-weights": of("hub", EVERYONE),
    "api:feasibility-settings-files": Access(EVERYONE),
    **{f"api:{name}-list": Access(EVERYONE, OPERATOR) for name in (*INPUTS, "locations", "feasibility-settings")},
    **{f"api:{name}-upload": Access(write=OPERATOR) for name in (*INPUTS, "locations", "feasibility-settings")},
    **{f"api:{name}-detail": of(name, "", OPERATOR) for name in INPUTS},
}


def add_one_of_each(people, name):
    model = NetworkModel.objects.active()
    values = {
        Contingency: [inputs.Contingency(name, (1,))],
        Interface: [inputs.Interface(name, ((1, 1.0),), 100, None)],
        Outage: [inputs.Outage(1)],
        LoopFlow: [inputs.LoopFlow("A", 5), inputs.LoopFlow("B", -5)],
    }
    rows = [change_inputs(table, model.pk, add=add, by=people.operator, now=NOW)[0] for table, add in values.items()]
    hub = make_location(people, name, "zone", {"A": 1, "B": 1})
    return SimpleNamespace(model=model, hub=hub, **dict(zip(INPUTS, rows, strict=True)))


def test_routes(people):
    activate_grid(people)
    walk(ROUTES, people, add_one_of_each(people, "First"))


def test_lists_cost_the_same_when_longer(people):
    activate_grid(people)
    add_one_of_each(people, "First")
    pages = ["/grid/locations/", *(f"/grid/inputs/{name}/" for name in INPUTS)]
    assert_queries_do_not_grow(web(people.operator), pages, lambda: add_one_of_each(people, "Second"))
    endpoints = [f"/api/v1/{name}/" for name in ("locations", *INPUTS)]
    assert_queries_do_not_grow(api(people.own), endpoints, lambda: add_one_of_each(people, "Third"))
