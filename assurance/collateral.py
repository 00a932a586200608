"""Posting collateral and taking it back. Participants ask, and credit staff confirm."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from assurance.cover import retained
from assurance.models import CollateralEntry
from assurance.snapshots import recompute
from portal.access import require
from portal.accounts.models import User
from portal.accounts.standing import lock_participants
from portal.approvals.consent import drop_proposal, has_consent
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import members_of, notify, staff
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.rules import SECOND_TO_RELEASE
from portal.web import formats

Kind, Status = CollateralEntry.Kind, CollateralEntry.Status
TREASURERS = (Role.ADMINISTER, Role.TRADE)
LARGEST_AMOUNT = Decimal(10) ** 11


def _record(action: str, entry: CollateralEntry, *, by: User, now: datetime, **details: Any) -> None:
    company = entry.participant
    audit.record(f"assurance.{action}", entry, by=by, now=now, participant=company, staff=[Role.CREDIT], **details)


def _check_amount(amount: Decimal) -> None:
    if not 0 < amount <= LARGEST_AMOUNT:
        raise Refused(f"Give an amount above zero and up to {formats.money(LARGEST_AMOUNT)}.", field="amount")


def _request(kind: str, amount: Decimal, *, by: User, now: datetime, **fields: Any) -> CollateralEntry:
    entry = CollateralEntry.objects.create(
        participant=by.company, kind=kind, amount=amount, requested_by=by, requested_at=now, **fields
    )
    _record("collateral_requested", entry, by=by, now=now)
    subject = f"Collateral to {'release to' if entry.is_withdrawal else 'confirm for'} {by.company}"
    notify(staff(Role.CREDIT), subject, f"{entry} awaits your decision.", url=entry.get_absolute_url(), now=now)
    return entry


def _require_new(kind: str, reference: str, issuer: str, by: User) -> None:
    """The same transfer or letter must not count twice, however often its form is sent."""
    lock_participants(by.company.pk)
    live = CollateralEntry.objects.owned_by(by).filter(kind=kind, status__in=(Status.PENDING, Status.CONFIRMED))
    if same := live.filter(reference__iexact=reference, issuer__iexact=issuer).first():
        raise Refused(f"{same} has this reference already. Give each its own.", field="reference")


@transaction.atomic
def post_cash(amount: Decimal, *, reference: str, by: User, now: datetime) -> CollateralEntry:
    """A suspended participant may post collateral too."""
    require(by, *TREASURERS)
    _check_amount(amount)
    _require_new(Kind.DEPOSIT, reference, "", by)
    return _request(Kind.DEPOSIT, amount, reference=reference, by=by, now=now)


@transaction.atomic
def post_letter(
    amount: Decimal, *, issuer: str, reference: str, expires_on: date, by: User, now: datetime
) -> CollateralEntry:
    require(by, *TREASURERS)
    _check_amount(amount)
    if expires_on < in_force_at(now).day:
        raise Refused("This letter has expired. Post one that is in force.", field="expires_on")
    _require_new(Kind.LETTER, reference, issuer, by)
    return _request(Kind.LETTER, amount, issuer=issuer, reference=reference, expires_on=expires_on, by=by, now=now)


@transaction.atomic
def request_withdrawal(
    amount: Decimal | None = None, *, letter_id: int | None = None, by: User, now: datetime
) -> CollateralEntry:
    """Of some cash, or of a whole letter. It is set aside at once, so two requests cannot share a dollar."""
    require(by, *TREASURERS)
    if (amount is None) == (letter_id is None):
        raise Refused("Give an amount of cash or a letter of credit, and not both.", field="amount")
    lock_participants(by.company.pk)
    kept, letter = retained(by.company.pk, now), None
    balance = kept.balance
    if amount is None:
        if (letter := next((each for each in balance.free_letters if each.pk == letter_id), None)) is None:
            raise Refused("That is no letter of yours in force, or you have asked for it already.", field="letter")
        amount = letter.amount
    elif amount > balance.free_cash:
        raise Refused(f"You have {formats.money(balance.free_cash)} in cash to withdraw from.", field="amount")
    _check_amount(amount)
    if amount > kept.spare:
        raise Refused(
            f"This would leave you {formats.money(amount + kept.total - balance.available)} short of {kept}. "
            f"At most {formats.money(kept.spare)} can be withdrawn.",
            field="letter" if letter else "amount",
        )
    return _request(Kind.WITHDRAWAL, amount, letter=letter, by=by, now=now)


def _pending(entry_id: int, by: User) -> CollateralEntry:
    visible = CollateralEntry.objects.visible_to(by)
    lock_participants(visible.get(pk=entry_id).participant_id)
    entry = visible.select_related("participant", "letter").get(pk=entry_id)
    if entry.status != Status.PENDING:
        raise Refused(f"{entry} is {entry.outcome.lower()} already.")
    return entry


def _decide(entry: CollateralEntry, status: str, reason: str = "", *, by: User, now: datetime) -> CollateralEntry:
    entry.status, entry.refusal_reason, entry.decided_by, entry.decided_at = status, reason, by, now
    entry.save()
    drop_proposal(SECOND_TO_RELEASE, entry)
    _record(f"collateral_{status}", entry, by=by, now=now, **({"reason": reason} if reason else {}))
    subject, url = f"{entry} is {entry.outcome.lower()}", entry.get_absolute_url()
    if entry.proposed_by and entry.proposed_by != by:
        body = f"You proposed this release to {entry.participant}, and {by} has {entry.outcome.lower()} it. {reason}"
        notify(staff(Role.CREDIT).filter(pk=entry.proposed_by.pk), subject, body.strip(), url=url, now=now)
    if by.is_staff:
        body = reason or "Your requirement and headroom are on the credit page."
        notify(members_of(entry.participant), subject, body, url=url, now=now)
    return entry


def _may_release(entry: CollateralEntry, *, by: User, now: datetime) -> bool:
    """The requirement may have risen since the request, or a bill been issued."""
    company, today = entry.participant, in_force_at(now).day
    kept = retained(company.pk, now)
    has_expired = entry.letter and entry.letter.expires_on and entry.letter.expires_on < today
    if not has_expired and (short := kept.total - kept.balance.held + entry.amount) > 0:
        raise Refused(
            f"Releasing this would now leave {company} {formats.money(short)} short of {kept}. Refuse it instead."
        )
    title, url = f"Release {formats.money(entry.amount)} to {company}", entry.get_absolute_url()
    return has_consent(SECOND_TO_RELEASE, entry, title=title, url=url, role=Role.CREDIT, by=by, now=now)


@transaction.atomic
def confirm(entry_id: int, *, by: User, now: datetime) -> CollateralEntry:
    """A withdrawal stays pending where it needs a second staff member.

    The requirement is recomputed here and not in the background, so that a cure counts at once.
    """
    require(by, Role.CREDIT)
    entry = _pending(entry_id, by)
    if entry.expires_on and entry.expires_on < in_force_at(now).day:
        raise Refused(f"This letter expired on {formats.day(entry.expires_on)}. Refuse it instead.")
    if not entry.is_withdrawal or _may_release(entry, by=by, now=now):
        _decide(entry, Status.CONFIRMED, by=by, now=now)
        recompute(f"{entry} confirmed", [entry.participant_id], now=now)
    else:
        entry.proposed_by, entry.proposed_at = by, now
        entry.save(update_fields=["proposed_by", "proposed_at"])
    return entry


@transaction.atomic
def refuse(entry_id: int, *, reason: str, by: User, now: datetime) -> CollateralEntry:
    require(by, Role.CREDIT)
    return _decide(_pending(entry_id, by), Status.REFUSED, reason, by=by, now=now)


@transaction.atomic
def cancel(entry_id: int, *, by: User, now: datetime) -> CollateralEntry:
    require(by, *TREASURERS)
    return _decide(_pending(entry_id, by), Status.CANCELLED, by=by, now=now)
