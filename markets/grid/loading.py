"""The flow that a portfolio of rights puts on the grid, with options counted only where they add to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from markets.grid.screen import Cases
from markets.grid.threads import chunks
from markets.grid.topology import Topology

ENTRIES_AT_ONCE = 100_000  # What stays in a core's cache.


class OptionFlows:
    """Elements × option paths: the flow of 1 MW on each, in one topology."""

    def __init__(self, topology: Topology, injections: sp.csc_array) -> None:
        self.flows = topology.path_flows(injections)

    def each_way(self, mw: np.ndarray) -> np.ndarray:
        """Direction × elements: what these MW of each option path add."""
        if not mw.any():
            return np.zeros((2, len(self.flows)))
        parts = [self.flows[part] for part in self._chunks(len(self.flows))]
        gross, net = np.concatenate([(abs(part) @ mw, part @ mw) for part in parts], axis=1)
        return np.array([gross + net, gross - net]) / 2

    def on(self, sums: sp.csr_array, mw: np.ndarray) -> np.ndarray:
        """What each column of `mw` adds to each row's sum of element flows."""
        added = np.zeros((sums.shape[0], mw.shape[1]))
        if mw.any():
            for part in self._chunks(len(added)):
                effects = sums[part] @ self.flows
                added[part] = np.maximum(effects, 0, out=effects) @ mw
        return added

    def _chunks(self, rows: int) -> list[slice]:
        return chunks(rows, max(ENTRIES_AT_ONCE // self.flows.shape[1], 64))


@dataclass(frozen=True)
class Loading:
    """Obligations as their flow on each element, and options as MW by path, which a difference can make negative."""

    firm_mw: np.ndarray
    option_mw: np.ndarray
    options: OptionFlows

    def plus(self, other: "Loading", times: float = 1.0) -> "Loading":
        if not times or other.is_empty:
            return self
        return Loading(self.firm_mw + times * other.firm_mw, self.option_mw + times * other.option_mw, self.options)

    @cached_property
    def is_empty(self) -> bool:
        return not (self.firm_mw.any() or self.option_mw.any())

    @cached_property
    def intact_mw(self) -> np.ndarray:
        """Direction × elements."""
        added, removed = self._options_mw
        return np.array([self.firm_mw, -self.firm_mw]) + added - removed

    @cached_property
    def push_mw(self) -> np.ndarray:
        """Direction × branches: the most that each adds to an element, when lost, for each unit of outage factor."""
        added, removed = self._options_mw
        return np.array([self.firm_mw, -self.firm_mw]) + added + removed[::-1]

    def ceiling_mw(self, cases: Cases, allowed_mw: np.ndarray | float = 0.0) -> list[np.ndarray]:
        """For each direction, a bound on each case's flow less `allowed_mw`. It is exact where there are no options."""
        push_forward, push_reverse = self.push_mw
        forward, reverse = (mw.take(cases.element) for mw in self.intact_mw - allowed_mw)
        if self.option_mw.any():
            gross = cases.sizes @ ((push_forward + push_reverse) / 2)
            forward += gross
            reverse += gross
        net = cases.factors @ ((push_forward - push_reverse) / 2)
        forward += net
        reverse -= net
        return [forward, reverse]

    @cached_property
    def _options_mw(self) -> tuple[np.ndarray, np.ndarray]:
        each_way = self.options.each_way
        return each_way(np.maximum(self.option_mw, 0)), each_way(np.maximum(-self.option_mw, 0))


def flows_on(sums: sp.csr_array, loadings: list[Loading]) -> np.ndarray:
    """Loadings × sums: the exact flow of each on each row's sum of element flows."""
    firm = sums @ np.column_stack([loading.firm_mw for loading in loadings])
    return (firm + loadings[0].options.on(sums, np.column_stack([loading.option_mw for loading in loadings]))).T
