"""Accruing the months that are not issued yet, and noticing when an issued one needs settling again."""

from collections.abc import Iterable
from datetime import date, datetime

from django.urls import reverse

from markets.credit import credit
from markets.prices.models import PriceMonth
from markets.prices.store import month_hours
from markets.prices.targets import priced_days
from markets.settlement.basis import changes_since
from markets.settlement.holdings import Holdings
from markets.settlement.models import SETTLEMENT_LOCK, Settlement, Status
from markets.settlement.recording import record
from markets.settlement.worksheet import Worksheet
from portal import database
from portal.notices.delivery import notify, staff
from portal.roles import STAFF, Role
from portal.rulebook.book import in_force_at
from portal.runs.job import Job, Work, start
from portal.tables import cells
from portal.tables.rows import collector_paused
from portal.terms import Month, Term

MONTHS_WATCHED = 13


def _unissued(today: date) -> list[Month]:
    """From the month after the last issued to the last with prices. Before any is issued, from the one just ended."""
    last = Settlement.objects.issued().first()
    begun = Settlement.objects.light().filter(status=Status.ACCRUING).last()
    just_ended = Month.of(today) - 1
    first = last.period + 1 if last else min(begun.period, just_ended) if begun else just_ended
    rows = PriceMonth.objects.filter(locations__gt=0, month__gte=first.first_day, month__lt=today)
    priced = [each.period for each in rows.order_by("month")]
    return Term.of_months(first if last else priced[0], priced[-1]).months() if priced else []


def _accrue(month: Month, today: date, work: Work) -> bool:
    """Gives whether nothing of the month is left to accrue."""
    holdings, accruals = Holdings(month_hours(month)), Settlement.objects.light().filter(status=Status.ACCRUING)
    days = priced_days(holdings.rights, holdings.prices, Term(month.first_day, min(month.term.end, today)))
    if days is None or not holdings.positions:
        accruals.of(month).delete()
        return not holdings.positions
    accrual = accruals.of(month).first() or Settlement(month=month.first_day, version=0, status=Status.ACCRUING)
    accrual.end, accrual.worked_out_at, accrual.rule_book_version = days.end, work.now, work.run.rule_book_version
    first = Settlement.objects.issued().last() or accruals.filter(month__lt=month.first_day).last()
    record(Worksheet(accrual, holdings, first.period if first else month))
    return days == month.term


def _review(month: Month, now: datetime) -> None:
    for settlement in Settlement.objects.of(month).filter(status__in=(Status.REVIEW, Status.ISSUED)):
        changes = changes_since(settlement)
        Settlement.objects.filter(pk=settlement.pk).update(outdated=changes)
        if changes and not settlement.outdated:
            subject, body = f"Settle {month.label} again", f"Since it was worked out, {changes}."
            notify(staff(Role.MARKET_ADMIN), subject, body, url=settlement.get_absolute_url(), now=now)


def _perform(work: Work) -> None:
    database.lock(SETTLEMENT_LOCK)
    today = in_force_at(work.now).day
    months = _unissued(today)
    for done, month in enumerate(months):
        work.report(done / len(months), f"Accruing {month.label}")
        with collector_paused():
            is_whole = _accrue(month, today, work)
        if not is_whole:  # Collateral counts every day up to the last accrued as settled, so none may be skipped.
            Settlement.objects.light().filter(status=Status.ACCRUING, month__gt=month.first_day).delete()
            break
    for month in map(cells.month, work.inputs["review"]):
        _review(month, work.now)
    if months:
        credit().changed("Settlement accrued", now=work.now)


ACCRUE = Job("settlement.accrue", _perform)


def bring_up_to_date(review: Iterable[Month], now: datetime) -> None:
    """In the background, accrue to the end of yesterday, and check whether the inputs of these months have changed."""
    settled = Settlement.objects.filter(month__in=[month.first_day for month in review]).exclude(status=Status.ACCRUING)
    months = sorted({str(Month.of(first_day)) for first_day in settled.values_list("month", flat=True)})
    if months or _unissued(in_force_at(now).day):
        url = reverse("settlement:months")
        start(ACCRUE, "Accrue settlement", {"review": months}, by=None, now=now, url=url, staff=STAFF)


def accrue_daily(now: datetime) -> None:
    """Prices and rent are watched in every month; late changes to the register and the ARRs, in the latest ones."""
    current = Month.of(in_force_at(now).day)
    bring_up_to_date([current - n for n in range(1, MONTHS_WATCHED + 1)], now)
