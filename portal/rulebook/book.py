"""Reading the rule book."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property
from typing import Any, TypeVar

from django.db import connection

from portal import rules
from portal.calendar import MarketCalendar
from portal.discovery import declared
from portal.rulebook.rule import Rule

T = TypeVar("T")
Amendment = tuple[int, date, dict[str, str]]


@cache
def all_rules() -> dict[str, Rule[Any]]:
    return {rule.key: rule for rule in declared("rules", Rule)}


@dataclass(frozen=True)
class RuleBook:
    """The rules of one market day: `book[rules.SOME_RULE]`. `in_force(day, version)` gives the same book again."""

    version: int
    day: date
    texts: Mapping[str, str]

    def text(self, rule: Rule[Any]) -> str:
        return self.texts.get(rule.key, rule.default)

    def __getitem__(self, rule: Rule[T]) -> T:
        return rule.parse(self.text(rule))

    @cached_property
    def calendar(self) -> MarketCalendar:
        return rules.calendar_of(self.__getitem__)


def _amendments() -> list[Amendment]:
    """In plain SQL: nearly every operation asks, and building a queryset would cost four times the query."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT number, effective_on, changes FROM portal_rulebookversion ORDER BY effective_on, number")
        return [(number, effective_on, json.loads(changes)) for number, effective_on, changes in cursor.fetchall()]


def _book(amendments: Iterable[Amendment], day: date) -> RuleBook:
    version, texts = 0, {}
    for number, effective_on, changes in amendments:
        version = max(version, number)
        if effective_on <= day:
            texts.update(changes)
    return RuleBook(version, day, texts)


def in_force(day: date, version: int | None = None) -> RuleBook:
    """The rules for a market day, past or future, leaving out amendments made after `version`. One query."""
    return _book((each for each in _amendments() if version is None or each[0] <= version), day)


def in_force_at(instant: datetime) -> RuleBook:
    """The rules for the market day on which `instant` falls. One query."""
    amendments = _amendments()
    near = _book(amendments, instant.date())  # Near enough to say which time zone decides the day.
    return _book(amendments, near.calendar.day_of(instant))


def calendar_at(instant: datetime) -> MarketCalendar:
    return in_force_at(instant).calendar
