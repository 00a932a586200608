"""The demo's grid, its locations and its feasibility inputs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from io import StringIO

from markets.grid import inputs
from markets.grid.network import Network
from markets.grid.readers.matpower_writer import write_network
from markets.network.activation import activate_model
from markets.network.demo_grid import HUB, demo_grid
from markets.network.inputs import change_inputs
from markets.network.locations import Definition, define_locations
from markets.network.models import Contingency, Interface, LocationKind, LoopFlow, NetworkModel, Outage
from markets.network.versions import upload_model
from portal.demo.story import Step, Story
from portal.tables.source import Source


def steps(story: Story) -> Iterator[Step]:
    yield Step(story.at(date(story.year - 2, 7, 2)), partial(_build_grid, story))
    yield Step(story.present - timedelta(days=12), partial(_plan_outages, story))
    yield Step(story.at(story.today - timedelta(days=2)), partial(_draft_upgrade, story))


def _upload(story: Story, network: Network, name: str, now: datetime) -> NetworkModel:
    out = StringIO()
    write_network(out, network)
    return upload_model(Source("demo_grid.m", out.getvalue().encode()), name=name, by=story.user("operator"), now=now)


def _build_grid(story: Story, now: datetime) -> None:
    grid, by = demo_grid(), story.user("operator")
    model = activate_model(_upload(story, grid.network, "Base model", now).pk, by=by, now=now)
    ties = {border.bus: border.zone for border in grid.borders}
    definitions = [
        *(Definition(name, LocationKind.ZONE, loads) for name, loads in grid.zones.items()),
        Definition(HUB, LocationKind.HUB, grid.inputs.locations[HUB], zone="Valley Zone"),
        *(Definition(each.name, LocationKind.GENERATOR, {each.bus: 1}, zone=each.zone) for each in grid.generators),
        *(Definition(each.name, LocationKind.INTERFACE, {each.bus: 1}, zone=each.zone) for each in grid.borders),
        *(Definition(str(bus), zone=zone) for bus, zone in ties.items()),
    ]
    define_locations(definitions, by=by, now=now)
    change = partial(change_inputs, model_id=model.pk, by=by, now=now)
    change(Contingency, add=grid.double_circuits)
    change(Interface, add=grid.inputs.interfaces)
    north, _, west = grid.borders
    change(LoopFlow, add=[inputs.LoopFlow(north.name, 40.0), inputs.LoopFlow(west.name, -40.0)])


def _plan_outages(story: Story, now: datetime) -> None:
    """On light lines, as the rights sold for these months must still fit."""
    first, second, third = sorted(demo_grid().network.branches, key=lambda branch: branch.rating_a_mw)[5:50:15]
    outages = [
        inputs.Outage(first.number, (story.month + 2).term),
        inputs.Outage(second.number, (story.month + 4).term),
        inputs.Outage(third.number, (story.month + 3).term, normal_mw=0.9 * third.rating_a_mw),
    ]
    change_inputs(Outage, NetworkModel.objects.require_active().pk, add=outages, by=story.user("operator"), now=now)


def _draft_upgrade(story: Story, now: datetime) -> None:
    """A next version for the administrator to review: one corridor gains a circuit, and another is uprated."""
    grid = demo_grid()
    branches = list(grid.network.branches)
    doubled, uprated = (branches[number - 1] for number in grid.corridors[:2])
    rating_a_mw, rating_b_mw = uprated.rating_a_mw + 150, uprated.rating_b_mw + 175
    branches[uprated.number - 1] = uprated._replace(rating_a_mw=rating_a_mw, rating_b_mw=rating_b_mw)
    branches.append(doubled._replace(number=len(branches) + 1, circuit="3" if doubled.circuit == "2" else "2"))
    _upload(story, replace(grid.network, branches=tuple(branches)), "Coastal reinforcement", now)
