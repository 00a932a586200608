"""The demo's grid. Cheap power lies in the north and dear power by the coast, and the lines between are too few."""

from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np

from markets.grid.inputs import Contingency, GridInputs, Interface
from markets.grid.network import Branch, Bus, Network
from markets.network.demo_map import BORDERS, REGIONS, STATIONS, Town, flat, neighbours, towns

HUB = "Central Hub"
NORTHERN_ZONES = (1, 2, 3)
# Lines into these zones are rated below what the cheapest dispatch would send over them.
LOAD_POCKETS = (5, 8)
CORRIDOR_SHARE = 0.8
HEADROOM = 1.35


class Generator(NamedTuple):
    """A station, or the imports over a border. `name` is its location's."""

    name: str
    bus: int
    capacity_mw: float
    cost_per_mwh: float
    fuel: str
    zone: str


@dataclass(frozen=True)
class DemoGrid:
    """`zones` has each zone's peak load in MW by bus. `inputs` has every location, and no outage or loop flow."""

    inputs: GridInputs
    generators: tuple[Generator, ...]
    borders: tuple[Generator, ...]
    zones: dict[str, dict[int, float]]
    double_circuits: tuple[Contingency, ...]
    corridors: tuple[int, ...]  # The branches that congest, the most loaded first.

    @property
    def network(self) -> Network:
        return self.inputs.network


@cache
def demo_grid() -> DemoGrid:
    """The same on every call."""
    random = Random("grid")
    places = towns(random)
    buses, generators = _buses(places, random)
    buses, borders = _with_borders(buses)
    network = Network(tuple(buses), tuple(_lines(buses, len(places))), "Demo grid")
    network, corridors, interface = _rated(network, (*generators, *borders))
    zones = {
        f"{region.name} Zone": {bus.number: bus.load_mw for bus in buses if bus.zone == number and bus.load_mw}
        for number, region in enumerate(REGIONS, 1)
    }
    hub = {bus.number: 1.0 for bus in buses if bus.zone == 4 and not bus.capacity_mw}
    points = {bus.name: {bus.number: 1.0} for bus in buses} | {g.name: {g.bus: 1.0} for g in (*generators, *borders)}
    inputs = GridInputs(network, {**points, **zones, HUB: hub}, interfaces=(interface,))
    doubles = tuple(
        Contingency(f"{network.branch_label(branch.number - 1)}, both circuits", (branch.number - 1, branch.number))
        for branch in network.branches
        if branch.circuit == "2"
    )
    return DemoGrid(inputs, tuple(generators), tuple(borders), zones, doubles, corridors)


def _buses(places: list[Town], random: Random) -> tuple[list[Bus], list[Generator]]:
    buses, generators = [], []
    for index, region in enumerate(REGIONS):
        members = [n for n, town in enumerate(places, 1) if town.region == index]
        sizes = {n: 0.3 + random.random() ** 2 for n in members}
        # The first towns of a region lie furthest apart, so they carry its stations and the high-voltage grid.
        stations = dict(zip(members, STATIONS[region.name], strict=False))
        for n in members:
            town, (fuel, capacity_mw, cost) = places[n - 1], stations.get(n, ("", 0, 0))
            load_mw = round(region.peak_mw * sizes[n] / sum(sizes.values()), 1)
            kv = 345.0 if n in members[:4] else 115.0
            buses.append(Bus(n, town.name, kv, 1, index + 1, load_mw, float(capacity_mw), True, *town[2:]))
            if fuel:
                zone = f"{region.name} Zone"
                generators.append(Generator(f"{town.name} {fuel}", n, float(capacity_mw), float(cost), fuel, zone))
    return buses, generators


def _points(buses: list[Bus]) -> np.ndarray:
    return flat([(bus.longitude, bus.latitude) for bus in buses])


def _with_borders(buses: list[Bus]) -> tuple[list[Bus], list[Generator]]:
    ties, borders = [], []
    for number, (name, place, mw, cost) in enumerate(BORDERS, len(buses) + 1):
        zone = buses[int(np.linalg.norm(_points(buses) - flat(place), axis=1).argmin())].zone
        ties.append(Bus(number, name.replace("Border", "Tie"), 345.0, 1, zone, 0.0, float(mw), True, *place))
        borders.append(Generator(name, number, float(mw), float(cost), "Imports", f"{REGIONS[zone - 1].name} Zone"))
    return buses + ties, borders


def _lines(buses: list[Bus], town_count: int) -> list[Branch]:
    """A 115 kV mesh between the towns, under a 345 kV one. Each town's two voltages are one bus."""
    points, high = _points(buses), [i for i, bus in enumerate(buses) if bus.kv == 345]
    backbone = [(high[a], high[b]) for a, b in neighbours(points[high], longest=1.5)]
    mesh = [pair for pair in neighbours(points[:town_count]) if pair not in backbone]
    doubled = sorted(backbone, key=lambda pair: -buses[pair[0]].capacity_mw - buses[pair[1]].capacity_mw)[:3]
    branches: list[Branch] = []
    for pairs, per_degree, least_mw in ((backbone, 0.03, 700.0), (mesh, 0.25, 175.0)):
        for a, b in pairs:
            reactance = round(0.004 + per_degree * float(np.linalg.norm(points[a] - points[b])), 4)
            for circuit in "12" if (a, b) in doubled else "1":
                branches.append(Branch(len(branches) + 1, a + 1, b + 1, reactance, 1.0, least_mw, circuit=circuit))
    return branches


def _dispatches(network: Network, stations: tuple[Generator, ...]) -> np.ndarray:
    """Buses × injections: every station at the same share of its capacity, then the cheapest at three loads."""
    loads, capacity = np.array([(bus.load_mw, bus.capacity_mw) for bus in network.buses]).T
    cases = [capacity * loads.sum() / capacity.sum() - loads]
    for share in (1.0, 0.75, 0.5):
        injections = -share * loads
        for station in sorted(stations, key=lambda station: station.cost_per_mwh):
            injections[station.bus - 1] += min(station.capacity_mw, max(-injections.sum(), 0))
        cases.append(injections)
    return np.array(cases).T


def _flows(network: Network, injections: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Branches × dispatches: the flows with the grid intact, and the largest after losing a line or a double one."""
    incidence = np.zeros((len(network.branches), len(network.buses)))
    for row, branch in enumerate(network.branches):
        incidence[row, [branch.from_bus - 1, branch.to_bus - 1]] = 1, -1
    carrying = incidence / np.array([branch.reactance for branch in network.branches])[:, None]
    factors = carrying[:, 1:] @ np.linalg.inv((incidence.T @ carrying)[1:, 1:])
    intact, across = factors @ injections[1:], factors @ incidence[:, 1:].T
    doubles = [[row - 1, row] for row, branch in enumerate(network.branches) if branch.circuit == "2"]
    worst = abs(intact)
    for lost in (*([row] for row in range(len(intact))), *doubles):
        after = intact + across[:, lost] @ np.linalg.solve(np.eye(len(lost)) - across[np.ix_(lost, lost)], intact[lost])
        after[lost] = 0
        worst = np.maximum(worst, abs(after))
    return intact, worst


def _rated(network: Network, stations: tuple[Generator, ...]) -> tuple[Network, tuple[int, ...], Interface]:
    """The first dispatch fits every rating with room to spare, so load can always be served."""
    intact, worst = _flows(network, _dispatches(network, stations))
    zones = [{network.bus_by_number[end].zone for end in (b.from_bus, b.to_bus)} for b in network.branches]
    branches, corridors = [], []
    for branch, ends, (even_mw, *cheapest_mw) in zip(network.branches, zones, worst.tolist(), strict=True):
        emergency_mw = max(HEADROOM * max(even_mw, *cheapest_mw), 1.2 * branch.rating_a_mw)
        tight_mw = max(CORRIDOR_SHARE * max(cheapest_mw), HEADROOM * even_mw)
        if len(ends) == 2 and ends & set(LOAD_POCKETS) and 300 < tight_mw < max(cheapest_mw):
            emergency_mw = tight_mw
            corridors.append(branch.number)
        emergency_mw = 25.0 * (emergency_mw // 25 + 1)
        branches.append(branch._replace(rating_a_mw=5.0 * round(emergency_mw * 0.85 / 5), rating_b_mw=emergency_mw))
    north = {bus.number for bus in network.buses if bus.zone in NORTHERN_ZONES}
    signs = np.array([(b.from_bus in north) - (b.to_bus in north) for b in branches])
    limit_mw = 50.0 * round(0.9 * float((signs @ intact).max()) / 50)
    crossing = tuple((row + 1, float(sign)) for row, sign in enumerate(signs) if sign)
    corridors.sort(key=lambda number: -worst[number - 1].max())
    return (
        replace(network, branches=tuple(branches)),
        tuple(corridors),
        Interface("North–South", crossing, limit_mw, 1500.0),
    )
