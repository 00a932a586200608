"""The rule book's settings for contracts, Class A rights, NSR nominations and ARRs."""

from allocation.calculations.entitlement import SurrenderRule
from markets.settlement.claims import ArrMethod
from portal.rulebook.rule import OneOf, Rule, share, whole, yes_or_no

_CLASS_A = "Class A rights and contracts"
CLASS_A_YEARS = Rule(
    "class_a.terms",
    _CLASS_A,
    "Terms on offer",
    "10",
    OneOf({"10": "Ten years", "10 5": "Ten or five years", "10 5 3": "Ten, five or three years"}),
)
CLASS_A_CAPABILITY = Rule(
    "class_a.capability", _CLASS_A, "Share of capability", "0.5", share, "For all long-term rights together."
)
SURRENDER_RULE = Rule(
    "class_a.surrender_rule",
    _CLASS_A,
    "Surrendered when load moves",
    SurrenderRule.ENTITLEMENT.value,
    OneOf({rule.value: rule.label for rule in SurrenderRule}),
)
RECONFIRM_DAYS = Rule(
    "contracts.reconfirm_days",
    _CLASS_A,
    "Days in which to reconfirm a contract",
    "60",
    whole(8, 300),
    "Reminders go out as they start, and 30, 7 and 1 days before the lapse.",
)
COLLATERAL_REVIEW = Rule(
    "allocation.collateral_review",
    _CLASS_A,
    "Review collateral before allocating rights",
    "no",
    yes_or_no,
    "For Class A requests and NSR nominations at the close, and for kept paths and self-schedules on entry.",
)

_ARRS = "ARRs and NSR nominations"
ARR_METHOD = Rule(
    "arr.method",
    _ARRS,
    "How ARRs are allocated",
    ArrMethod.NOMINATION.value,
    OneOf({method.value: method.label for method in ArrMethod}),
    "A planning year takes the method in force on its first day, and keeps it once an ARR step is scheduled.",
)
STAGE_1A_LOAD_SHARE = Rule("arr.stage_1a_load_share", _ARRS, "Stage 1A share of peak load", "0.6", share)
STAGE_1A_RESERVATION_SHARE = Rule(
    "arr.stage_1a_reservation_share", _ARRS, "Stage 1A share of a reservation", "0.5", share
)
