"""The rule book's settings for the feasibility test."""

from portal.rulebook.rule import OneOf, Rule

EMERGENCY_RATING = Rule(
    "feasibility.emergency_rating",
    "Feasibility test",
    "Rating that holds after a contingency",
    "B",
    OneOf({"A": "A, the normal rating", "B": "B, or A where B is 0", "C": "C, or else B, or else A"}),
)
