"""The demo's fictional region: its zones, towns and power stations, and the lines between the towns."""

from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

EAST_WEST_SCALE = 0.73  # A degree of longitude against one of latitude, at 43° north.
LONGEST_LINE_DEGREES = 0.62


class Region(NamedTuple):
    """A zone. Its towns lie in an ellipse whose long axis leans `lean` degrees east for each one north."""

    name: str
    centre: tuple[float, float]
    radii: tuple[float, float]
    lean: float
    towns: int
    peak_mw: int


REGIONS = (
    Region("Pinewood", (-69.55, 44.65), (0.8, 0.85), 0.6, 27, 900),
    Region("Granite", (-71.4, 43.7), (0.58, 0.8), 0, 22, 1100),
    Region("Highland", (-72.75, 43.95), (0.52, 0.9), 0, 19, 500),
    Region("Valley", (-72.55, 42.5), (0.85, 0.36), 0, 19, 1500),
    Region("Harbor", (-71.1, 42.52), (0.45, 0.3), 0.2, 15, 2500),
    Region("Cape", (-70.6, 41.85), (0.52, 0.27), -0.5, 15, 1400),
    Region("Bay", (-71.65, 41.7), (0.38, 0.36), 0, 14, 900),
    Region("Sound", (-72.95, 41.55), (0.75, 0.42), 0.5, 25, 3200),
)
# Each station's fuel, MW and $/MWh.
STATIONS = {
    "Pinewood": (("Hydro", 500, 9), ("Wind", 450, 2), ("Gas", 650, 31)),
    "Granite": (("Nuclear", 1000, 11), ("Gas", 550, 34), ("Oil", 200, 88)),
    "Highland": (("Hydro", 250, 12), ("Wind", 200, 3), ("Wood", 200, 47)),
    "Valley": (("Hydro", 450, 24), ("Gas", 800, 36), ("Gas", 600, 41)),
    "Harbor": (("Gas", 1000, 44), ("Gas", 900, 55), ("Oil", 900, 92)),
    "Cape": (("Wind", 400, 1), ("Gas", 900, 38), ("Oil", 600, 81)),
    "Bay": (("Gas", 800, 33), ("Gas", 500, 39)),
    "Sound": (("Nuclear", 1200, 12), ("Gas", 1200, 49), ("Oil", 1100, 76)),
}

# Each border's name, place, MW and $/MWh.
BORDERS = (
    ("Northern Border", (-72.1, 45.25), 900, 16),
    ("Eastern Border", (-67.95, 45.45), 500, 21),
    ("Western Border", (-73.85, 42.65), 700, 35),
)
FIRST_SYLLABLES = (
    "Alder Amber Aspen Bram Briar Cald Cedar Corn Dun Elder Fen Flint Garn Gull Hale Hazel Heron Holl Iron Kes Lark "
    "Lind Marl Moss Nettle Orr Otter Pell Quill Rook Rowan Sedge Sorrel Tam Thorn Tull Vane Wex Whin Wren Yarrow"
)
LAST_SYLLABLES = "bury brook combe dale field ford gate ham haven hurst mere mont stead ton vale wick worth"


class Town(NamedTuple):
    name: str
    region: int
    longitude: float
    latitude: float


def towns(random: Random) -> list[Town]:
    """Each is the roomiest of a few random spots, so that they spread evenly without looking ruled."""
    names = [a + b for a, b in product(FIRST_SYLLABLES.split(), LAST_SYLLABLES.split()) if a[-1] != b[0]]
    names.sort(key=lambda _: random.random())
    found: list[Town] = []
    for index, region in enumerate(REGIONS):
        for _ in range(region.towns):
            spots = np.array([_spot(region, random) for _ in range(12)])
            taken = flat([(town.longitude, town.latitude) for town in found] or [(0, 0)])
            room = np.linalg.norm(flat(spots)[:, None] - taken, axis=2).min(axis=1)
            found.append(Town(names.pop(), index, *spots[room.argmax()].round(3).tolist()))
    return found


def _spot(region: Region, random: Random) -> tuple[float, float]:
    reach, angle = random.random() ** 0.5, random.random() * 2 * np.pi
    north = region.radii[1] * reach * np.sin(angle)
    return region.centre[0] + region.radii[0] * reach * np.cos(angle) + region.lean * north, region.centre[1] + north


def flat(degrees: object) -> np.ndarray:
    """Longitudes and latitudes as points between which distances are true."""
    return np.asarray(degrees, dtype=float) * (EAST_WEST_SCALE, 1)


def neighbours(points: np.ndarray, longest: float = LONGEST_LINE_DEGREES) -> list[tuple[int, int]]:
    """Pairs with no third point in the circle between them, and more where a point would hang by one line."""
    triangles = Delaunay(points).simplices.tolist()
    pairs = sorted({(min(t[i], t[i - 1]), max(t[i], t[i - 1])) for t in triangles for i in range(3)})
    length = {(a, b): float(np.linalg.norm(points[a] - points[b])) for a, b in pairs}

    def is_clear(a: int, b: int) -> bool:
        return bool((np.linalg.norm(points - (points[a] + points[b]) / 2, axis=1) < length[a, b] * 0.56).sum() == 2)

    chosen = {pair for pair in pairs if length[pair] <= longest and is_clear(*pair)}
    for point in range(len(points)):
        for pair in sorted((pair for pair in pairs if point in pair), key=length.__getitem__):
            if sum(point in line for line in chosen) < 2:
                chosen.add(pair)
    return sorted(chosen)
