"""The settings that the calculation depends on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from assurance import rules
from portal.calendar import MarketCalendar
from portal.rulebook.rule import Rule
from portal.rules import calendar_of


@dataclass(frozen=True)
class Parameters:
    calendar: MarketCalendar
    history_months: int
    monthly_multiplier: float
    annual_multiplier: float
    counterflow_factor: float
    unmeasured_deviation: float
    horizon_years: int | None
    floor_per_mwh: float

    @classmethod
    def of(cls, value: Callable[[Rule[Any]], Any] = lambda rule: rule.parse(rule.default)) -> Self:
        """From each rule's value; by default, the rule book's own defaults."""
        return cls(
            calendar=calendar_of(value),
            history_months=value(rules.HISTORY_MONTHS),
            monthly_multiplier=float(value(rules.MONTHLY_MULTIPLIER)),
            annual_multiplier=float(value(rules.ANNUAL_MULTIPLIER)),
            counterflow_factor=float(value(rules.COUNTERFLOW_FACTOR)),
            unmeasured_deviation=float(value(rules.UNMEASURED_DEVIATION)),
            horizon_years=value(rules.HORIZON_YEARS),
            floor_per_mwh=float(value(rules.FLOOR_PER_MWH)),
        )
