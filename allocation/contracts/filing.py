"""Filing, verifying and reconfirming contracts."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction

from allocation import rules
from allocation.contracts.models import Contract
from allocation.locking import lock_allocation
from allocation.privacy import AUDITORS
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.evidence.store import store_evidence
from portal.notices.delivery import members_of, notify, staff
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.tables.source import Source
from portal.web import formats

Kind, Status = Contract.Kind, Contract.Status
PARTICULARS: dict[str, tuple[str, ...]] = {
    Kind.LOAD_OBLIGATION: ("zone", "basis"),
    Kind.GENERATOR_CONTRACT: ("generator", "quantity_mw"),
    Kind.OWNERSHIP: ("generator", "share"),
    Kind.RESERVATION: ("source", "sink", "quantity_mw"),
}
MOST_FILES = 10
LAST_YEAR = 2200


def a_year_after(day: date) -> date:
    return date(day.year + 1, day.month, 1) + timedelta(days=day.day - 1)


def record(action: str, contract: Contract, by: User | None, now: datetime, **details: Any) -> None:
    company = contract.participant
    audit.record(
        f"allocation.contract_{action}", contract, by=by, now=now, participant=company, staff=AUDITORS, **details
    )


def tell(contract: Contract, subject: str, body: str, now: datetime) -> None:
    notify(members_of(contract.participant_id), subject, body, url=contract.get_absolute_url(), now=now)


def _check_particulars(kind: Contract.Kind, particulars: dict[str, Any]) -> None:
    for field in dict.fromkeys([*PARTICULARS[kind], *particulars]):
        if (field in PARTICULARS[kind]) != bool(particulars.get(field)):
            cure = "Give it, and above zero if it is a figure." if field in PARTICULARS[kind] else "Leave it out."
            raise Refused(f"This kind of contract has {', '.join(PARTICULARS[kind])}. {cure}", field=field)
    generator, mw = particulars.get("generator"), particulars.get("quantity_mw")
    if generator and mw and mw > generator.claimed_capability_mw:
        capability = formats.mw(generator.claimed_capability_mw)
        raise Refused(
            f"{generator} has a claimed capability of {capability} MW. Give no more than that.", field="quantity_mw"
        )
    if kind == Kind.RESERVATION and particulars["source"] == particulars["sink"]:
        raise Refused("The source and the sink are the same. Change one of them.", field="sink")


def _attach(contract: Contract, evidence: Sequence[Source], now: datetime) -> None:
    if len(evidence) > MOST_FILES:
        raise Refused(f"Attach at most {MOST_FILES} files at a time.", field="evidence")
    if evidence:
        contract.evidence.add(*(store_evidence(source, contract.participant, now=now) for source in evidence))


@transaction.atomic
def file_contract(
    kind: str,
    *,
    title: str,
    first_day: date,
    last_day: date,
    evidence: Sequence[Source],
    by: User,
    now: datetime,
    **particulars: Any,
) -> Contract:
    """`particulars` are the fields that PARTICULARS lists for the kind."""
    require(by, Role.TRADE)
    _check_particulars(Kind(kind), particulars)
    if not max(first_day, in_force_at(now).day) <= last_day <= date(LAST_YEAR, 12, 31):
        raise Refused(f"Give a last day from the first day and today on, and by {LAST_YEAR}.", field="last_day")
    if not evidence:
        raise Refused("Attach the signed document, or an officer's affidavit.", field="evidence")
    days = {"start": first_day, "end": last_day + timedelta(days=1)}
    own = {field: particulars[field] for field in PARTICULARS[kind]}
    contract = Contract.objects.create(participant=by.company, kind=kind, title=title, filed_at=now, **days, **own)
    _attach(contract, evidence, now)
    record("filed", contract, by, now)
    body = f"{by.company} has filed “{contract}”."
    notify(staff(Role.MARKET_ADMIN), "A contract awaits verification", body, url=contract.get_absolute_url(), now=now)
    return contract


def locked_contract(contract_id: int, by: User, status: Contract.Status) -> Contract:
    lock_allocation()
    contract = Contract.objects.visible_to(by).select_related("participant").get(pk=contract_id)
    if contract.status != status:
        raise Refused(f"“{contract}” is {contract.status}. This needs it to be {status}.")
    return contract


@transaction.atomic
def withdraw_contract(contract_id: int, *, by: User, now: datetime) -> Contract:
    """Only before it is verified: rights may rest on it afterwards, and those cannot be ended early."""
    require(by, Role.TRADE)
    contract = locked_contract(contract_id, by, Status.SUBMITTED)
    contract.status = Status.WITHDRAWN
    contract.save()
    record("withdrawn", contract, by, now)
    return contract


def _decide(contract_id: int, status: Contract.Status, reason: str, by: User, now: datetime) -> Contract:
    require(by, Role.MARKET_ADMIN)
    contract = locked_contract(contract_id, by, Status.SUBMITTED)
    contract.status, contract.reason, contract.decided_by, contract.decided_at = status, reason, by, now
    if status == Status.VERIFIED:
        contract.confirmed_until = a_year_after(in_force_at(now).day)
    contract.save()
    record(status.value, contract, by, now, reason=reason)
    due = f" Reconfirm it by {formats.day(contract.reconfirm_by)}." if contract.reconfirm_by else ""
    tell(contract, f"“{contract}” is {status}", reason or f"You can now request rights that rest on it.{due}", now)
    return contract


@transaction.atomic
def verify_contract(contract_id: int, *, by: User, now: datetime) -> Contract:
    return _decide(contract_id, Status.VERIFIED, "", by, now)


@transaction.atomic
def refuse_contract(contract_id: int, *, reason: str, by: User, now: datetime) -> Contract:
    return _decide(contract_id, Status.REFUSED, reason, by, now)


@transaction.atomic
def reconfirm_contract(contract_id: int, *, evidence: Sequence[Source] = (), by: User, now: datetime) -> Contract:
    """Declare that the contract still stands as filed, which carries it to its next anniversary."""
    require(by, Role.TRADE)
    contract, book = locked_contract(contract_id, by, Status.VERIFIED), in_force_at(now)
    if contract.reconfirm_by is None or contract.confirmed_until is None:
        raise Refused(f"“{contract}” is confirmed to the end of its term.")
    if contract.confirmed_until <= book.day:
        raise Refused(f"“{contract}” lapsed on {formats.day(contract.confirmed_until)}. File it anew.")
    if book.day < (earliest := contract.confirmed_until - timedelta(days=book[rules.RECONFIRM_DAYS])):
        raise Refused(f"“{contract}” can be reconfirmed from {formats.day(earliest)}. You will be reminded.")
    contract.confirmed_until, contract.reminded_on = a_year_after(contract.confirmed_until), None
    contract.save()
    _attach(contract, evidence, now)
    record("reconfirmed", contract, by, now, until=formats.day(contract.confirmed_until))
    return contract
