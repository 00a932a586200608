"""Prices and settled months for tests."""

from decimal import Decimal

import numpy as np

from markets.prices.hourly import MISSING, MonthPrices, Readings
from markets.prices.loading import load_prices
from markets.prices.store import month_hours
from markets.settlement import income, monthly
from markets.settlement.claims import ArrMethod, MonthClaims
from markets.settlement.models import Settlement, Statement
from portal.runs.execution import run_queued
from tests.support.market import NOW


class GivenClaims:
    """Stands in for the allocation: put a month's claims in `by_month`."""

    by_month = {}

    def for_month(self, month):
        return self.by_month.get(month, MonthClaims(ArrMethod.NOMINATION))


def readings_of(month, prices):
    """Each location's price is one figure for every hour, or {hour's place in the month: figure} for some."""
    hours, series = month_hours(month), {}
    for name, given in prices.items():
        series[name] = np.full(len(hours), MISSING)
        for place, price in given.items() if isinstance(given, dict) else [(slice(None), given)]:
            series[name][place] = int(Decimal(str(price)) * 10**6)
    return Readings.of(MonthPrices(hours, series), "Plain table")


def give_prices(people, month, now=NOW, **prices):
    load = load_prices(readings_of(month, prices), ["prices.csv"], by=people.operator, now=now)
    run_queued(now)
    return load


def give_rent(people, month, amount, now=NOW):
    income.load_rent({month.term: Decimal(str(amount))}, by=people.operator, now=now)
    run_queued(now)


def work_out(people, month, now=NOW, reason="Corrected"):
    """The month's new version, in review."""
    run = monthly.start_settlement(month, reason=reason, by=people.operator, now=now)
    run_queued(now)
    run.refresh_from_db()
    assert run.status == "done", run.message
    return Settlement.objects.get(pk=run.result["settlement"])


def settle(people, month, now=NOW, *, rent=None):
    """Work the month out and issue it."""
    if rent is not None:
        give_rent(people, month, rent, now)
    settlement = monthly.issue(work_out(people, month, now).pk, by=people.operator, now=now)
    run_queued(now)
    return settlement


def statement_of(user, settlement):
    return Statement.objects.get(settlement=settlement, participant=user.participant_id)


def lines_of(user, settlement):
    """The lines that are not zero, as {kind: amount}."""
    return {line.kind: line.amount for line in statement_of(user, settlement).lines.all() if line.amount}
