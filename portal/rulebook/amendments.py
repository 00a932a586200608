"""Changing the rule book."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from portal import database, rules
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.audit.models import AuditEvent
from portal.discovery import contributions
from portal.errors import Refused
from portal.notices.delivery import notify
from portal.roles import EVERYONE, Role
from portal.rulebook.book import RuleBook, all_rules, in_force, in_force_at
from portal.rulebook.models import RuleBookVersion
from portal.rulebook.rule import OneOf, share
from portal.windows.models import Window

SECOND_PERSON_RULES = (rules.SECOND_TO_PUBLISH, rules.SECOND_TO_ISSUE, rules.SECOND_TO_RELEASE)


def shown(key: str, text: str) -> str:
    """A rule's value as people read it."""
    parse = all_rules()[key].parse
    if isinstance(parse, OneOf):
        return parse.labels[text]
    value = parse(text)
    if parse is share:
        return f"{(value * 100).normalize():f}%"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return f"{value:,}" if isinstance(value, int | Decimal) else text or "Not set"


def describe(changes: Mapping[str, str]) -> list[str]:
    return [f"{all_rules()[key].label}: {shown(key, text)}" for key, text in changes.items()]


def _changes(values: Mapping[str, str], before: RuleBook) -> dict[str, str]:
    changes = {}
    for key, text in values.items():
        if (rule := all_rules().get(key)) is None:
            raise Refused(f"There is no rule “{key}”. The rule book lists their keys.")
        try:
            if rule.parse(text.strip()) != before[rule]:
                changes[key] = text.strip()
        except ValueError as error:
            raise Refused(f"{rule.label}: {error}", field=key) from None
    return changes


def _check(book: RuleBook) -> None:
    """Rules that must agree with each other. An app adds its own as `check(book)` in its `rules.py`."""
    if book[rules.FIRST_PEAK_HOUR] > book[rules.LAST_PEAK_HOUR]:
        raise Refused("The first on-peak hour cannot come after the last.", field=rules.FIRST_PEAK_HOUR.key)
    for check in contributions("rules", "check"):
        check(book)


def _market_has_begun() -> bool:
    """Whether any app has done anything. Until then rules may be backdated, to cover the history to be loaded."""
    return AuditEvent.objects.exclude(subject_type__startswith="portal.").exists() or Window.objects.exists()


@transaction.atomic
def amend(values: Mapping[str, str], *, effective_on: date, reason: str, by: User, now: datetime) -> RuleBookVersion:
    """Make a new version from the values, by rule key, that differ from those in force on `effective_on`."""
    require(by, Role.MARKET_ADMIN)
    database.lock("rule book")
    today = in_force_at(now)
    if effective_on < today.day and _market_has_begun():
        raise Refused("The past keeps its rules. Choose today or a later day.", field="effective_on")
    if not (changes := _changes(values, in_force(effective_on))):
        raise Refused(f"These values are in force on {effective_on} already. Change at least one.")
    if effective_on <= today.day and any(today[rule] and rule.key in changes for rule in SECOND_PERSON_RULES):
        # Otherwise one administrator could lift the rule, act alone and put it back unseen.
        raise Refused("The need for a second staff member ends tomorrow at the earliest.", field="effective_on")
    version = RuleBookVersion.objects.create(
        number=today.version + 1, effective_on=effective_on, changes=changes, reason=reason, made_by=by, made_at=now
    )
    for day in RuleBookVersion.objects.filter(effective_on__gte=effective_on).values_list("effective_on", flat=True):
        _check(in_force(day))
    audit.record("rulebook.rules_amended", version, by=by, now=now, changes=describe(changes), reason=reason)
    subject = f"Rules change on {effective_on.day} {effective_on:%b %Y}"
    body = "\n".join([*describe(changes), "", reason])
    notify(User.objects.with_role(*EVERYONE), subject, body, url=reverse("portal:rule-versions"), now=now)
    return version
