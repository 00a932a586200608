"""Lossless DC flow on a network with some of its branches out.

Buses are counted from 0 among those in service. An *element* is whatever carries a flow that may be limited: first
every branch, at its row number less one, then every interface. The first bus of each island takes the slack.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from markets.grid import graph
from markets.grid.factorisation import Factorisation
from markets.grid.inputs import Interface
from markets.grid.network import Network
from markets.grid.threads import chunks, in_parallel

ZERO_REACTANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Topology:
    buses: int
    tail: np.ndarray
    head: np.ndarray
    reactance: np.ndarray  # Times the tap.
    live: np.ndarray
    elements: sp.csr_array  # Elements × branches: each one's flow as a sum of branch flows.

    @classmethod
    def of(cls, network: Network, interfaces: Sequence[Interface] = ()) -> Self:
        index = {bus.number: i for i, bus in enumerate(bus for bus in network.buses if bus.in_service)}
        branches = network.branches
        live = np.zeros(len(branches), bool)
        live[[branch.number - 1 for branch in network.live_branches]] = True
        sums = sp.dok_array((len(interfaces), len(branches)))
        for row, interface in enumerate(interfaces):
            for number, factor in interface.branches:
                sums[row, number - 1] += factor
        return cls(
            buses=len(index),
            tail=np.array([index.get(branch.from_bus, 0) for branch in branches], int),
            head=np.array([index.get(branch.to_bus, 0) for branch in branches], int),
            reactance=np.array([branch.reactance * branch.tap for branch in branches], float),
            live=live,
            elements=sp.vstack([sp.eye_array(len(branches), format="csr"), sums.tocsr()], format="csr"),
        )

    def without(self, branches: Sequence[int] | np.ndarray) -> Self:
        live = self.live.copy()
        live[np.asarray(branches, int)] = False
        return replace(self, live=live)

    @cached_property
    def slack_of(self) -> np.ndarray:
        """Each bus's slack bus, which names its island."""
        return graph.first_connected(self.buses, self.tail[self.live], self.head[self.live])

    @cached_property
    def is_bridge(self) -> np.ndarray:
        found = np.zeros(len(self.live), bool)
        found[self.live] = graph.bridges(self.buses, self.tail[self.live], self.head[self.live])
        return found

    def is_split_by(self, branches: Sequence[int]) -> bool:
        if self.is_bridge[list(branches)].any():
            return True
        return len(branches) > 1 and not np.array_equal(self.without(branches).slack_of, self.slack_of)

    @cached_property
    def transfers(self) -> sp.csc_array:
        """Buses × branches: 1 MW into each branch's tail and out of its head."""
        return self._differences(self.tail, self.head, 1.0, 1.0).T

    @cached_property
    def flow_by_angle(self) -> sp.csr_array:
        """Elements × buses: flows from angles.

        Buses joined by zero reactance share the angle of the first of them. The others' places hold a potential that
        drives flow through the joining branches alone, as if those had equal, vanishing reactances. So these branches
        have flows and limits like any other, and nothing is divided by almost zero.
        """
        joins = self.live & (abs(self.reactance) < ZERO_REACTANCE)
        leader = graph.first_connected(self.buses, self.tail[joins], self.head[joins])
        is_free = self.slack_of != np.arange(self.buses)
        susceptance = np.divide(1, self.reactance, out=np.zeros(len(joins)), where=self.live & ~joins)
        tail, head = leader[self.tail], leader[self.head]
        across = self._differences(tail, head, susceptance * is_free[tail], susceptance * is_free[head])
        within = self._differences(self.tail, self.head, joins & (tail != self.tail), joins & (head != self.head))
        return self.elements @ (across + within)

    @cached_property
    def injection_by_angle(self) -> sp.csr_array:
        """Buses × buses: net injections from angles. A slack bus's row is a placeholder on which no flow depends."""
        is_slack = self.slack_of == np.arange(self.buses)
        balance = self.transfers @ self.flow_by_angle[: len(self.live)]
        return sp.csr_array(sp.diags_array(1.0 - is_slack) @ balance + sp.diags_array(1.0 * is_slack))

    @cached_property
    def factorisation(self) -> Factorisation:
        return Factorisation(self.injection_by_angle)

    @property
    def columns_at_once(self) -> int:
        """For a solve: enough to spread its fixed cost, and few enough to stay in the processor's cache."""
        return min(max(250_000 // self.buses, 40), 256)

    def flows(self, injections: np.ndarray) -> np.ndarray:
        """Element flows for a vector of MW by bus, or for each column of a matrix of them."""
        return self.flow_by_angle @ self.factorisation.solve(injections)

    def path_flows(self, injections: sp.csc_array) -> np.ndarray:
        """`flows`, for any number of sparse columns."""
        flows = np.empty((self.elements.shape[0], injections.shape[1]))

        def fill(part: slice) -> None:
            flows[:, part] = self.flows(injections[:, part].toarray(order="C"))

        in_parallel(fill, chunks(injections.shape[1], self.columns_at_once))
        return flows

    def shift_factors(self, sums: sp.csr_array) -> np.ndarray:
        """Buses × sums: the effect of 1 MW, from each bus to its slack, on each row's weighted sum of element flows."""
        return self.factorisation.solve((sums @ self.flow_by_angle).T.toarray(order="C"), transposed=True)

    def _differences(
        self, tail: np.ndarray, head: np.ndarray, at_tail: np.ndarray | float, at_head: np.ndarray | float
    ) -> sp.csr_array:
        rows, ones = np.arange(len(tail)), np.ones(len(tail))
        entries = np.r_[ones * at_tail, -ones * at_head], (np.r_[rows, rows], np.r_[tail, head])
        matrix = sp.csr_array(entries, shape=(len(tail), self.buses))
        matrix.eliminate_zeros()
        return matrix
