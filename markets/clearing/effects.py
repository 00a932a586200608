"""The effects of all paths on some limits, as a matrix that is seldom written out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from markets.grid.limits import Limits
from markets.grid.paths import Paths
from markets.grid.study import Study
from markets.grid.topology import Topology


@dataclass(frozen=True)
class SlotEffects:
    """Obligations reach a limit through bus angles, which keeps them sparse. Options need a figure each."""

    slot: int
    rows: np.ndarray  # Which of the limits are in this slot.
    topology: Topology
    sums: sp.csr_array
    flow_by_angle: sp.csr_array  # Those limits × buses.
    injections: sp.csr_array  # Locations × paths, for the obligations in this slot.
    options: np.ndarray  # The option paths in this slot.
    option_effects: np.ndarray  # Those limits × those options.

    @cached_property
    def transposes(self) -> tuple[sp.csc_array, sp.csc_array]:
        """Of `flow_by_angle` and `injections`. Making them takes longer than multiplying by them."""
        return self.flow_by_angle.T, self.injections.T


class Effects:
    """Limits × paths. A product with it costs one sparse solve a slot."""

    def __init__(self, study: Study, limits: Limits) -> None:
        self.study, self.limits = study, limits
        self.weights = study.model.locations.weights
        self.slots = []
        for slot in np.unique(limits.slot).tolist():
            rows = np.flatnonzero(limits.slot == slot)
            topology, sums = study.topology(slot), limits.sums[rows]
            options = np.flatnonzero(study.paths.is_option & study.paths.are_in(slot))
            injections = _injections(study.paths, slot, self.weights.shape[1])
            effects = study.option_effects(slot, sums, study.paths[options])
            by_angle = sums @ topology.flow_by_angle
            self.slots.append(SlotEffects(slot, rows, topology, sums, by_angle, injections, options, effects))

    def flows(self, path_mw: np.ndarray) -> np.ndarray:
        flows = np.zeros(len(self.limits))
        for part in self.slots:
            angles = part.topology.factorisation.solve(self.weights @ (part.injections @ path_mw))
            flows[part.rows] = part.flow_by_angle @ angles + part.option_effects @ path_mw[part.options]
        return flows

    def written_out(self, part: SlotEffects) -> np.ndarray:
        """One slot's limits × paths."""
        by_bus = part.topology.factorisation.solve(part.flow_by_angle.toarray().T, transposed=True)
        return self.study.paths.effects(self.study.model.locations.by_bus @ by_bus, part.slot).T

    def path_prices(self, shadow_prices: np.ndarray) -> np.ndarray:
        prices = np.zeros(len(self.study.paths))
        for part in self.slots:
            prices -= part.transposes[1] @ self._location_prices(part, shadow_prices)
            prices[part.options] += shadow_prices[part.rows] @ part.option_effects
        return prices

    def location_prices(self, shadow_prices: np.ndarray) -> np.ndarray:
        """Slots × locations, against the first bus of each island."""
        prices = np.zeros((len(self.study.slots), self.weights.shape[1]))
        for part in self.slots:
            prices[part.slot] = self._location_prices(part, shadow_prices)
        return prices

    def _location_prices(self, part: SlotEffects, shadow_prices: np.ndarray) -> np.ndarray:
        by_angle = part.transposes[0] @ shadow_prices[part.rows]
        return self.study.model.locations.by_bus @ -part.topology.factorisation.solve(by_angle, transposed=True)


def _injections(paths: Paths, slot: int, locations: int) -> sp.csr_array:
    at = np.flatnonzero(~paths.is_option & paths.are_in(slot))
    entries = np.repeat([1.0, -1.0], len(at)), (np.r_[paths.source[at], paths.sink[at]], np.r_[at, at])
    return sp.csr_array(entries, shape=(locations, len(paths)))
