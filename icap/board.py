"""The public board: requests against limits, by month and area."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from icap.positions import MonthPosition, scope_name
from icap.scaling import ZERO
from portal.terms import Month
from portal.web.charts import Chart, Series


@dataclass(frozen=True)
class BoardLine:
    """In the line for all areas, each area's requests count only up to what is available there."""

    month: Month
    area: str
    limit_mw: Decimal
    grandfathered_mw: Decimal
    awarded_mw: Decimal
    available_mw: Decimal
    requested_mw: Decimal
    locks_at: datetime | None

    @property
    def name(self) -> str:
        return scope_name(self.area)


def board_lines(position: MonthPosition) -> list[BoardLine]:
    return [
        BoardLine(
            position.month,
            scope,
            position.limits[scope],
            position.grandfathered[scope],
            position.awarded[scope],
            stage.available_mw,
            stage.asked_mw,
            position.deadline if scope in position.noticed else None,
        )
        for scope, stage in position.stages.items()
    ]


def board_chart(lines: list[BoardLine]) -> Chart:
    def points(mw: Callable[[BoardLine], Decimal]) -> list[tuple[str, Decimal]]:
        return [(line.name, mw(line)) for line in lines]

    series = [
        Series("Grandfathered", points(lambda line: line.grandfathered_mw), "bar", "plain"),
        Series("Awarded", points(lambda line: line.awarded_mw), "bar", "colour-0"),
        Series("Requested", points(lambda line: min(line.requested_mw, line.available_mw)), "bar", "warn"),
        Series("Over the limit", points(lambda line: max(line.requested_mw - line.available_mw, ZERO)), "bar", "bad"),
        Series("Limit", points(lambda line: line.limit_mw), "limit", "colour-2"),
    ]
    return Chart("Requests against limits", series, "MW", width=520, height=170)
