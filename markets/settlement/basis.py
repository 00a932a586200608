"""Telling whether what a settlement was worked out from has changed since."""

import hashlib
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.utils.module_loading import import_string

from markets.network.directory import Directory
from markets.prices.hourly import MISSING, MonthPrices
from markets.prices.models import PriceMonth
from markets.prices.store import month_hours
from markets.register.models import SETTLED, Entry, RightKind
from markets.settlement import fund, rules
from markets.settlement.claims import MonthClaims
from markets.settlement.funding import Regime
from markets.settlement.holdings import prices_behind
from markets.settlement.models import Settlement
from markets.settlement.recording import settled_prices
from markets.settlement.rent import rent_parts, rent_total
from portal.errors import Refused
from portal.rulebook.book import RuleBook, in_force
from portal.terms import Month


def month_claims(month: Month) -> MonthClaims:
    return import_string(settings.REVENUE_CLAIMS)().for_month(month)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def claims_mark(claims: MonthClaims) -> str:
    """Of the money alone: a renamed location is no reason to settle again."""
    amounts = [sorted((e.participant_id, e.amount) for e in rows) for rows in (claims.claims, claims.surrenders)]
    return _digest([claims.method, amounts])


def _price_revision(month: Month) -> int | None:
    return PriceMonth.objects.filter(month=month.first_day).values_list("revision", flat=True).first()


def _entry_count(month: Month) -> int:
    """Entries are only ever added. A Class B year's later months count too, where they change what this month bills."""
    term = month.term
    billed = Q(right__kind=RightKind.CLASS_B, right__start__gte=term.start, right__start__lt=term.end) & ~Q(cost_mw=0)
    during = Q(start__lt=term.end, end__gt=term.start, right__kind__in=SETTLED)
    return Entry.objects.filter(during | billed).count()


def _fund_mark(month: Month, book: RuleBook) -> str:
    if book[rules.FUNDING] == Regime.FULL:
        plan = fund.restoration_for(month, book)
        return _digest([f"{plan.opening:.2f}", f"{plan.minimum:.2f}", plan.breached_in])
    return _digest([fund.opening_balance(month), sorted(fund.earlier_shortfalls(month, book).items())])


def basis_of(month: Month, book: RuleBook) -> dict[str, Any]:
    """Take this before reading the inputs, so that a change made meanwhile is noticed."""
    return {"prices": _price_revision(month), "entries": _entry_count(month), "fund": _fund_mark(month, book)}


def _prices_differ(settlement: Settlement) -> bool:
    if settlement.basis["prices"] == _price_revision(settlement.period):
        return False
    used, directory = settled_prices(settlement), Directory()
    renamed = {name: directory.names[pk] for name, pk in settlement.prices.values_list("name", "location")}
    loaded = prices_behind(set(renamed.values()), settlement.weights, used.hours, directory)
    under_old_names = MonthPrices(
        used.hours, {**loaded.series, **{old: loaded.at(new) for old, new in renamed.items()}}
    )
    before, now = (each.with_aggregates(settlement.weights) for each in (used, under_old_names))
    return any(((series != MISSING) & (series != now.at(name))).any() for name, series in before.series.items())


def _changes(settlement: Settlement) -> Iterator[str]:
    month, basis = settlement.period, settlement.basis
    if _prices_differ(settlement):
        yield "prices have been corrected"
    if rent_total(rent_parts(month_hours(month))) != settlement.rent:
        yield "the congestion rent has changed"
    if _entry_count(month) != basis["entries"]:
        yield "the register has new entries for the month"
    if _fund_mark(month, in_force(month.first_day)) != basis["fund"]:
        yield "the fund's opening position has changed"
    try:
        if claims_mark(month_claims(month)) != basis["claims"]:
            yield "ARR claims have changed"
    except Refused as refusal:
        yield f"ARR claims cannot be valued ({refusal})"


def changes_since(settlement: Settlement) -> str:
    """What has changed, as a clause; empty if working the month out again would give the same."""
    return " and ".join(_changes(settlement))
