"""Where each bus is drawn: at its coordinates, or else where the grid's own shape puts it."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

from markets.grid.network import Network

PIVOTS = 40
SETTLING_STEPS = 60
Array = np.ndarray


def positions(network: Network) -> Array:
    """Buses × (x, y), from 0 to 1 along the longer side, with y down the page."""
    links = _links(network)
    given = np.array([(bus.longitude, bus.latitude) for bus in network.buses], dtype=float).reshape(-1, 2)
    known = ~np.isnan(given).any(axis=1)
    places = _mapped(given, known, links) if known.sum() * 2 > len(known) else _laid_out(links)
    places = places - places.min(axis=0)
    return (places / (places.max() or 1)).astype(np.float32)


def _links(network: Network) -> sp.csr_array:
    row = {bus.number: i for i, bus in enumerate(network.buses)}
    tails, heads = (
        np.array([(row[b.from_bus], row[b.to_bus]) for b in network.branches], dtype=np.int32).reshape(-1, 2).T
    )
    one_way = sp.csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(row), len(row)))
    return (one_way + one_way.T > 0).astype(float)


def _mapped(degrees: Array, known: Array, links: sp.csr_array) -> Array:
    """A bus with no coordinates takes those of the nearest that has some."""
    *_, nearest = dijkstra(links, indices=np.flatnonzero(known), min_only=True, return_predecessors=True)
    degrees = np.where((nearest >= 0)[:, None], degrees[np.maximum(nearest, 0)], degrees[known].mean(axis=0))
    return degrees * (np.cos(np.radians(degrees[:, 1].mean())), -1)


def _laid_out(links: sp.csr_array) -> Array:
    """Each island on its own, sized by its buses and set in rows, the largest first."""
    _, island = connected_components(links, directed=False)
    members = np.split(np.argsort(island, kind="stable"), np.cumsum(np.bincount(island))[:-1])
    places, width = np.zeros((len(island), 2)), 1.3 * np.sqrt(len(island))
    x = y = row_height = 0.0
    for buses in sorted(members, key=len, reverse=True):
        shape = _island(links[buses][:, buses]) * np.sqrt(len(buses)) if len(buses) > 1 else np.zeros((1, 2))
        across, down = shape.max(axis=0) + 1
        if x and x + across > width:
            x, y, row_height = 0.0, y + row_height, 0.0
        places[buses] = shape + np.array([x, y])
        x, row_height = x + across, max(row_height, down)
    return places


def _island(links: sp.csr_array) -> Array:
    """Scaling on the hops to a few far-apart pivots, then settling towards those hops and each bus's neighbours."""
    count = links.shape[0]
    pivots, rows = [0], [dijkstra(links, indices=0)]
    while len(pivots) < min(PIVOTS, count):
        pivots.append(int(np.min(rows, axis=0).argmax()))
        rows.append(dijkstra(links, indices=pivots[-1]))
    hops = np.array(rows).T
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    left, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    places = (left[:, :2] * np.sqrt(strengths[:2])) @ np.array([1, 1j])
    places *= hops.max() / np.ptp(places.real)
    places += np.exp(2j * np.pi * np.random.default_rng(0).random(count)) / 10  # Parts buses with equal hops.
    places = _settled(places, links, pivots, hops)
    shape = np.column_stack([places.real - places.real.min(), places.imag - places.imag.min()])
    return shape / shape.max()


def _settled(places: Array, links: sp.csr_array, pivots: list[int], hops: Array) -> Array:
    """Stress majorisation, with places as complex numbers."""
    tails, heads = links.nonzero()
    pull = np.divide(max(1, len(places) / len(pivots) / 4), hops**2, out=np.zeros_like(hops), where=hops > 0)
    total = pull.sum(axis=1) + np.bincount(tails)
    for _ in range(SETTLING_STEPS):
        from_pivots = places[:, None] - places[pivots]
        wanted = (pull * (places[pivots] + hops * from_pivots / (abs(from_pivots) + 1e-9))).sum(axis=1)
        along = places[tails] - places[heads]
        np.add.at(wanted, tails, places[heads] + along / (abs(along) + 1e-9))
        places = (places + wanted / total) / 2
    return places
