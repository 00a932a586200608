"""Where the flow of lost branches goes.

After a contingency, an element's flow is its flow before plus, for each lost branch, an outage factor times that
branch's flow before. A lost branch's factor on itself is −1.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from markets.grid.factorisation import Singular
from markets.grid.threads import chunks, in_parallel
from markets.grid.topology import Topology

Outcome = TypeVar("Outcome")

LEAST_DETOUR = 1e-6  # The share of a transfer across the lost branches that must go round them, to be divided by.


@dataclass(frozen=True)
class Block:
    """The outage factors of some contingencies that each lose the same number of branches."""

    contingencies: np.ndarray
    lost: np.ndarray  # Contingencies × branches lost.
    factors: np.ndarray  # Elements × contingencies × branches lost.
    gain: np.ndarray  # For each contingency, the matrix that turns transfers across its branches into its factors.
    is_rebuilt: np.ndarray  # Where no gain exists, and the factors come from the grid built without the branches.
    is_solvable: np.ndarray  # False where the remaining reactances cancel out. The factors are then 0.


class OutageFactors:
    """`losses` gives the branches of each contingency; those that are out already are ignored."""

    def __init__(self, topology: Topology, losses: Sequence[Sequence[int]]) -> None:
        self.topology = topology
        live = topology.live.tolist()
        remaining = {c: sorted({k for k in lost if live[k]}) for c, lost in enumerate(losses)}
        self.splitting = [c for c, lost in remaining.items() if _splits(topology, lost)]
        splitting = set(self.splitting)
        self.enforced = {c: lost for c, lost in remaining.items() if lost and c not in splitting}

    def scan(self, work: Callable[[Block], Outcome], only: Iterable[int] | None = None) -> list[Outcome]:
        """Apply `work` to the factors of the enforced contingencies, a block at a time: all at once may not fit."""
        by_size = defaultdict(list)
        for c in self.enforced if only is None else only:
            by_size[len(self.enforced[c])].append(c)
        batches = [
            alike[part]
            for size, alike in by_size.items()
            for part in chunks(len(alike), max(self.topology.columns_at_once // size, 1))
        ]
        return in_parallel(lambda batch: work(self._block(batch)), batches)

    def _block(self, contingencies: list[int]) -> Block:
        lost = np.array([self.enforced[c] for c in contingencies])
        count, size = lost.shape
        factors = _transfer_flows(self.topology, lost.ravel()).reshape(-1, count, size)
        each = np.arange(count)[:, None]
        detour = np.eye(size) - factors[lost, each]
        is_rebuilt = np.linalg.svd(detour, compute_uv=False)[:, -1] < LEAST_DETOUR
        gain = np.zeros_like(detour)
        gain[~is_rebuilt] = np.linalg.inv(detour[~is_rebuilt])
        if size == 1:
            factors *= gain[:, 0]
        else:
            factors = np.einsum("eci,cij->ecj", factors, gain)
        # An interface loses the flow of a lost member, just as that branch does.
        interfaces = self.topology.elements[len(self.topology.live) :]
        members = interfaces[:, lost.ravel()].toarray().reshape(-1, count, size) if interfaces.shape[0] else None
        if members is not None:
            factors[-len(members) :] -= np.einsum("eci,cij->ecj", members, gain)
        factors[lost, each] = -np.eye(size)
        is_solvable = np.ones(count, bool)
        for i in np.flatnonzero(is_rebuilt):
            try:
                rerouted = _transfer_flows(self.topology.without(lost[i]), lost[i])
                factors[:, i] = rerouted - self.topology.elements[:, lost[i]].toarray()
            except Singular:
                factors[:, i], is_solvable[i] = 0, False
        return Block(np.array(contingencies), lost, factors, gain, is_rebuilt, is_solvable)


def _splits(topology: Topology, lost: list[int]) -> bool:
    return bool(topology.is_bridge[lost[0]]) if len(lost) == 1 else topology.is_split_by(lost)


def _transfer_flows(topology: Topology, branches: np.ndarray) -> np.ndarray:
    injections, each = np.zeros((topology.buses, len(branches))), np.arange(len(branches))
    injections[topology.tail[branches], each] += 1
    injections[topology.head[branches], each] -= 1
    return topology.flows(injections)
