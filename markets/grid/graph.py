"""What holds a grid together, found on its graph and not from its reactances."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components


def first_connected(buses: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """For each bus, the first bus that the edges from `tail` to `head` connect it to."""
    edges = sp.csr_array((np.ones(len(tail)), (tail, head)), shape=(buses, buses))
    _, label = connected_components(edges, directed=False)
    return np.unique(label, return_index=True)[1][label]


def bridges(buses: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Which edges split the graph when lost alone (Tarjan's method). Parallel edges never do."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    for edge, (a, b) in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
        neighbours[a].append((b, edge))
        neighbours[b].append((a, edge))
    is_bridge = np.zeros(len(tail), bool)
    depth, lowest = [0] * buses, [0] * buses
    for root in range(buses):
        if depth[root]:
            continue
        depth[root] = lowest[root] = 1
        path = [(root, -1, iter(neighbours[root]))]
        while path:
            bus, arrived_by, untried = path[-1]
            for other, edge in untried:
                if not depth[other]:
                    depth[other] = lowest[other] = depth[bus] + 1
                    path.append((other, edge, iter(neighbours[other])))
                    break
                if edge != arrived_by:
                    lowest[bus] = min(lowest[bus], depth[other])
            else:
                path.pop()
                if path:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[bus])
                    is_bridge[arrived_by] = lowest[bus] > depth[parent]
    return is_bridge
