"""A limit and its flow, as people read them."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

from markets.grid.periods import period_text
from portal.products import TimeClass
from portal.terms import Term

COLUMNS = (
    *("class", "period", "branch", "contingency", "direction", "limit_mw", "flow_mw", "shadow_price"),
    *("interface", "name", "contingency_name"),
)


class Direction(StrEnum):
    FORWARD = "FORWARD"
    REVERSE = "REVERSE"


class LimitFlow(NamedTuple):
    """The limit of a branch or an interface. Limit and flow are both measured in `direction`."""

    time_class: TimeClass
    period: Term | None
    branch: int | None
    interface: str
    contingency: str  # Its name, which is the lost branch's row where every branch is tested. Empty: the intact grid.
    direction: Direction
    limit_mw: float
    flow_mw: float
    shadow_price: float = 0.0
    name: str = ""
    contingency_name: str = ""

    @property
    def overload_mw(self) -> float:
        return self.flow_mw - self.limit_mw

    @property
    def label(self) -> str:
        """Such as `Elm – Oak, reverse, on the loss of Ash – Elm`."""
        case = f"on the loss of {self.contingency_name or self.contingency}" if self.contingency else "grid intact"
        return f"{self.name or self.interface or self.branch}, {self.direction.lower()}, {case}"


def limit_rows(limits: Iterable[LimitFlow]) -> Iterator[tuple[str, ...]]:
    """Rows under `COLUMNS`. Dashes are plain, so that any tool reads a table whose names are ASCII."""
    for limit in limits:
        place = limit.time_class.value, period_text(limit.period), str(limit.branch or ""), limit.contingency
        figures = (f"{figure:z.9f}" for figure in (limit.limit_mw, limit.flow_mw, limit.shadow_price))
        names = (name.replace("–", "-") for name in (limit.name, limit.contingency_name))
        yield (*place, limit.direction.value, *figures, limit.interface, *names)
