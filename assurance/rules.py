"""The rule book's settings for financial assurance."""

from collections.abc import Callable
from typing import Any

from portal.rulebook.rule import OneOf, Rule, decimal, share, whole


def _horizon(text: str) -> int | None:
    return None if text.strip().lower() == "all" else whole(1, 30)(text)


def _rule(key: str, label: str, default: str, parse: Callable[[str], Any], help_text: str = "") -> Rule[Any]:
    return Rule(f"assurance.{key}", "Financial assurance", label, default, parse, help_text)


_DEVIATIONS = "Standard deviations of the path's monthly averages."
HISTORY_MONTHS = _rule("history_months", "Months of prices behind a proxy", "36", whole(2, 120))
MONTHLY_MULTIPLIER = _rule(
    "monthly_multiplier", "Proxy of a monthly or quarterly contract", "1.645", decimal("0.001", 100), _DEVIATIONS
)
ANNUAL_MULTIPLIER = _rule(
    "annual_multiplier", "Proxy of an annual contract", "0.475", decimal("0.001", 100), _DEVIATIONS
)
COUNTERFLOW_FACTOR = _rule("counterflow_factor", "Counterflow factor", "1.2", decimal(1, 100))
REFUSE, ASSUME = "refuse", "assume"
PATHS_WITHOUT_HISTORY = _rule(
    "paths_without_history",
    "Bids and imports on a path with no usable price history",
    REFUSE,
    OneOf({REFUSE: "Refuse them", ASSUME: "Accept them, at the assumed deviation"}),
)
UNMEASURED_DEVIATION = _rule(
    "unmeasured_deviation",
    "Deviation assumed where a path has no usable history ($/MWh)",
    "10",
    decimal("0.01", 10_000),
    "Rights that are held on such a path are always charged this.",
)
HORIZON_YEARS = _rule(
    "horizon_years", "Long-term years that count", "all", _horizon, "Planning years after the current one, or all."
)
FLOOR_PER_MWH = _rule("floor_per_mwh", "Least requirement ($/MWh held)", "0", decimal(0, 1000))
FIRST_NOTICE = _rule("first_notice", "First notice at this use of collateral", "0.8", share)
SECOND_NOTICE = _rule("second_notice", "Second notice at this use of collateral", "0.9", share)
CURE_HOURS = _rule("cure_hours", "Hours to cure a default", "24", whole(1, 720))
EXPIRY_WARNING_DAYS = _rule(
    "expiry_warning_days", "Days of warning before a letter of credit expires", "30", whole(1, 365)
)
CLOSE_WARNING_HOURS = _rule(
    "close_warning_hours",
    "Hours of warning before uncovered bids are rejected",
    "24",
    whole(1, 720),
    "Bidders that are short are told this long before a round closes, and again an hour before.",
)
