"""Loading what fills the congestion fund: rent as amounts or as cleared injections, and transfers."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any
from uuid import uuid4

from django.db import transaction
from django.urls import reverse

from markets.ledger import books
from markets.ledger.models import Account, Journal
from markets.network.directory import Directory
from markets.prices.hourly import Readings
from markets.prices.loading import days_of, match_locations
from markets.prices.store import month_hours, week_changes
from markets.settlement.accrual import bring_up_to_date
from markets.settlement.models import SETTLEMENT_LOCK, InjectionWeek, RentAmount, RentLoad, Settlement
from markets.settlement.rent import RentPart, rent_parts
from markets.settlement.shares import ZERO
from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.tables.wording import some
from portal.terms import Month, Term
from portal.web.formats import day, money, number


def _begin(by: User) -> None:
    require(by, Role.MARKET_ADMIN)
    database.lock(SETTLEMENT_LOCK)


def _review(months: list[Month], now: datetime) -> None:
    if Settlement.objects.filter(month__in=[month.first_day for month in months], version__gt=0).exists():
        bring_up_to_date(months, now)


def _record(kind: RentLoad.Kind, days: Term, by: User, now: datetime) -> RentLoad:
    return RentLoad.objects.create(kind=kind, start=days.start, end=days.end, loaded_by=by, loaded_at=now)


def replaced_rent(amounts: Mapping[Term, Decimal], now: datetime) -> list[RentAmount]:
    """The stored amounts that these would replace. Refused if any lies ahead, or would leave days without rent."""
    span = Term(min(amounts).start, max(amounts).end)
    if max(amounts).start > in_force_at(now).day:
        raise Refused(f"{day(max(amounts).start)} lies ahead, so it has no congestion rent yet. Check the dates.")
    days = {each for term in amounts for each in term.days()}
    replaced = [old for old in RentAmount.objects.during(span) if days.intersection(old.term.days())]
    if partly := next((old for old in replaced if not days.issuperset(old.term.days())), None):
        raise Refused(f"{partly.term.label} has one amount for the whole month. Give that again, or all of its days.")
    return replaced


@transaction.atomic
def load_rent(amounts: Mapping[Term, Decimal], *, by: User, now: datetime) -> None:
    """Store amounts by day or month, in place of any for the same days. They take precedence over injections."""
    _begin(by)
    replaced = replaced_rent(amounts, now)
    RentAmount.objects.filter(pk__in=[old.pk for old in replaced]).delete()
    RentAmount.objects.bulk_create(
        RentAmount(start=term.start, end=term.end, amount=amount) for term, amount in amounts.items()
    )
    details: dict[str, Any] = {"total": money(sum(amounts.values(), ZERO))}
    if replaced:
        details["replacing"] = money(sum((old.amount for old in replaced), ZERO))
    load = _record(RentLoad.Kind.AMOUNTS, span := Term(min(amounts).start, max(amounts).end), by, now)
    audit.record("settlement.rent_loaded", load, by=by, now=now, **details)
    _review(span.months(), now)


def injection_locations(readings: Readings) -> dict[str, int]:
    """Unlike a price, an injection cannot be left out: the rent would be wrong."""
    directory = Directory()
    ids, unknown = match_locations(readings.names, directory)
    if unknown:
        raise Refused(f"There is no location {some(unknown, len(unknown), 10)}. Correct the names, or define them.")
    return ids


def _store_injections(readings: Readings) -> None:
    for change in week_changes(InjectionWeek, readings, injection_locations(readings)):
        change.save(InjectionWeek)


@transaction.atomic
def try_injections(readings: Readings, *, by: User, now: datetime) -> list[tuple[RentPart, RentPart]]:
    """The rent of the days covered, as it is and as these would leave it. Nothing is saved."""
    _begin(by)
    days = days_of(readings, now)

    def parts() -> list[RentPart]:
        return [part for month in days.months() for part in rent_parts(month_hours(month)) if part.days.overlap(days)]

    before = parts()
    _store_injections(readings)
    after = parts()
    transaction.set_rollback(True)
    return list(zip(before, after, strict=True))


@transaction.atomic
def load_injections(readings: Readings, *, by: User, now: datetime) -> Term:
    """Store cleared net injections, in place of any for the same locations and hours. Gives the days covered."""
    _begin(by)
    days = days_of(readings, now)
    _store_injections(readings)
    load = _record(RentLoad.Kind.INJECTIONS, days, by, now)
    audit.record("settlement.injections_loaded", load, by=by, now=now, rows=number(len(readings)))
    _review(days.months(), now)
    return days


@transaction.atomic
def transfer_to_fund(amount: Decimal, month: Month, *, reason: str, by: User, now: datetime) -> Journal:
    """Put money in the fund, or take it out, as of the opening of a month that is not issued yet."""
    _begin(by)
    if (last := Settlement.objects.issued().first()) and month != last.period + 1:
        raise Refused(f"The next month to be settled is {(last.period + 1).label}. Choose that one.", field="month")
    transfer = books.Transfer(Account.BANK, Account.CONGESTION_FUND, amount)
    memo, url = f"Transfer to the fund as {month.label} opens: {reason}", reverse("settlement:fund")
    if (journal := books.post(f"fund:{uuid4()}", memo, [transfer], month=month - 1, url=url, now=now)) is None:
        raise Refused("Give an amount other than zero.", field="amount")
    audit.record("settlement.transfer_posted", journal, by=by, now=now, amount=money(amount))
    _review([month], now)
    return journal
