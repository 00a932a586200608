"""Suspension: a suspended participant can sign in, read and pay, but cannot bid, request or buy."""

from datetime import datetime

from django.db import transaction

from portal.access import require
from portal.accounts.models import Participant, Suspension, User
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.roles import STAFF, Role


def require_good_standing(participant: Participant, now: datetime) -> None:
    """Raise Refused for a suspended participant. The message names it, so show it to no rival."""
    if suspension := Suspension.objects.in_force(now).filter(participant=participant).last():
        raise Refused(
            f"{participant} has been suspended since {market_time(suspension.starts_at)}, and cannot bid, request or "
            f"buy until staff reinstate it. Reason: {suspension.reason}"
        )


def trading_company(user: User, now: datetime) -> Participant:
    """The company for which the user may bid, request or buy now; otherwise PermissionDenied or Refused."""
    require(user, Role.TRADE)
    require_good_standing(user.company, now)
    return user.company


@transaction.atomic
def suspend(participant_id: int, *, reason: str, by: User, now: datetime) -> Suspension:
    require(by, *STAFF)
    participant = Participant.objects.approved().select_for_update(no_key=True).get(pk=participant_id)
    if Suspension.objects.in_force(now).filter(participant=participant, process_url="").exists():
        raise Refused(f"{participant} is suspended already.")
    suspension = Suspension.objects.create(participant=participant, reason=reason, starts_at=now)
    audit.record("accounts.participant_suspended", participant, by=by, now=now, participant=participant, reason=reason)
    notify(members_of(participant), f"{participant} is suspended", reason, url=participant.get_absolute_url(), now=now)
    return suspension


@transaction.atomic
def reinstate(participant_id: int, *, reason: str, by: User, now: datetime) -> None:
    """Lift a suspension that staff imposed. One that follows a default is lifted on the default's own page."""
    require(by, *STAFF)
    participant = Participant.objects.approved().get(pk=participant_id)
    in_force = Suspension.objects.in_force(now).filter(participant=participant)
    if not in_force.filter(process_url="").update(lifted_at=now):
        raise Refused(
            f"{participant} is suspended for a default. Credit staff reinstate it from the default's page."
            if in_force.exists()
            else f"{participant} is not suspended."
        )
    audit.record("accounts.participant_reinstated", participant, by=by, now=now, participant=participant, reason=reason)
    notify(members_of(participant), "A suspension is lifted", reason, url=participant.get_absolute_url(), now=now)


def lock_participants(*participant_ids: int) -> None:
    """Serialise whatever depends on these participants' holdings or collateral, until the transaction ends."""
    chosen = Participant.objects.filter(pk__in=participant_ids).order_by("pk")
    list(chosen.select_for_update(no_key=True).values_list("pk"))
