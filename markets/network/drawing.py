"""The grid as an SVG drawing, coloured by any prices, with binding lines marked.

Lines of one kind, and on a large grid buses of one colour, share a path, so that 10,000 buses stay light.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from django.template.loader import render_to_string
from django.utils.html import format_html_join

from markets.grid.network import Network
from markets.network.directory import Directory
from markets.network.models import LocationKind, NetworkModel
from markets.network.weights import bus_weights
from portal.web import formats

SIZE = 1000
MARGIN = 40
SHADES = 9
MOST_NAMED_BUSES = 600  # Up to here each bus has a tooltip.
MOST_LABELS = 30
MOST_NAMED_LINES = 200
HIGH_VOLTAGE_KV = 200
Point = tuple[int, int]


@dataclass(frozen=True)
class Scale:
    """Equal steps from `low` to `high`. A few extreme prices share the end shades, so they do not wash out the rest."""

    low: float
    high: float

    @classmethod
    def of(cls, prices: Iterable[float]) -> "Scale":
        values = list(prices)
        low, high = np.percentile(values, [3, 97]).tolist()
        return cls(low, high) if high > low else cls(min(values), max(values))

    def shade(self, price: float) -> int:
        if self.high == self.low:
            return SHADES // 2
        return min(max(int((price - self.low) / (self.high - self.low) * SHADES), 0), SHADES - 1)


def draw_grid(
    prices: Mapping[str, float | Decimal] | None = None,
    binding: Iterable[int] = (),
    *,
    unit: str = "$/MW",
    model: NetworkModel | None = None,
    marked: Iterable[int] = (),
    line_label: str = "Binding line",
) -> str:
    """Safe HTML; empty where there is no model. With no prices, buses are coloured by load zone.

    `prices` go by location name or bus number. `binding` are branch numbers, and `marked` bus numbers to ring, in
    `model` (default: the active one).
    """
    if (model := model or NetworkModel.objects.active()) is None:
        return ""
    network, directory = model.network, Directory()
    spots = np.frombuffer(model.positions, np.float32).reshape(-1, 2) * SIZE + MARGIN
    at = {bus.number: (x, y) for bus, (x, y) in zip(network.buses, spots.round().astype(int).tolist(), strict=True)}
    bus_prices = _bus_prices(network, directory, prices or {})
    scale = Scale.of(bus_prices.values()) if bus_prices else None
    if scale:
        colours = {bus: f"shade-{scale.shade(price)}" for bus, price in bus_prices.items()}
    else:
        order = {zone.id: n for n, zone in enumerate(sorted(directory.of_kind(LocationKind.ZONE)))}
        colours = {bus: f"zone-{order[p.zone_id] % 8}" for bus, p in directory.by_bus.items() if p.zone_id in order}
    binding = sorted({number for number in binding if number and number <= len(network.branches)})
    is_small = len(network.buses) <= MOST_NAMED_BUSES
    context = {
        "width": int(spots[:, 0].max()) + MARGIN,
        "height": int(spots[:, 1].max()) + MARGIN,
        "size": "small" if is_small else "large" if len(network.buses) > 4000 else "medium",
        "lines": _lines(network, at),
        "binding": _binding_lines(network, at, binding),
        "buses": _named_buses(network, at, colours, bus_prices, directory) if is_small else _dots(at, colours),
        "rings": "".join("M{} {}h0".format(*at[bus]) for bus in marked if bus in at),
        "labels": _labels(directory, at, prices or {}),
        "bus_count": len(network.buses),
        "binding_count": len(binding),
    }
    shown = {"scale": scale, "shades": range(SHADES), "unit": unit, "line_label": line_label}
    return render_to_string("network/drawing.html", context | shown)


def _bus_prices(network: Network, directory: Directory, prices: Mapping[str, float | Decimal]) -> dict[int, float]:
    found = {}
    for bus in network.buses if prices else ():
        place = directory.by_bus.get(bus.number)
        if (price := prices.get(place.name if place else "", prices.get(str(bus.number)))) is not None:
            found[bus.number] = float(price)
    return found


def _segment(network: Network, at: Mapping[int, Point], number: int) -> str:
    branch = network.branches[number - 1]
    return "M{} {}L{} {}".format(*at[branch.from_bus], *at[branch.to_bus])


def _lines(network: Network, at: Mapping[int, Point]) -> list[tuple[str, str]]:
    kv = {bus.number: bus.kv for bus in network.buses}
    drawn: dict[str, dict[str, None]] = {"low": {}, "high": {}}
    for branch in network.live_branches:
        if at[branch.from_bus] != at[branch.to_bus]:
            level = "high" if min(kv[branch.from_bus], kv[branch.to_bus]) >= HIGH_VOLTAGE_KV else "low"
            drawn[level][_segment(network, at, branch.number)] = None
    return [(level, "".join(segments)) for level, segments in drawn.items() if segments]


def _binding_lines(network: Network, at: Mapping[int, Point], numbers: list[int]) -> list[tuple[str, str]]:
    if len(numbers) > MOST_NAMED_LINES:
        return [("".join(_segment(network, at, number) for number in numbers), "")]
    return [(_segment(network, at, number), network.branch_label(number)) for number in numbers]


def _dots(at: Mapping[int, Point], colours: Mapping[int, str]) -> str:
    grouped: dict[str, dict[Point, None]] = defaultdict(dict)
    for bus, point in at.items():
        grouped[colours.get(bus, "")][point] = None
    paths = ((colour, "".join(f"M{x} {y}h0" for x, y in points)) for colour, points in sorted(grouped.items()))
    return format_html_join("", '<path class="dots {}" d="{}"/>', paths)


def _named_buses(
    network: Network,
    at: Mapping[int, Point],
    colours: Mapping[int, str],
    prices: Mapping[int, float],
    directory: Directory,
) -> str:
    """Those with generators are squares."""
    rows = []
    for bus in network.buses:
        place, radius = directory.by_bus.get(bus.number), 10 if bus.capacity_mw else 7
        tip = place.name if place else bus.name or str(bus.number)
        tip += f": {formats.money(prices[bus.number])}" if bus.number in prices else ""
        x, y = at[bus.number]
        shape = (x - radius, y - radius, 2 * radius, 2 if bus.capacity_mw else radius)
        rows.append((colours.get(bus.number, ""), *shape, tip))
    square = '<rect class="bus {0}" x="{1}" y="{2}" width="{3}" height="{3}" rx="{4}"><title>{5}</title></rect>'
    return format_html_join("", square, rows)


def _labels(
    directory: Directory, at: Mapping[int, Point], prices: Mapping[str, Any]
) -> list[tuple[int, int, str, Any]]:
    """Each zone's name and price, amid its buses."""
    zones = directory.of_kind(LocationKind.ZONE)
    if len(zones) > MOST_LABELS:
        return []
    labels = []
    for (zone_id, _), weights in bus_weights(((zone.id, None) for zone in zones), directory, {}).items():
        if points := [at[bus] for bus in weights if bus in at]:
            x, y = np.mean(points, axis=0).astype(int).tolist()
            labels.append((x, y, directory.names[zone_id], prices.get(directory.names[zone_id])))
    return sorted(labels)
