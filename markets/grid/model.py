"""A grid made ready for calculation: its locations, and its topology and ratings in each period."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markets.grid.factorisation import Singular
from markets.grid.inputs import Contingency, EmergencyRating, GridInputs, Outage
from markets.grid.keeping import kept
from markets.grid.locations import LocationIndex
from markets.grid.outage_factors import OutageFactors
from markets.grid.periods import touches
from markets.grid.screen import Screen
from markets.grid.topology import Topology
from portal.errors import BadInput, Problem
from portal.terms import Term


class Skipped(NamedTuple):
    """A contingency or planned outage that is not enforced. `name` is as in the `contingency` column."""

    name: str
    reason: str
    period: Term | None = None
    label: str = ""


@dataclass(frozen=True, eq=False)
class GridState:
    """The grid in one period. Ratings are direction (forward, reverse) × elements, and infinite where there is none."""

    outage_factors: OutageFactors
    normal_mw: np.ndarray
    emergency_mw: np.ndarray
    kept_in_service: tuple[int, ...]  # Branches whose planned outage would split the grid.

    @property
    def topology(self) -> Topology:
        return self.outage_factors.topology


class GridModel:
    """Keeps the factors that it works out, so build one and use it for every test on the same inputs."""

    def __init__(self, inputs: GridInputs) -> None:
        self.inputs, self.network = inputs, inputs.network
        _check_branches(inputs)
        self.intact = kept(self.network, Topology.of, self.network, tuple(inputs.interfaces))
        self.locations = LocationIndex(inputs.network, inputs.locations, self.intact.slack_of)
        self._states: dict[tuple[Outage, ...], GridState] = {}
        self._outage_factors: dict[tuple[int, ...], OutageFactors] = {}
        self._screens: dict[OutageFactors, Screen] = {}

    def path_fault(self, source: str, sink: str) -> str | None:
        """Why no right can run from `source` to `sink`, if none can."""
        return self.locations.fault((source, sink))

    @cached_property
    def contingencies(self) -> tuple[Contingency, ...]:
        if self.inputs.contingencies is not None:
            return self.inputs.contingencies
        return tuple(Contingency(str(branch.number), (branch.number,)) for branch in self.network.live_branches)

    def contingency_label(self, index: int) -> str:
        contingency = self.contingencies[index]
        listed = self.inputs.contingencies is not None
        return contingency.name if listed else self.network.branch_label(contingency.branches[0])

    def state(self, period: Term | None) -> GridState:
        outages = tuple(outage for outage in self.inputs.outages if touches(outage.term, period))
        if outages not in self._states:
            out = sorted({outage.branch - 1 for outage in outages if not outage.is_derate})
            factors = self._without(tuple(out))
            in_service = tuple(branch for branch in out if factors.topology.live[branch])
            self._states[outages] = GridState(factors, *self._ratings(outages, factors.topology), in_service)
        return self._states[outages]

    def screen(self, state: GridState) -> Screen:
        if state.outage_factors not in self._screens:
            derates = tuple(outage for outage in self.inputs.outages if outage.is_derate)
            _, lowest_mw = self._ratings(derates, state.topology)
            rating_mw = tuple(lowest_mw.min(axis=0).tolist())
            self._screens[state.outage_factors] = kept(self.network, _screen, state.outage_factors, rating_mw)
        return self._screens[state.outage_factors]

    def skipped(self, period: Term | None) -> list[Skipped]:
        state = self.state(period)
        reasons = dict.fromkeys(state.outage_factors.splitting, "It splits the grid.")
        reasons |= dict.fromkeys(self.screen(state).unsolvable, "The reactances that it leaves cancel out.")
        found = [
            Skipped(self.contingencies[c].name, why, period, self.contingency_label(c)) for c, why in reasons.items()
        ]
        for branch in state.kept_in_service:
            why = "This planned outage splits the grid, so the branch is kept in service."
            found.append(Skipped(f"outage of {branch + 1}", why, period, self.network.branch_label(branch + 1)))
        return found

    def _without(self, out: tuple[int, ...]) -> OutageFactors:
        if out not in self._outage_factors:
            losses = tuple(tuple(contingency.branches) for contingency in self.contingencies)
            self._outage_factors[out] = kept(self.network, _outage_factors, self.intact, out, losses)
        return self._outage_factors[out]

    def _ratings(self, outages: tuple[Outage, ...], topology: Topology) -> tuple[np.ndarray, np.ndarray]:
        given = np.array([(b.rating_a_mw, b.rating_b_mw, b.rating_c_mw) for b in self.network.branches], float)
        given = given.reshape(-1, 3).T
        normal = emergency = np.where(given[0] > 0, given[0], np.inf)
        for rating in given[1 : 1 + list(EmergencyRating).index(self.inputs.emergency_rating)]:
            emergency = np.where(rating > 0, rating, emergency)
        ratings = np.array([normal, emergency])
        for derate in (outage for outage in outages if outage.is_derate):
            at = derate.branch - 1
            ratings[:, at] = np.minimum(ratings[:, at], _derated(derate, normal[at], emergency[at]))
        watched = topology.live.copy()
        if self.inputs.monitored is not None:
            watched &= np.isin(np.arange(1, len(watched) + 1), list(self.inputs.monitored))
        ratings[:, ~watched] = np.inf

        interfaces = self.inputs.interfaces
        limits = np.array([(i.forward_limit_mw, i.reverse_limit_mw) for i in interfaces], float).reshape(-1, 2).T
        limits[np.isnan(limits)] = np.inf
        after = np.where([interface.after_contingencies for interface in interfaces], limits, np.inf)
        return np.hstack([ratings[[0, 0]], limits]), np.hstack([ratings[[1, 1]], after])


def _outage_factors(topology: Topology, out: tuple[int, ...], losses: tuple[tuple[int, ...], ...]) -> OutageFactors:
    """`out` counts branches from 0, and `losses` from 1."""
    for branch in out:
        # A bus cut off for repairs is priced as its neighbour, which is what keeping its last branch does.
        if np.array_equal((fewer := topology.without([branch])).slack_of, topology.slack_of):
            topology = fewer
    try:
        topology.factorisation  # noqa: B018
    except Singular:
        cure = "Look for parallel branches whose reactances are equal and opposite."
        raise BadInput(Problem(f"The network's reactances cancel out, so it has no flow. {cure}")) from None
    return OutageFactors(topology, [[number - 1 for number in lost] for lost in losses])


def _screen(outage_factors: OutageFactors, rating_mw: tuple[float, ...]) -> Screen:
    return Screen(outage_factors, np.array(rating_mw))


def _derated(derate: Outage, normal_mw: float, emergency_mw: float) -> tuple[float, float]:
    if derate.normal_mw is None:
        return normal_mw, emergency_mw if derate.emergency_mw is None else derate.emergency_mw
    if derate.emergency_mw is None:
        return derate.normal_mw, derate.normal_mw * (emergency_mw / normal_mw if np.isfinite(normal_mw) else 1)
    return derate.normal_mw, derate.emergency_mw


def _check_branches(inputs: GridInputs) -> None:
    used = [(f"Contingency {c.name}", number) for c in inputs.contingencies or () for number in c.branches]
    used += [(f"Interface {i.name}", number) for i in inputs.interfaces for number, _ in i.branches]
    used += [("An outage", outage.branch) for outage in inputs.outages]
    count = len(inputs.network.branches)
    problems = [
        Problem(f"{user} names branch {number}, which the network lacks. Use a row from 1 to {count}.")
        for user, number in used
        if not 1 <= number <= count
    ]
    if not any(bus.in_service for bus in inputs.network.buses):
        problems.append(Problem("The network has no bus in service. Check its bus table."))
    if problems:
        raise BadInput(problems)
