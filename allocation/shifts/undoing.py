"""Undoing a load shift that was recorded by mistake, and recording the right one in its place."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from allocation.arrs.self_scheduling import trim_self_schedules
from allocation.calculations.holdings import most_mw
from allocation.holdings import as_part, held
from allocation.locking import lock_allocation
from allocation.privacy import AUDITORS
from allocation.reference.models import Generator
from allocation.shifts.models import LoadShift, Move
from allocation.shifts.moving import Outcome, lock_parties
from allocation.shifts.recording import ShiftDraft, record_checked
from allocation.steps.loading import load_grid
from allocation.steps.models import Grant
from markets.credit import credit
from markets.grid.feasibility import check_feasibility
from markets.register.awards import lock_room, record_cause
from markets.register.earmarks import Part
from markets.register.models import SETTLED, EntryKind, Right, RightKind
from markets.register.movements import end_rights, restore_rights, transfer
from markets.register.positions import since
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.terms import Term
from portal.web import formats

LEAST_OVERLOAD_MW = 0.5


class Undoing(NamedTuple):
    """The MW are the most that go back on any one day. `overload` tells of room that was taken in the meantime."""

    shift: LoadShift
    class_a_mw: Decimal
    arr_mw: Decimal
    overload: str
    replacement: Outcome | None


def require_undoable(shift: LoadShift) -> None:
    if shift.undone_at:
        raise Refused(f"{shift} has been undone already.")
    others = LoadShift.objects.standing().touching(shift.zone, shift.loser, shift.gainer)
    if later := others.filter(pk__gt=shift.pk).first():
        raise Refused(f"{later} was worked out from the loads that this one left. Undo that first.")
    since_then = {"step__finished_at__gt": shift.recorded_at, "step__start__gte": shift.effective_on}
    parties = shift.loser, shift.gainer
    if grant := Grant.objects.filter(zone=shift.zone, right__awardee__in=parties, **since_then).first():
        fault = f"{grant.step} has been allocated on the loads that this shift left, and its awards are final."
        raise Refused(f"{fault} Record a shift the other way instead.")


def _restored(moves: list[Move], holder_id: int) -> list[Part]:
    """Surrendered Class A MW, up to the day on which a contract behind them has lapsed."""
    grants = Grant.objects.filter(right__in=[move.right_id for move in moves])
    lapses = grants.values_list("right", "obligation__lapsed_on", "supply__lapsed_on")
    ends = {right_id: min(filter(None, days), default=date.max) for right_id, *days in lapses}
    terms = ((move, move.term.overlap(Term(date.min, ends.get(move.right_id, date.max)))) for move in moves)
    return [Part(move.right_id, holder_id, term, move.quantity_mw) for move, term in terms if term]


def _overload(restored: list[Part], now: datetime) -> str:
    book = in_force_at(now)
    ends = max((part.term.end for part in restored), default=book.day)
    if ends <= book.day:
        return ""
    grid = load_grid(book, Term(max(book.day, min(part.term.start for part in restored)), ends), SETTLED)
    ids = {str(part.right_id) for part in restored}
    own, others = ([right for right in grid.held if (right.right_id in ids) == is_own] for is_own in (True, False))
    for worst in check_feasibility(grid.model, own, held=others).overloads[:1] if own else ():
        if worst.overload_mw > LEAST_OVERLOAD_MW:
            over = f"{worst.label} is over by {formats.mw(worst.overload_mw)} MW"
            return f"The restored rights no longer fit beside those held, and are honoured all the same: {over}."
    return ""


def _excesses(restored: list[Part]) -> Iterator[str]:
    """Others may have been allocated the generator's MW since the surrender."""
    sources = dict(Right.objects.filter(pk__in=[part.right_id for part in restored]).values_list("pk", "source"))
    for generator in Generator.objects.filter(location__in=sources.values()).select_related("location"):
        rows = held(since(date.min), kinds=[RightKind.CLASS_A], right__source=generator.location_id)
        held_mw = max(most_mw(rows, p.term) for p in restored if sources[p.right_id] == generator.location_id)
        if (excess_mw := held_mw - generator.claimed_capability_mw) > 0:
            over = f"pass its claimed capability by {formats.mw(excess_mw)} MW"
            yield f"With the restored MW, Class A rights from {generator} {over}. All are honoured."


def _move_back(shift: LoadShift, by: User, now: datetime) -> tuple[list[Part], list[Part]]:
    """Gives the Class A parts and the ARR parts that went back."""
    moves = list(shift.moves.select_related("right"))
    arrs = [Part(m.right_id, shift.gainer_id, m.term, m.quantity_mw) for m in moves if m.right.kind == RightKind.ARR]
    class_a = _restored([move for move in moves if move.right.kind == RightKind.CLASS_A], shift.loser_id)
    kept = held(since(date.min), right__in=[move.kept_as_id for move in moves if move.kept_as_id])
    if moves:
        cause = record_cause("Load shift undone", key=f"shift:{shift.pk}", by=by, now=now)
        end_rights([as_part(row) for row in kept], EntryKind.CORRECTION, cause)
        restore_rights(class_a, cause)
        transfer(arrs, shift.loser_id, EntryKind.REASSIGNMENT, cause)
        trim_self_schedules(shift.gainer_id, now)
    if class_a or kept:
        credit().changed("Class A rights restored", [shift.loser_id, shift.gainer_id], now=now)
    return class_a, arrs


@transaction.atomic
def undo_shift(
    shift_id: int, replacement: ShiftDraft | None = None, *, reason: str, by: User, now: datetime
) -> Undoing:
    """Put loads and rights back as if the shift had never been recorded, for past days too."""
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    shift = LoadShift.objects.in_full().get(pk=shift_id)
    require_undoable(shift)
    lock_room()
    lock_parties(filter(None, (shift, replacement)))
    class_a, arrs = _move_back(shift, by, now)
    class_a_mw, arr_mw = (most_mw(parts, since(shift.effective_on)) for parts in (class_a, arrs))
    shift.undone_at, shift.undo_reason = now, reason
    shift.save()
    body = (
        f"The move of {formats.mw(shift.quantity_mw)} MW in {shift.zone} from {shift.loser} to {shift.gainer} "
        f"counts as never recorded. "
        f"{formats.mw(arr_mw)} MW of ARRs and {formats.mw(class_a_mw)} MW of Class A rights go back; "
        f"check any self-schedule that it cut. Reason: {reason}"
    )
    audit.record("allocation.load_shift_undone", shift, by=by, now=now, staff=AUDITORS, effect=body)
    notify(members_of(shift.loser, shift.gainer), f"{shift} is undone", body, url=shift.get_absolute_url(), now=now)
    if outcome := record_checked(replacement, by, now, since_day=shift.effective_on) if replacement else None:
        shift.replaced_by = outcome.shift
        shift.save()
    overload = " ".join([_overload(class_a, now), *_excesses(class_a)]).strip()
    return Undoing(shift, class_a_mw, arr_mw, overload, outcome)
