"""Recording load shifts, and moving the rights that go with them."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Q

from allocation import rules
from allocation.arrs.self_scheduling import trim_self_schedules
from allocation.calculations.entitlement import SurrenderRule
from allocation.holdings import Held, held, most_mw
from allocation.locking import lock_allocation
from allocation.privacy import AUDITORS
from allocation.reference.loads import Loads
from allocation.shifts.effects import LosingLoad, following_load, surrendered
from allocation.shifts.models import LoadShift, Move
from allocation.steps.models import Step, StepKind
from markets.credit import credit
from markets.network.models import Location
from markets.register.awards import record_cause
from markets.register.models import EntryKind, RightKind
from markets.register.movements import end_rights, transfer
from markets.register.positions import since
from portal.access import require
from portal.accounts.models import Participant, User
from portal.accounts.standing import lock_participants
from portal.audit import log as audit
from portal.errors import BadInput, Problem, Refused
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import calendar_at, in_force, in_force_at
from portal.web import formats

MOST_SHIFTS = 1000


class ShiftDraft(NamedTuple):
    zone: Location
    loser: Participant
    gainer: Participant
    mw: Decimal
    effective_on: date


class Outcome(NamedTuple):
    """The MW are the most that move on any one day."""

    shift: LoadShift
    class_a_mw: Decimal
    arr_mw: Decimal


def keep_until(day: date, now: datetime) -> date:
    """When the rights of the next Class A window start. A kept path runs until they can take its place."""
    calendar = calendar_at(now)
    allocated = Step.objects.filter(kind=StepKind.CLASS_A, finished_at__isnull=False).aggregate(
        year=Max("planning_year")
    )
    return calendar.planning_year(max(allocated["year"] or 0, calendar.planning_year_of(day)) + 1).start


def _losing_load(shift: LoadShift, now: datetime) -> Callable[[date], LosingLoad]:
    """Rights of a later planning year were sized to that year's figures, so those decide what they lose."""
    calendar, load = calendar_at(now), (shift.loser_id, shift.zone_id)
    loads_of = cache(lambda year: Loads(year, shift.effective_on))

    def load_on(day: date) -> LosingLoad:
        own, then = (loads_of(calendar.planning_year_of(each)) for each in (shift.effective_on, day))
        peak_mw = shift.loser_peak_mw + then.peak_mw(load) - own.peak_mw(load)
        return LosingLoad(max(peak_mw, shift.mw), then.load_factors.get(shift.zone_id))

    return load_on


def _lock_parties(shifts: Iterable[LoadShift | ShiftDraft]) -> None:
    """All at once: shift by shift, they would be locked out of order."""
    lock_participants(*{party.pk for shift in shifts for party in (shift.loser, shift.gainer)})


def _move_rights(shift: LoadShift, rows: list[Held], by: User | None, now: datetime) -> Outcome:
    load_on = _losing_load(shift, now)
    class_a = surrendered(shift, [row for row in rows if row.kind == RightKind.CLASS_A], load_on)
    arrs = following_load(shift, [row for row in rows if row.kind == RightKind.ARR], load_on)
    if class_a or arrs:
        cause, until = (
            record_cause("Load shift", key=f"shift:{shift.pk}", by=by, now=now),
            keep_until(shift.effective_on, now),
        )
        end_rights([row.part for row in class_a], EntryKind.SURRENDER, cause)
        transfer([row.part for row in arrs], shift.gainer_id, EntryKind.REASSIGNMENT, cause)
        moves = [Move(shift=shift, right_id=r.right_id, start=r.start, end=r.end, mw=r.mw) for r in (*class_a, *arrs)]
        for move in moves[: len(class_a)]:
            move.keep_until = min(until, move.end) if move.start < until else None
        Move.objects.bulk_create(moves)
        trim_self_schedules(shift.loser_id, now)
    if class_a:
        credit().changed("Class A rights surrendered", [shift.loser_id], now=now)
    days = since(shift.effective_on)
    return Outcome(shift, most_mw(class_a, days), most_mw(arrs, days))


def _holdings_of_loser(shift: LoadShift) -> list[Held]:
    return held(since(shift.effective_on), participant=shift.loser_id, zone_id=shift.zone_id)


def apply_later_shifts(right_ids: Collection[int], after: date, now: datetime) -> None:
    """New rights were sized to the loads of the day `after`. Shifts recorded for later days apply to them too."""
    later = LoadShift.objects.filter(effective_on__gt=after).in_full().order_by("effective_on", "pk")
    _lock_parties(later)
    for shift in later:
        rows = _holdings_of_loser(shift)
        # The entitlement bounds all of a holder's rights together, and takes nothing from those that are within it.
        on_total = shift.surrender_rule == SurrenderRule.ENTITLEMENT
        if any(row.right_id in right_ids for row in rows):
            chosen = [r for r in rows if r.right_id in right_ids or (on_total and r.kind == RightKind.CLASS_A)]
            _move_rights(shift, chosen, None, now)


def _checked_peak(draft: ShiftDraft, now: datetime) -> Decimal:
    if draft.loser == draft.gainer:
        raise Refused("The load must go to another supplier.", field="gainer")
    if draft.gainer.kind != Participant.Kind.LOAD_SERVING:
        raise Refused(f"{draft.gainer} is not a load-serving entity. Choose one that is.", field="gainer")
    today = in_force_at(now).day
    if not 0 < (draft.effective_on - today).days <= 366:
        raise Refused("A shift takes effect from the next market day, and within a year.", field="effective_on")
    parties = Q(loser__in=draft[1:3]) | Q(gainer__in=draft[1:3])
    if later := LoadShift.objects.filter(parties, zone=draft.zone, effective_on__gt=draft.effective_on).first():
        fault = f"{later} of these suppliers takes effect on {formats.day(later.effective_on)}."
        raise Refused(f"{fault} Shifts are recorded in order, so choose that day or a later one.", field="effective_on")
    loads = Loads(calendar_at(now).planning_year_of(draft.effective_on), draft.effective_on)
    peak_mw = loads.peak_mw((draft.loser.pk, draft.zone.pk))
    if draft.mw > peak_mw:
        fault = f"{draft.loser} has {formats.mw(peak_mw)} MW of peak load in {draft.zone} on that day."
        raise Refused(f"{fault} Move no more than that.", field="mw")
    return peak_mw


def _record(draft: ShiftDraft, by: User, now: datetime) -> Outcome:
    facts = {
        "loser_peak_mw": _checked_peak(draft, now),
        "surrender_rule": in_force(draft.effective_on)[rules.SURRENDER_RULE],
    }
    shift = LoadShift.objects.create(**draft._asdict(), **facts, recorded_at=now)
    outcome = _move_rights(shift, _holdings_of_loser(shift), by, now)
    body = (
        f"{formats.mw(shift.mw)} MW of peak load in {shift.zone} move from {shift.loser} to {shift.gainer} on "
        f"{formats.day(shift.effective_on)}, and with them {formats.mw(outcome.arr_mw)} MW of ARRs."
    )
    if outcome.class_a_mw:
        body += f" {formats.mw(outcome.class_a_mw)} MW of Class A rights are surrendered. A gaining supplier with a "
        body += "long-term load obligation may keep those paths until the next nomination."
    audit.record("allocation.load_shifted", shift, by=by, now=now, staff=AUDITORS, effect=body)
    notify(
        members_of(shift.loser, shift.gainer),
        f"Load moves in {shift.zone}",
        body,
        url=shift.get_absolute_url(),
        now=now,
    )
    return outcome


@transaction.atomic
def record_shifts(drafts: Mapping[int, ShiftDraft], *, file: str = "", by: User, now: datetime) -> list[Outcome]:
    """Record all the drafts, which are numbered by their rows, in order of their days; or none."""
    require(by, Role.MARKET_ADMIN)
    if not 0 < len(drafts) <= MOST_SHIFTS:
        raise BadInput(Problem(f"Give from 1 to {MOST_SHIFTS:,} shifts at a time.", file))
    lock_allocation()
    _lock_parties(drafts.values())
    outcomes, problems = [], []
    for row, draft in sorted(drafts.items(), key=lambda item: (item[1].effective_on, item[0])):
        try:
            with transaction.atomic():
                outcomes.append(_record(draft, by, now))
        except Refused as refusal:
            problems.append(Problem(str(refusal), file, row, refusal.field or ""))
    if problems:
        raise BadInput(sorted(problems, key=lambda problem: problem.row or 0))
    return outcomes


@transaction.atomic
def record_shift(draft: ShiftDraft, *, by: User, now: datetime) -> Outcome:
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    _lock_parties([draft])
    return _record(draft, by, now)


@transaction.atomic
def preview_shifts(drafts: Mapping[int, ShiftDraft], *, file: str = "", by: User, now: datetime) -> list[Outcome]:
    """What `record_shifts` would do, found by doing it and undoing it."""
    outcomes = record_shifts(drafts, file=file, by=by, now=now)
    transaction.set_rollback(True)
    return outcomes


@transaction.atomic
def preview_shift(draft: ShiftDraft, *, by: User, now: datetime) -> Outcome:
    outcome = record_shift(draft, by=by, now=now)
    transaction.set_rollback(True)
    return outcome
