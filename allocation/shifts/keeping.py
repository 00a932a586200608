"""The gaining supplier's option to keep a surrendered Class A path."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from allocation import rules
from allocation.calculations.awards import prorate_requests
from allocation.collateral import shortfall_text, shortfalls
from allocation.contracts.filing import a_year_after
from allocation.contracts.models import Contract
from allocation.locking import lock_allocation
from allocation.privacy import AUDITORS
from allocation.shifts.models import Move
from allocation.shifts.moving import apply_later_shifts
from allocation.steps.loading import award_reason, load_grid
from allocation.steps.models import Grant
from markets.credit import credit
from markets.grid.rights import Right
from markets.register.awards import NewRight, lock_room, record_awards, record_cause
from markets.register.models import SETTLED, RightKind
from portal.accounts.models import Participant, User
from portal.accounts.standing import trading_company
from portal.audit import log as audit
from portal.errors import Refused
from portal.rulebook.book import RuleBook, in_force_at
from portal.terms import Term
from portal.web import formats


def _obligation(move: Move, days: Term, book: RuleBook) -> Contract:
    shift = move.shift
    own = Contract.objects.in_force(book.day).filter(participant=shift.gainer_id, kind=Contract.Kind.LOAD_OBLIGATION)
    for contract in own.filter(zone=shift.zone_id).order_by("-end"):
        if days.start in contract.term and contract.end > a_year_after(contract.start):
            return contract
    raise Refused(f"Keeping a path needs a verified load obligation of over a year in {shift.zone}. File one first.")


class Offer(NamedTuple):
    """`reason` says why `quantity_mw` is less than was surrendered."""

    quantity_mw: Decimal
    term: Term
    obligation: Contract
    reason: str


def offer_of(move: Move, company: Participant, now: datetime) -> Offer:
    """What keeping the path would grant, or Refused. Room may have been sold since the surrender."""
    if move.shift.gainer_id != company.pk or move.keep_until is None:
        raise Refused("Only the gaining supplier can keep a path, and only a surrendered Class A path.")
    if move.shift.undone_at:
        raise Refused(f"{move.shift} has been undone, so the path is back with its holder.")
    if move.kept_as_id:
        raise Refused("You have kept this path already.")
    book = in_force_at(now)
    days = Term(max(move.start, book.day + timedelta(days=1)), move.keep_until)
    if days.start >= days.end:
        raise Refused("The time for keeping this path is over. Request your own in the next Class A window.")
    obligation, grid = _obligation(move, days, book), load_grid(book, days, SETTLED)
    wanted = Right(str(move.right.source), str(move.right.sink), move.quantity_mw, term=days)
    (award,) = prorate_requests(grid.model, [wanted], held=grid.held).awards
    if not award.mw:
        raise Refused(f"The room has been taken since the surrender. {award_reason(award)}")
    return Offer(award.mw, days, obligation, award_reason(award))


@transaction.atomic
def keep_path(move_id: int, *, by: User, now: datetime) -> Move:
    """No generator contract is needed."""
    company = trading_company(by, now)
    lock_allocation()
    lock_room()
    move = Move.objects.visible_to(by).select_related("shift__zone", "right").get(pk=move_id)
    (mw, days, obligation, _), old = offer_of(move, company, now), move.right
    new = NewRight(company.pk, old.source_id, old.sink_id, mw, days, kind=RightKind.CLASS_A)
    book = in_force_at(now)
    for cover in shortfalls([new], now) if book[rules.COLLATERAL_REVIEW] else ():
        raise Refused(f"With this path {shortfall_text(cover)}. Post more collateral first.")
    cause = record_cause("Path kept after a load shift", key=f"shift:{move.shift_id}", by=by, now=now)
    (move.kept_as_id,) = ids = record_awards([new], cause)
    move.save(update_fields=["kept_as"])
    Grant.objects.create(right_id=ids[0], zone=move.shift.zone, obligation=obligation)
    apply_later_shifts(ids, max(move.shift.effective_on, book.day), now)
    credit().changed("Class A path kept", [company.pk], now=now)
    audit.record(
        "allocation.path_kept", move, by=by, now=now, participant=company, staff=AUDITORS, quantity_mw=formats.mw(mw)
    )
    return move
