"""What credit staff do about a default."""

from datetime import datetime

from django.db import transaction

from assurance import defaults
from assurance.models import Default, DefaultNote
from assurance.snapshots import recompute
from portal.access import require
from portal.accounts.models import User
from portal.accounts.standing import lock_participants
from portal.audit import log as audit
from portal.errors import Refused
from portal.roles import Role
from portal.web.formats import money


@transaction.atomic
def add_note(default_id: int, text: str, *, by: User, now: datetime) -> DefaultNote:
    require(by, Role.CREDIT)
    default = Default.objects.get(pk=default_id)
    audit.record("assurance.default_noted", default, by=by, now=now, staff=[Role.CREDIT])
    return DefaultNote.objects.create(default=default, text=text, by=by, at=now)


@transaction.atomic
def reinstate(default_id: int, *, reason: str, by: User, now: datetime) -> Default:
    """Lift the suspension, or raise Refused while the participant is still short."""
    require(by, Role.CREDIT)
    lock_participants(Default.objects.get(pk=default_id).participant_id)
    default = Default.objects.get(pk=default_id)
    if (state := default.state(now)) != Default.State.SUSPENDED:
        why = "its time to cure is still running" if state == Default.State.IN_DEFAULT else f"it is {state}"
        raise Refused(f"{default.participant} is not suspended for this default: {why}.")
    snapshot = recompute("Reinstatement", [default.participant_id], now=now)[default.participant_id]
    if snapshot.shortfall:
        raise Refused(
            f"{default.participant} is still {money(snapshot.shortfall)} short. Confirm more collateral first."
        )
    default.reinstatement_reason = reason
    defaults.close(default, now)
    defaults.announce(default, "participant_reinstated", f"{default.participant} is reinstated", reason, by=by, now=now)
    return default
