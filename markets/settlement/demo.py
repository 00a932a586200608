"""The demo's settlement: every month with hourly prices is issued and paid, and one is settled again."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial

import numpy as np

from markets.prices.demo import hourly_months, load_until, outage_days, readings_until
from markets.prices.demo_dispatch import day_ahead
from markets.prices.hourly import PLACES
from markets.settlement import income, monthly, rules
from markets.settlement.models import Settlement, Statement, Status
from markets.settlement.payments import NewPayment, record_payments
from portal.amounts import to_cents
from portal.calendar import DAY
from portal.demo.story import Step, Story
from portal.rulebook.amendments import amend
from portal.runs.execution import execute
from portal.terms import Month, Term

LATE_PAYERS = ("speculator", "fund", "generator", "retailer", "hydro", "municipal")


def steps(story: Story) -> Iterator[Step]:
    *earlier, last = hourly_months(story)
    first = earlier[0]
    yield Step(story.at(first.first_day - DAY), partial(_bring_fund, story, first))
    yield Step(story.at((story.month - 1).first_day), partial(_lift_minimum, story))
    for month in earlier:
        yield Step(story.at(month.term.end, 11), partial(_close, story, month))
    yield Step(story.at(last.term.end, 0, 30), partial(_load_injections, story, last, last.term.end))
    yield Step(story.at(last.term.end, 11), partial(_settle, story, last, ""))
    yield Step(story.at(story.business_day(last.term.end + 4 * DAY)), partial(_record_payments, story, last))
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


def _load_rent(story: Story, month: Month, now: datetime) -> None:
    """What the energy market reports for each day."""
    prices, injections = day_ahead(month, outage_days(story))
    hourly = -np.sum([mw / 10**PLACES * prices.at(bus) for bus, mw in injections.series.items()], axis=0) / 10**PLACES
    amounts = {Term(day, day + DAY): to_cents(hourly[prices.hours.span_of_day(day)].sum()) for day in month.term.days()}
    income.load_rent(amounts, by=story.user("operator"), now=now)


def _close(story: Story, month: Month, now: datetime) -> None:
    """A whole month in one step, which spares the demo an accrual that the statements would replace at once."""
    load_until(story, month, month.term.end, now)
    _load_rent(story, month, now)
    _settle(story, month, "", now)
    _record_payments(story, month, now)


def _settle(story: Story, month: Month, reason: str, now: datetime) -> None:
    run = monthly.start_settlement(month, reason=reason, by=story.user("operator"), now=now)
    execute(run.pk, now, raise_faults=True)
    monthly.issue(Settlement.objects.of(month).get(status=Status.REVIEW).pk, by=story.user("operator"), now=now)


def _record_payments(story: Story, month: Month, now: datetime) -> None:
    """One company has not paid for last month: the first of `LATE_PAYERS` that owes anything."""
    statements = list(Statement.objects.unpaid().filter(settlement__month=month.first_day).with_headings())
    if month == story.month - 1:
        owing = {each.participant: each for each in statements if each.due < 0}
        late = next(filter(None, (owing.get(story.company(name)) for name in LATE_PAYERS)), None)
        statements = [each for each in statements if each != late]
    payments = [
        NewPayment(each.pk, abs(each.due), now.date(), f"Wire {each.participant.code}-{now:%y%m%d}")
        for each in statements
    ]
    record_payments(payments, by=story.user("credit"), now=now)
