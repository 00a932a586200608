"""Line, step and bar charts as SVG: `{{ chart }}` in a template.

They are drawn here because chart libraries need scripts or inline styles, and pages must work without either.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, Literal

from django.template.loader import render_to_string
from django.utils import timezone

from portal.web import formats

LEFT, RIGHT, TOP, BOTTOM = 48, 28, 10, 26
PIXELS_FOR_A_LABEL, PIXELS_FOR_A_LETTER = 75, 6.4
PHONE_WIDTH = 340


@dataclass(frozen=True)
class Series:
    """`points` are (x, y). An x is a number, a date, an instant or, for categories and all bars, a string.

    A `step` holds each y until the next x, and a `limit` is a dashed step. Bars stack; `beside` bars stand apart.
    `tone` is good, warn, bad or plain; by default each series gets a colour of its own.
    """

    label: str
    points: Sequence[tuple[Any, Any]]
    style: Literal["line", "step", "limit", "bar", "beside"] = "line"
    tone: str = ""


def round_ticks(low: float, high: float, most: int = 5) -> list[float]:
    """Evenly spaced round figures that span low to high."""
    high = high if high > low else low + 1
    rough = (high - low) / most
    step = next(s for size in (1, 2, 5, 10) if (s := size * 10 ** math.floor(math.log10(rough))) >= rough)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def short(value: float) -> str:
    size, suffix = next((pair for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if abs(value) >= pair[0]), (1, ""))
    return f"{value / size:zg}{suffix}".replace("-", "−")


def _position(x: Any) -> float:
    return x.timestamp() if isinstance(x, datetime) else x.toordinal() if isinstance(x, date) else float(x)


@dataclass(frozen=True)
class Chart:
    """`title` says what is drawn, for those who cannot see it too. The y axis always includes zero."""

    title: str
    series: Sequence[Series]
    y_unit: str
    x_unit: str = ""
    width: int = 720
    height: int = 240

    def __str__(self) -> str:
        return self.__html__()

    def __html__(self) -> str:
        """Drawn twice, and the style sheet shows one: a wide drawing, shrunk to a phone, could not be read."""
        drawn = [series for series in self.series if series.points]
        drawings = [chart._layout(drawn) for chart in (self, replace(self, width=PHONE_WIDTH))] if drawn else []
        return render_to_string("portal/parts/chart.html", {"chart": self, "drawings": drawings})

    def _x_axis(self, xs: list[Any]) -> tuple[Callable[[Any], float], list[tuple[float, str]], float]:
        """Where an x falls, the labels, and the width of a category."""
        span = self.width - LEFT - RIGHT
        if isinstance(xs[0], str):
            names = list(dict.fromkeys(xs))
            places = {name: LEFT + (n + 0.5) * span / len(names) for n, name in enumerate(names)}
            usual_width = PIXELS_FOR_A_LETTER * (sum(map(len, names)) / len(names) + 1)
            labelled = names[:: math.ceil(len(names) * usual_width / span)]
            return places.__getitem__, [(places[name], name) for name in labelled], span / len(names)
        first, last, room = min(xs), max(xs), max(span // PIXELS_FOR_A_LABEL, 2)
        if isinstance(first, date):
            ticks = sorted({first + (last - first) * n / (room // 2 + 1) for n in range(room // 2 + 2)})
            is_brief = isinstance(first, datetime) and (last - first).days < 4
            texts = [f"{timezone.localtime(x):%d %b %H:%M}" if is_brief else formats.day(x) for x in ticks]
        else:
            ticks = round_ticks(float(first), float(last), room)
            texts = [short(x) for x in ticks]
        low, high = _position(ticks[0]), _position(ticks[-1])

        def place(x: Any) -> float:
            return LEFT + span * ((_position(x) - low) / (high - low) if high > low else 0.5)

        return place, list(zip(map(place, ticks), texts, strict=True)), 0

    def _layout(self, drawn: list[Series]) -> dict[str, Any]:
        x_at, x_labels, band = self._x_axis([x for series in drawn for x, _ in series.points])
        spans = _spans(drawn)
        tops = [0, *(top for each in spans for _, _, top in each)]
        ticks = round_ticks(min(tops), max(tops))
        floor = self.height - BOTTOM

        def y_at(y: float) -> float:
            return floor - (floor - TOP) * (y - ticks[0]) / (ticks[-1] - ticks[0])

        lanes = [series for series in drawn if series.style == "beside"]
        lane_count = len(lanes) + any(series.style == "bar" for series in drawn)
        bar = min(band * 0.7 / max(lane_count, 1), 56)
        marks = []
        for number, (series, each) in enumerate(zip(drawn, spans, strict=True)):
            mark: dict[str, Any] = {"series": series, "css": f"{series.style} {series.tone or f'colour-{number % 6}'}"}
            if series.style in ("bar", "beside"):
                shift = bar * ((lanes.index(series) if series in lanes else len(lanes)) - lane_count / 2)
                mark["bars"] = [
                    (f"M{x_at(x) + shift:.1f} {y_at(base):.1f}h{bar:.1f}V{y_at(top):.1f}h{-bar:.1f}z", x, top - base)
                    for x, base, top in each
                ]
            else:
                mark["path"] = _path(series.style, [(x_at(x), y_at(top)) for x, _, top in each], band)
            marks.append(mark)
        return {
            "marks": marks,
            "x_labels": [(f"{x:.1f}", text) for x, text in x_labels],
            "y_labels": [(f"{y_at(y):.1f}", short(y), y == 0) for y in ticks],
            "width": self.width,
            "left": LEFT,
            "right": self.width - RIGHT,
            "below": floor + 18,
        }


def _spans(drawn: list[Series]) -> list[list[tuple[Any, float, float]]]:
    """For each series, each point as (x, base, top). Stacked bars grow away from zero on their own side."""
    stacked: dict[tuple[Any, bool], float] = {}
    spans: list[list[tuple[Any, float, float]]] = []
    for series in drawn:
        spans.append([])
        for x, y in series.points:
            base = stacked.get((x, y < 0), 0.0) if series.style == "bar" else 0.0
            spans[-1].append((x, base, base + float(y)))
            if series.style == "bar":
                stacked[x, y < 0] = base + float(y)
    return spans


def _path(style: str, points: list[tuple[float, float]], band: float) -> str:
    (x, y), *rest = points
    if style == "line":
        return f"M{x:.1f} {y:.1f}h0" + "".join(f"L{x:.1f} {y:.1f}" for x, y in rest)
    steps = "".join(f"H{x - band / 2:.1f}V{y:.1f}" for x, y in rest)
    return f"M{x - band / 2:.1f} {y:.1f}{steps}h{band:.1f}"
