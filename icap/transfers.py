"""Passing a right to another participant or area: proposed, accepted, and approved by staff."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from icap import trail
from icap.models import ImportRight, Transfer
from icap.periods import area_named
from icap.positions import backing, positions
from icap.requests import issue_due_notices
from icap.turns import take_turn
from portal.access import require
from portal.accounts.standing import lock_participants, require_good_standing, trading_company
from portal.errors import Refused
from portal.models import Participant, User
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.terms import Month
from portal.windows import timetable

Status = Transfer.Status


@dataclass(frozen=True)
class Check:
    """`is_takers` marks figures that the giver must not see."""

    label: str
    available_mw: Decimal
    needed_mw: Decimal
    is_takers: bool = False

    @property
    def passes(self) -> bool:
        return self.needed_mw <= self.available_mw


def checks(transfer: Transfer) -> list[Check]:
    """Room in an area is what its standing requests leave, so that a move cannot jump their queue."""
    month, area = Month.of(transfer.right.month), transfer.to_area
    free_mw = backing(transfer.taker_id, area, [month])[month].free_mw
    found = [Check(f"Unused verified capacity of {transfer.taker} in {area}", free_mw, transfer.quantity_mw, True)]
    if area != transfer.right.area:
        stage = positions(transfer.right.period)[month].stages[area]
        found.append(Check(f"Room under the limit of {area}", stage.unasked_mw, transfer.quantity_mw))
    return found


def checks_shown_to(user: User, transfer: Transfer) -> list[Check]:
    sees_all = user.is_staff or user.participant_id == transfer.taker_id
    return [check for check in checks(transfer) if sees_all or not check.is_takers] if transfer.is_undecided else []


def _require_checks(transfer: Transfer) -> None:
    for check in checks(transfer):
        if not check.passes:
            raise Refused(f"{check.label} is {check.available_mw} MW, and {check.needed_mw} MW are needed.")


def _locked_right(right: ImportRight, now: datetime) -> ImportRight:
    """The window's lock guards everything in its period, long after the close."""
    timetable.catch_up(right.period.window_id, now)
    return ImportRight.objects.select_for_update().get(pk=right.pk)


def _require_not_begun(right: ImportRight, now: datetime) -> None:
    if right.month <= in_force_at(now).day:
        raise Refused(f"{Month.of(right.month).label} has begun, so its rights can no longer move.")


def _locked(transfer_id: int, by: User, now: datetime, *states: Status) -> Transfer:
    _locked_right(Transfer.objects.visible_to(by).get(pk=transfer_id).right, now)
    transfer = Transfer.objects.get(pk=transfer_id)
    if transfer.status not in states:
        raise Refused(f"That cannot be done to a transfer that is {transfer.get_status_display().lower()}.")
    return transfer


def _step(transfer: Transfer, status: Status, by: User | None, now: datetime) -> Transfer:
    transfer.status = status
    transfer.decided_at = None if transfer.is_undecided else now
    transfer.save()
    parties = {transfer.giver, transfer.taker}
    for party in parties:
        trail.record(f"transfer_{status}", transfer, party, by, now)
    subject = f"Transfer of an import right for {Month.of(transfer.right.month).label}: {status.label.lower()}"
    body = f"{transfer}. {transfer.refusal_reason}".strip()
    notify(
        members_of(*parties).exclude(pk__in=[by.pk] if by else []),
        subject,
        body,
        url=transfer.get_absolute_url(),
        now=now,
    )
    return transfer


@transaction.atomic
def propose_transfer(
    right_id: int, *, taker: Participant, area: str, quantity_mw: Decimal, by: User, now: datetime
) -> Transfer:
    """Offer some of a right. A change of area alone needs no acceptance, and goes straight to staff."""
    require(by, Role.TRADE)
    right = _locked_right(ImportRight.objects.owned_by(by).get(pk=right_id), now)
    _require_not_begun(right, now)
    to_area = area_named(area, right.period)
    if taker == by.company and to_area == right.area:
        raise Refused("Choose another participant, another area, or both.", field="taker")
    if quantity_mw > (free_mw := right.free_mw()):
        raise Refused(f"{free_mw} MW of this right is free of other transfers. Offer no more.", field="quantity_mw")
    transfer = Transfer(
        right=right, giver=by.company, taker=taker, to_area=to_area, quantity_mw=quantity_mw, proposed_at=now
    )
    if taker != by.company:
        return _step(transfer, Status.PROPOSED, by, now)
    require_good_standing(taker, now)
    _require_checks(transfer)
    return _step(transfer, Status.ACCEPTED, by, now)


@transaction.atomic
def accept_transfer(transfer_id: int, *, by: User, now: datetime) -> Transfer:
    company = trading_company(by, now)
    transfer = _locked(transfer_id, by, now, Status.PROPOSED)
    if transfer.taker != company:
        raise Refused(f"Only {transfer.taker} can accept this.")
    _require_not_begun(transfer.right, now)
    _require_checks(transfer)
    return _step(transfer, Status.ACCEPTED, by, now)


@transaction.atomic
def cancel_transfer(transfer_id: int, *, by: User, now: datetime) -> Transfer:
    """Either party may cancel a transfer until staff have decided."""
    require(by, Role.TRADE)
    return _step(_locked(transfer_id, by, now, Status.PROPOSED, Status.ACCEPTED), Status.CANCELLED, by, now)


@transaction.atomic
def approve_transfer(transfer_id: int, *, by: User, now: datetime) -> Transfer:
    """Move the MW. Any obligation goes with them, and the taker certifies it afresh."""
    require(by, Role.MARKET_ADMIN)
    now = take_turn(Transfer.objects.get(pk=transfer_id).right.period, now)
    transfer = _locked(transfer_id, by, now, Status.ACCEPTED)
    right = transfer.right
    _require_not_begun(right, now)
    require_good_standing(transfer.taker, now)
    lock_participants(transfer.taker_id)
    _require_checks(transfer)
    right.quantity_mw -= transfer.quantity_mw
    right.save(update_fields=["quantity_mw"])
    right.award.rights.create(
        period=right.period,
        participant=transfer.taker,
        area=transfer.to_area,
        month=right.month,
        quantity_mw=transfer.quantity_mw,
        is_obligation=right.is_obligation,
    )
    # The room that a move frees lets more of its old area's requests count, which can oversubscribe the total.
    issue_due_notices(timetable.locked(right.period.window_id), positions(right.period)[Month.of(right.month)], now)
    return _step(transfer, Status.APPROVED, by, now)


@transaction.atomic
def refuse_transfer(transfer_id: int, *, reason: str, by: User, now: datetime) -> Transfer:
    require(by, Role.MARKET_ADMIN)
    transfer = _locked(transfer_id, by, now, Status.PROPOSED, Status.ACCEPTED)
    transfer.refusal_reason = reason
    return _step(transfer, Status.REFUSED, by, now)


def lapse_transfers(now: datetime) -> None:
    """End those that were still undecided when their month began."""
    overdue = Transfer.objects.undecided().filter(right__month__lte=in_force_at(now).day)
    for found in overdue.select_related("right__period").order_by("right__period__window", "pk"):
        _locked_right(found.right, now)
        if transfer := overdue.filter(pk=found.pk).first():
            _step(transfer, Status.LAPSED, None, now)
