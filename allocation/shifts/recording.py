"""Recording load shifts."""

from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from django.db import transaction

from allocation import rules
from allocation.locking import lock_allocation
from allocation.privacy import AUDITORS
from allocation.reference.loads import Loads
from allocation.shifts.models import LoadShift
from allocation.shifts.moving import Outcome, holdings_of_loser, lock_parties, move_rights
from markets.network.models import Location
from portal.access import require
from portal.accounts.models import Participant, User
from portal.audit import log as audit
from portal.errors import BadInput, Problem, Refused
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import calendar_at, in_force, in_force_at
from portal.tables.field_names import column_of
from portal.web import formats

MOST_SHIFTS = 1000
T = TypeVar("T")


class ShiftDraft(NamedTuple):
    zone: Location
    loser: Participant
    gainer: Participant
    quantity_mw: Decimal
    effective_on: date


def _checked_peak(draft: ShiftDraft, now: datetime, since_day: date | None) -> Decimal:
    if draft.loser == draft.gainer:
        raise Refused("The load must go to another supplier.", field="gainer")
    if draft.gainer.kind != Participant.Kind.LOAD_SERVING:
        raise Refused(f"{draft.gainer} is not a load-serving entity. Choose one that is.", field="gainer")
    today = in_force_at(now).day
    earliest = min(today + timedelta(days=1), since_day or date.max)
    if not earliest <= draft.effective_on <= today + timedelta(days=366):
        first = "the next market day" if earliest > today else formats.day(earliest)
        raise Refused(f"This shift can take effect from {first}, and within a year from now.", field="effective_on")
    others = LoadShift.objects.standing().touching(draft.zone, draft.loser, draft.gainer)
    if later := others.filter(effective_on__gt=draft.effective_on).first():
        fault = f"{later} of these suppliers takes effect on {formats.day(later.effective_on)}."
        raise Refused(f"{fault} Shifts are recorded in order, so choose that day or a later one.", field="effective_on")
    loads = Loads(calendar_at(now).planning_year_of(draft.effective_on), draft.effective_on)
    peak_mw = loads.peak_mw(load := (draft.loser.pk, draft.zone.pk))
    if loads.entered(load)[1] >= draft.effective_on:  # A peak as of that day or later is net of this shift already.
        peak_mw += draft.quantity_mw
    if draft.quantity_mw > peak_mw:
        fault = f"{draft.loser} has {formats.mw(peak_mw)} MW of peak load in {draft.zone} on that day."
        raise Refused(f"{fault} Move no more than that.", field="quantity_mw")
    return peak_mw


def record_checked(draft: ShiftDraft, by: User, now: datetime, since_day: date | None = None) -> Outcome:
    """The caller holds the locks. A correction gives `since_day`, the day of the shift that it replaces."""
    facts = {
        "loser_peak_mw": _checked_peak(draft, now, since_day),
        "surrender_rule": in_force(draft.effective_on)[rules.SURRENDER_RULE],
    }
    shift = LoadShift.objects.create(**draft._asdict(), **facts, recorded_at=now)
    outcome = move_rights(shift, holdings_of_loser(shift), by, now)
    body = (
        f"{formats.mw(shift.quantity_mw)} MW of peak load in {shift.zone} move from {shift.loser} to {shift.gainer} on "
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
    lock_parties(drafts.values())
    outcomes, problems = [], []
    for row, draft in sorted(drafts.items(), key=lambda item: (item[1].effective_on, item[0])):
        try:
            with transaction.atomic():
                outcomes.append(record_checked(draft, by, now))
        except Refused as refusal:
            problems.append(Problem(str(refusal), file, row, column_of(refusal.field)))
    if problems:
        raise BadInput(sorted(problems, key=lambda problem: problem.row or 0))
    return outcomes


@transaction.atomic
def record_shift(draft: ShiftDraft, *, by: User, now: datetime) -> Outcome:
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    lock_parties([draft])
    return record_checked(draft, by, now)


@transaction.atomic
def rehearse(operation: Callable[..., T], *args: Any, **options: Any) -> T:
    """What an operation would give, found by carrying it out and rolling it back."""
    outcome = operation(*args, **options)
    transaction.set_rollback(True)
    return outcome
