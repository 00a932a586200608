"""A company applies to join the market, staff approve or refuse, and it keeps its contact up to date."""

import re
from datetime import datetime

from django.db import transaction

from portal import database
from portal.access import require
from portal.accounts.models import Participant, User
from portal.accounts.users import SignIn, create_user
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import email, members_of, notify, staff
from portal.roles import MEMBERS, Role

CODE = re.compile(r"[A-Z0-9][A-Z0-9_-]{1,19}")


@transaction.atomic
def apply(*, name: str, code: str, kind: str, address: str, sign_in: SignIn, now: datetime) -> Participant:
    """File an application. Its user gets every participant role, and can sign in once staff approve."""
    name, code = " ".join(name.split()), code.strip().upper()
    if not CODE.fullmatch(code):
        raise Refused("Use 2 to 20 letters, digits, hyphens or underscores, such as NORTHCO.", field="code")
    database.lock("accounts")
    standing = Participant.objects.exclude(status=Participant.Status.REFUSED)
    if standing.filter(name__iexact=name).exists():
        raise Refused(f"{name} is registered already. Ask its administrator to invite you.", field="company")
    if standing.filter(code=code).exists():
        raise Refused(f"The code {code} is taken. Choose another.", field="code")
    participant = Participant.objects.create(name=name, code=code, kind=kind, contact_email=address, applied_at=now)
    create_user(sign_in, address, MEMBERS, participant, is_active=False)
    audit.record("accounts.participant_applied", participant, by=None, now=now, participant=participant)
    notify(
        staff(Role.MARKET_ADMIN),
        f"{name} has applied to join",
        "Approve or refuse the application.",
        url=participant.get_absolute_url(),
        now=now,
    )
    return participant


def _decide(participant_id: int, status: Participant.Status, reason: str, by: User, now: datetime) -> Participant:
    require(by, Role.MARKET_ADMIN)
    participant = Participant.objects.select_for_update(no_key=True).get(pk=participant_id)
    if participant.status != Participant.Status.APPLIED:
        raise Refused(f"{participant} has been {participant.status} already.")
    participant.status, participant.decided_at, participant.refusal_reason = status, now, reason
    participant.save()
    audit.record(f"accounts.participant_{status}", participant, by=by, now=now, participant=participant, reason=reason)
    return participant


@transaction.atomic
def approve(participant_id: int, *, by: User, now: datetime) -> Participant:
    participant = _decide(participant_id, Participant.Status.APPROVED, "", by, now)
    participant.users.update(is_active=True)
    body = "You can now sign in, invite your colleagues and take part in the market."
    notify(members_of(participant), f"{participant} is approved", body, url=participant.get_absolute_url(), now=now)
    return participant


@transaction.atomic
def refuse(participant_id: int, *, reason: str, by: User, now: datetime) -> Participant:
    """Refuse an application. Its name, code and sign-in become free, so that the company can apply again."""
    participant = _decide(participant_id, Participant.Status.REFUSED, reason, by, now)
    participant.users.all().delete()
    email([participant.contact_email], f"The application of {participant} was refused", reason)
    return participant


@transaction.atomic
def change_contact(address: str, *, by: User, now: datetime) -> Participant:
    """Set the address at which the operator writes to `by`'s company."""
    require(by, Role.ADMINISTER)
    participant = by.company
    participant.contact_email = address
    participant.save(update_fields=["contact_email"])
    audit.record("accounts.contact_changed", participant, by=by, now=now, participant=participant, address=address)
    return participant
