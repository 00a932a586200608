"""Many paths on one grid, to be tested again and again at different MW."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import scipy.sparse as sp

from markets.grid.checks import check_loop_flows, check_rights
from markets.grid.limit_flows import Direction, LimitFlow
from markets.grid.limits import INTACT, Limits
from markets.grid.loading import Loading, OptionFlows, flows_on
from markets.grid.model import GridModel, Skipped
from markets.grid.paths import Paths
from markets.grid.periods import Slot, slots_for
from markets.grid.release import Release
from markets.grid.rights import Right
from markets.grid.search import Search, SlotGrid
from markets.grid.threads import chunks, in_parallel
from markets.grid.topology import Topology

TOLERANCE_MW = 1e-6


class Study:
    """Every `mw` has one figure for each of `paths`; one below zero sells.

    `held` rights raise any limit that they pass. `baseline` is what was held before round 1, if that differs.
    `fixed` rights are loaded too, and must fit.
    """

    def __init__(
        self,
        model: GridModel,
        slots: Sequence[Slot],
        paths: Paths,
        release: Release,
        held: Sequence[Right] = (),
        baseline: Sequence[Right] | None = None,
        fixed: Sequence[Right] = (),
    ) -> None:
        self.model, self.slots, self.paths = model, list(slots), paths
        self.no_limits = Limits.none(model.intact.elements.shape[0])
        check_loop_flows(model, slots)
        loops = [flow.as_leg for flow in model.inputs.loop_flows]
        portfolios = [[*held, *loops], [*fixed], *([] if baseline is None else [[*baseline, *loops]])]
        loads = [(Paths.of(rows, model.locations, slots), megawatts(rows)) for rows in portfolios]
        every = [paths, *(rights for rights, _ in loads)]
        self._option_paths = np.unique(np.concatenate([self._ends(part)[part.is_option] for part in every]))
        self._option_flows: dict[Topology, OptionFlows] = {}
        self._grids = []
        for index, slot in enumerate(slots):
            state = model.state(slot.period)
            now, more, *before = (self._loading(index, *load) for load in loads)
            grid = SlotGrid(index, state, model.screen(state), release, now, (before or [now])[0], now.plus(more))
            self._grids.append(grid)

    @classmethod
    def of(
        cls, model: GridModel, rights: Sequence[Right], release: Release | None = None, held: Sequence[Right] = ()
    ) -> Self:
        """A study of the paths of `rights`, in all their classes and periods. Their own MW play no part."""
        check_rights(model, [*rights, *held])
        slots = slots_for(model.inputs, rights, [held])
        return cls(model, slots, Paths.of(rights, model.locations, slots), release or Release(), held)

    def violations(self, mw: np.ndarray, *, exhaustive: bool = False) -> Limits:
        """Overloaded limits, at most one for each slot, element and direction; none only if `mw` is feasible.

        Unless `exhaustive`, contingencies that barely touch an element are tried only once nothing else is overloaded.
        """
        searches = self.searches(mw)
        found = self._join([search.worst(TOLERANCE_MW, weak=exhaustive) for search in searches])
        return found if len(found) or exhaustive else self._join([search.worst(TOLERANCE_MW) for search in searches])

    def worst(self, mw: np.ndarray) -> Limits:
        """The one limit that is overloaded by the most MW, or none."""
        searches = self.searches(mw)
        found = self._join([search.likely(TOLERANCE_MW) for search in searches])
        least_mw = found.overload_mw.max(initial=TOLERANCE_MW)
        found = self._join([found, *(search.worst(least_mw) for search in searches)])
        return found[np.argsort(-found.overload_mw.round(9), kind="stable")[:1]]

    def every(self, mw: np.ndarray) -> Iterator[Limits]:
        """All overloaded limits, in batches, as there may be millions."""
        for search in self.searches(mw):
            yield from search.every(TOLERANCE_MW)

    def searches(self, mw: np.ndarray) -> list[Search]:
        return [Search(grid, self._loading(grid.index, self.paths, mw)) for grid in self._grids]

    def added_mw(self, limits: Limits, mw: np.ndarray) -> np.ndarray:
        """The flow that `mw` adds to each limit."""
        added = np.zeros(len(limits))
        for slot in np.unique(limits.slot):
            rows = np.flatnonzero(limits.slot == slot)
            added[rows] = flows_on(limits.sums[rows], [self._loading(slot, self.paths, mw)])[0]
        return added

    def raised(self) -> Limits:
        """The worst case of each limit that held rights and loop flow pass, with the limit before it is raised."""
        found = []
        for grid in self._grids:
            if not grid.held.is_empty:
                nothing = grid.held.plus(grid.held, -1)
                release = Release(grid.release.capability)
                bare = replace(grid, release=release, held=nothing, baseline=nothing, standing=nothing)
                found.append(Search(bare, grid.held).worst(TOLERANCE_MW))
        return self._join(found)

    def skipped(self) -> list[Skipped]:
        periods = dict.fromkeys(slot.period for slot in self.slots)
        return [skipped for period in periods for skipped in self.model.skipped(period)]

    def topology(self, slot: int) -> Topology:
        return self._grids[slot].state.topology

    def shift_factors(self, slot: int, sums: sp.csr_array) -> np.ndarray:
        """Locations × limits, for the `sums` of some limits in one slot."""
        topology, by_bus = self.topology(slot), self.model.locations.by_bus
        factors = np.empty((by_bus.shape[0], sums.shape[0]))

        def fill(part: slice) -> None:
            factors[:, part] = by_bus @ topology.shift_factors(sums[part])

        in_parallel(fill, chunks(sums.shape[0], topology.columns_at_once))
        return factors

    def effects(self, limits: Limits, paths: Paths | None = None) -> np.ndarray:
        """Limits × paths: the MW that 1 MW on each path adds to each limit's flow."""
        paths = self.paths if paths is None else paths
        effects = np.zeros((len(limits), len(paths)))
        for slot in np.unique(limits.slot):
            rows = np.flatnonzero(limits.slot == slot)
            effects[rows] = paths.effects(self.shift_factors(slot, limits.sums[rows]), slot).T
        return effects

    def option_effects(self, slot: int, sums: sp.csr_array, options: Paths) -> np.ndarray:
        """Limits × options, for the `sums` of some limits in one slot and some of this study's option paths there."""
        columns = np.searchsorted(self._option_paths, self._ends(options))
        return np.maximum((sums @ self._options(slot).flows).take(columns, axis=1), 0)

    def describe(self, limits: Limits) -> list[LimitFlow]:
        model, branches = self.model, len(self.model.network.branches)
        described = []
        for key, limit_mw, flow_mw in zip(
            limits.keys(), limits.limit_mw.tolist(), limits.flow_mw.tolist(), strict=True
        ):
            slot, element, direction, case = key
            branch = element + 1 if element < branches else None
            interface = "" if branch else model.inputs.interfaces[element - branches].name
            name = model.network.branch_label(branch) if branch else interface
            lost, lost_name = (
                ("", "") if case == INTACT else (model.contingencies[case].name, model.contingency_label(case))
            )
            way = Direction.REVERSE if direction else Direction.FORWARD
            described.append(
                LimitFlow(*self.slots[slot], branch, interface, lost, way, limit_mw, flow_mw, 0.0, name, lost_name)
            )
        return described

    def _join(self, parts: list[Limits]) -> Limits:
        return Limits.join([self.no_limits, *parts])

    def _ends(self, paths: Paths) -> np.ndarray:
        return paths.source * len(self.model.locations) + paths.sink

    def _options(self, slot: int) -> OptionFlows:
        topology = self.model.state(self.slots[slot].period).topology
        if topology not in self._option_flows:
            weights = self.model.locations.weights.tocsc()
            source, sink = np.divmod(self._option_paths, weights.shape[1])
            self._option_flows[topology] = OptionFlows(topology, weights[:, source] - weights[:, sink])
        return self._option_flows[topology]

    def _loading(self, slot: int, paths: Paths, mw: np.ndarray) -> Loading:
        locations, topology = self.model.locations, self.model.state(self.slots[slot].period).topology
        mw = np.where(paths.are_in(slot), mw, 0.0)
        firm_mw = topology.flows(locations.weights @ paths.injections(mw * ~paths.is_option, len(locations)))
        columns = np.searchsorted(self._option_paths, self._ends(paths)[paths.is_option])
        option_mw = np.bincount(columns, mw[paths.is_option], len(self._option_paths))
        return Loading(firm_mw, option_mw, self._options(slot))


def megawatts(rights: Sequence[Right]) -> np.ndarray:
    return np.array([float(right.mw) for right in rights], float)
