"""The demo's settlement: every month with hourly prices is issued and paid, and one is settled again."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from markets.prices.demo import hourly_months, outage_days, readings_until
from markets.prices.demo_dispatch import day_ahead
from markets.settlement import income, monthly, rules
from markets.settlement.models import Settlement, Statement, Status
from markets.settlement.payments import record_payment
from portal.calendar import DAY
from portal.demo.story import Step, Story
from portal.rulebook.amendments import amend
from portal.runs.execution import run_queued
from portal.terms import Month


def steps(story: Story) -> Iterator[Step]:
    first = hourly_months(story)[0]
    yield Step(story.at(first.first_day - DAY), partial(_bring_fund, story, first))
    yield Step(story.at((story.month - 1).first_day), partial(_lift_minimum, story))
    for month in hourly_months(story):
        yield Step(story.at(month.term.end, 0, 30), partial(_load_injections, story, month, month.term.end))
        yield Step(story.at(month.term.end, 11), partial(_settle, story, month, ""))
        yield Step(story.at(month.term.end + 4 * DAY), partial(_record_payments, story, month))
    yield Step(story.at(story.today, 0), partial(_load_injections, story, story.month, story.today + DAY))
    corrected = (story.month - 2).first_day + 10 * DAY
    reason = "Three hours' day-ahead prices were corrected for a stale gas price."
    yield Step(story.at(corrected), partial(_settle, story, story.month - 3, reason))
    yield Step(story.at(corrected + 3 * DAY), partial(_record_payments, story, story.month - 3))


def _set_minimum(story: Story, minimum: str, month: Month, reason: str, now: datetime) -> None:
    values = {rules.FUND_MINIMUM.key: minimum}
    amend(values, effective_on=month.first_day, reason=reason, by=story.user("operator"), now=now)


def _bring_fund(story: Story, month: Month, now: datetime) -> None:
    _set_minimum(story, "14000000", month, "There is no history here yet from which to work the minimum out.", now)
    reason = "the balance brought from the former system"
    income.transfer_to_fund(Decimal(15_000_000), month, reason=reason, by=story.user("operator"), now=now)


def _lift_minimum(story: Story, now: datetime) -> None:
    _set_minimum(story, "", story.month - 1, "The fund's own history now includes a bad month.", now)


def _load_injections(story: Story, month: Month, end: date, now: datetime) -> None:
    _, injections = day_ahead(month, outage_days(story))
    income.load_injections(readings_until(injections, end), by=story.user("operator"), now=now)


def _settle(story: Story, month: Month, reason: str, now: datetime) -> None:
    monthly.start_settlement(month, reason=reason, by=story.user("operator"), now=now)
    run_queued(now)
    monthly.issue(Settlement.objects.of(month).get(status=Status.REVIEW).pk, by=story.user("operator"), now=now)


def _record_payments(story: Story, month: Month, now: datetime) -> None:
    """The speculator has not paid for last month."""
    for statement in Statement.objects.unpaid().filter(settlement__month=month.first_day).with_headings():
        if month < story.month - 1 or statement.participant != story.company("speculator") or statement.due > 0:
            paid = {"amount": abs(statement.due), "paid_on": now.date(), "reference": f"WIRE-{statement.pk:06}"}
            record_payment(statement.pk, **paid, by=story.user("credit"), now=now)
