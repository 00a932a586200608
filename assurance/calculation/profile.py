"""A portfolio by path: where its risk lies, and how that changed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from assurance.calculation.positions import Position
from markets.grid.awards import Path


@dataclass(slots=True)
class PathRisk:
    """A path's positions added up over periods and classes, before the root. `share` is of all paths' SRFA."""

    name: str = ""
    mwh: float = 0.0
    counterflow_mwh: float = 0.0
    srfa: float = 0.0
    obligation: float = 0.0
    share: float = 0.0

    def as_json(self) -> dict[str, str | float]:
        figures = ("mwh", "counterflow_mwh", "srfa", "obligation", "share")
        return {"name": self.name, **{figure: round(getattr(self, figure), 6) for figure in figures}}


def by_path(positions: Iterable[Position]) -> dict[Path, PathRisk]:
    """Held obligations by canonical path, the riskiest first. Each is named in the direction mostly held."""
    risks: dict[Path, PathRisk] = {}
    net: dict[Path, float] = {}
    for position in positions:
        if position.net_mwh or position.obligation:
            risk = risks.get(position.path) or risks.setdefault(position.path, PathRisk())
            net[position.path] = net.get(position.path, 0.0) + position.net_mwh
            risk.mwh += abs(position.net_mwh)
            risk.counterflow_mwh += abs(position.net_mwh) * position.is_counterflow
            risk.srfa += position.srfa
            risk.obligation += position.obligation
    whole = sum(risk.srfa for risk in risks.values())
    for path, risk in risks.items():
        risk.name, risk.share = str(path if net[path] >= 0 else path.reversed()), risk.srfa / whole if whole else 0.0
    return dict(sorted(risks.items(), key=lambda item: -item[1].srfa))


def changes(before: Mapping[Path, PathRisk], after: Mapping[Path, PathRisk]) -> list[PathRisk]:
    """After less before, for each path that moved by half a cent or more, the largest move first."""
    moves = []
    for path in {**after, **before}:
        old, new = before.get(path, PathRisk()), after.get(path, PathRisk())
        mwh, srfa, obligation = new.mwh - old.mwh, new.srfa - old.srfa, new.obligation - old.obligation
        if max(abs(srfa), abs(obligation)) >= 0.005:
            moves.append(PathRisk(new.name or old.name, mwh=mwh, srfa=srfa, obligation=obligation))
    return sorted(moves, key=lambda move: -abs(move.srfa + move.obligation))
