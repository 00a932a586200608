"""Moving the rights that go with a load shift. These steps belong in an operation that holds allocation's lock."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from django.db.models import Max

from allocation.arrs.self_scheduling import trim_self_schedules
from allocation.calculations.entitlement import SurrenderRule
from allocation.calculations.holdings import Held, most_mw
from allocation.calculations.shifts import LosingLoad, NoLoadFactor, Taken, taken_by_shift
from allocation.holdings import as_part, held
from allocation.reference.loads import Loads
from allocation.shifts.inputs import store_inputs
from allocation.shifts.models import LoadShift, Move
from allocation.steps.models import Step, StepKind
from markets.credit import credit
from markets.register.awards import record_cause
from markets.register.models import EntryKind, RightKind
from markets.register.movements import end_rights, transfer
from markets.register.positions import since
from portal.accounts.models import User
from portal.accounts.standing import lock_participants
from portal.errors import Refused
from portal.rulebook.book import calendar_at
from portal.terms import Term


class Outcome(NamedTuple):
    """The MW are the most that move on any one day."""

    shift: LoadShift
    class_a_mw: Decimal
    arr_mw: Decimal


def keep_until(day: date, now: datetime) -> date:
    """When the rights of the next Class A window start. A kept path runs until they can take its place."""
    calendar = calendar_at(now)
    allocated = Step.objects.filter(kind=StepKind.CLASS_A, finished_at__isnull=False)
    latest = allocated.aggregate(year=Max("planning_year"))["year"]
    return calendar.planning_year(max(latest or 0, calendar.planning_year_of(day)) + 1).start


def _taken(shift: LoadShift, rows: list[Held], now: datetime) -> Taken:
    """Rights of a later planning year were sized to that year's figures, so those decide what they lose."""
    calendar, load, used = calendar_at(now), (shift.loser_id, shift.zone_id), dict[Term, LosingLoad]()
    loads_of = cache(lambda year: Loads(year, shift.effective_on))

    def load_on(day: date) -> LosingLoad:
        own, then = (loads_of(calendar.planning_year_of(each)) for each in (shift.effective_on, day))
        peak_mw = shift.loser_peak_mw + then.peak_mw(load) - own.peak_mw(load)
        found = LosingLoad(max(peak_mw, shift.quantity_mw), then.load_factors.get(shift.zone_id))
        return used.setdefault(calendar.planning_year(then.planning_year), found)

    try:
        taken = taken_by_shift(rows, shift.quantity_mw, SurrenderRule(shift.surrender_rule), load_on)
    except NoLoadFactor:
        fault = f"{shift.zone} has no load factor, so the entitlement is unknown."
        raise Refused(f"{fault} Enter one.", field="zone") from None
    if rows:
        store_inputs(shift, rows, used)
    return taken


def lock_parties(shifts: Iterable[Any]) -> None:
    """All at once: shift by shift, they would be locked out of order."""
    lock_participants(*{party.pk for shift in shifts for party in (shift.loser, shift.gainer)})


def move_rights(shift: LoadShift, rows: list[Held], by: User | None, now: datetime) -> Outcome:
    class_a, arrs = _taken(shift, rows, now)
    if class_a or arrs:
        cause = record_cause("Load shift", key=f"shift:{shift.pk}", by=by, now=now)
        until = keep_until(shift.effective_on, now)
        end_rights([as_part(row) for row in class_a], EntryKind.SURRENDER, cause)
        transfer([as_part(row) for row in arrs], shift.gainer_id, EntryKind.REASSIGNMENT, cause)
        moves = [
            Move(shift=shift, right_id=r.right_id, start=r.start, end=r.end, quantity_mw=r.quantity_mw)
            for r in (*class_a, *arrs)
        ]
        for move in moves[: len(class_a)]:
            move.keep_until = min(until, move.end) if move.start < until else None
        Move.objects.bulk_create(moves)
        trim_self_schedules(shift.loser_id, now)
    if class_a:
        credit().changed("Class A rights surrendered", [shift.loser_id], now=now)
    days = since(shift.effective_on)
    return Outcome(shift, most_mw(class_a, days), most_mw(arrs, days))


def holdings_of_loser(shift: LoadShift) -> list[Held]:
    return held(since(shift.effective_on), participant=shift.loser_id, zone_id=shift.zone_id)


def apply_later_shifts(right_ids: Collection[int], after: date, now: datetime) -> None:
    """New rights were sized to the loads of the day `after`. Shifts recorded for later days apply to them too."""
    later = LoadShift.objects.standing().filter(effective_on__gt=after).in_full().order_by("effective_on", "pk")
    lock_parties(later)
    for shift in later:
        rows = holdings_of_loser(shift)
        # The entitlement bounds all of a holder's rights together, and takes nothing from those that are within it.
        on_total = shift.surrender_rule == SurrenderRule.ENTITLEMENT
        if any(row.right_id in right_ids for row in rows):
            chosen = [r for r in rows if r.right_id in right_ids or (on_total and r.kind == RightKind.CLASS_A)]
            move_rights(shift, chosen, None, now)
