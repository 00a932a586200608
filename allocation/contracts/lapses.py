"""Reminders to reconfirm, and the expiry of rights when what they rest on lapses."""

from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Q

from allocation import rules
from allocation.arrs.self_scheduling import trim_self_schedules
from allocation.contracts.filing import locked_contract, record, tell
from allocation.contracts.models import Contract
from allocation.holdings import as_part, held
from allocation.locking import lock_allocation
from markets.credit import credit
from markets.register.awards import record_cause
from markets.register.models import EntryKind, right_name
from markets.register.movements import end_rights
from markets.register.positions import since
from portal.access import require
from portal.accounts.models import User
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.tables.wording import some
from portal.web import formats

REMINDER_DAYS = (30, 7, 1)


def resting_on(contract: Contract) -> Q:
    """For holdings or entries."""
    grant = Q(right__grant__obligation=contract) | Q(right__grant__supply=contract)
    return grant & Q(participant=contract.participant_id)


def _lapse(contract: Contract, status: Contract.Status, day: date, reason: str, by: User | None, now: datetime) -> None:
    contract.status, contract.lapsed_on, contract.reason = status, day, reason
    contract.save()
    if expiring := held(since(day), resting_on(contract)):
        end_rights(
            [as_part(row) for row in expiring], EntryKind.EXPIRY, record_cause("Eligibility ended", by=by, now=now)
        )
        trim_self_schedules(contract.participant_id, now)
        credit().changed("Allocated rights expired", [contract.participant_id], now=now)
    ids = list(dict.fromkeys(right_name(row.kind, row.right_id) for row in expiring))
    effect = f"These rights rest on it, and expire on {formats.day(day)}: {some(ids, len(ids))}." if ids else ""
    record(status.value, contract, by, now, reason=reason, rights=ids)
    tell(contract, f"“{contract}” has {status}", f"{reason} {effect or 'No right is affected.'}", now)


def lapse_contracts(now: datetime) -> None:
    """Each lapse counts from its own day, however late it is acted on."""
    today = in_force_at(now).day
    due = Contract.objects.filter(Q(end__lte=today) | Q(confirmed_until__lte=today), status=Contract.Status.VERIFIED)
    if due.exists():
        lock_allocation()
    for contract in due.in_full().order_by("participant_id", "pk"):  # The order in which participants are locked.
        if contract.confirmed_until and contract.reconfirm_by:
            reason = f"It was not reconfirmed by {formats.day(contract.reconfirm_by)}."
            _lapse(contract, Contract.Status.LAPSED, contract.confirmed_until, reason, None, now)
        else:
            _lapse(contract, Contract.Status.ENDED, contract.end, "Its term is over.", None, now)


@transaction.atomic
def revoke_contract(contract_id: int, *, reason: str, by: User, now: datetime) -> Contract:
    """For a contract that no longer stands. Its rights expire from the next market day."""
    require(by, Role.MARKET_ADMIN)
    contract = locked_contract(contract_id, by, Contract.Status.VERIFIED)
    day = min(in_force_at(now).day + timedelta(days=1), contract.confirmed_until or date.max, contract.end)
    _lapse(contract, Contract.Status.LAPSED, day, reason, by, now)
    return contract


def send_reminders(now: datetime) -> None:
    book = in_force_at(now)
    period = book[rules.RECONFIRM_DAYS]
    for contract in Contract.objects.awaiting_reconfirmation(book.day, period):
        assert contract.confirmed_until
        days = (contract.confirmed_until - timedelta(days=before) for before in (period, *REMINDER_DAYS))
        if (contract.reminded_on or date.min) < max(day for day in days if day <= book.day):
            Contract.objects.filter(pk=contract.pk).update(reminded_on=book.day)
            body = "Otherwise it lapses, and the rights that rest on it expire for good."
            tell(contract, f"Reconfirm “{contract}” by {formats.day(contract.reconfirm_by)}", body, now)
