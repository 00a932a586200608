from decimal import Decimal

from markets.grid.feasibility import check_feasibility
from markets.grid.model import GridModel
from markets.grid.rights import Right
from markets.network import demo
from markets.network.demo_grid import demo_grid
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import LocationKind
from portal.demo.story import Story
from portal.rulebook.book import in_force_at
from tests.support.market import NOW


def serving_load(outputs):
    """One network service right from the stations to every zone's peak load."""
    loads = {zone: sum(buses.values()) for zone, buses in demo_grid().zones.items()}
    legs = [(name, "", mw) for name, mw in outputs.items() if mw] + [("", zone, mw) for zone, mw in loads.items()]
    return [Right(source, sink, Decimal(mw), right_id="all") for source, sink, mw in legs]


def test_the_demo_grid_can_serve_its_load_but_not_at_the_least_cost(people):
    story = Story(NOW)
    for step in demo.steps(story):
        step.act(step.at)
    directory, grid = Directory(), demo_grid()
    assert len(directory.by_bus) >= 150
    assert len(directory.of_kind(LocationKind.ZONE)) == 8
    assert all(directory.zone_names().values())

    model = GridModel(grid_inputs(in_force_at(NOW), story.month.term))
    stations = sorted((*grid.generators, *grid.borders), key=lambda station: station.cost_per_mwh)
    peak, capacity = sum(bus.load_mw for bus in grid.network.buses), sum(s.capacity_mw for s in stations)
    even = check_feasibility(model, serving_load({s.name: s.capacity_mw * peak / capacity for s in stations}))
    assert even.feasible
    assert not even.skipped

    cheapest = {}
    for station in stations:
        cheapest[station.name] = min(station.capacity_mw, max(peak - sum(cheapest.values()), 0))
    overloads = check_feasibility(model, serving_load(cheapest)).overloads
    congested = {limit.branch for limit in overloads if limit.branch and limit.contingency}
    assert len(congested) >= 3
    assert congested <= set(grid.corridors)
