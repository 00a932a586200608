"""Creating users, inviting them and changing their roles."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse

from portal import database
from portal.access import require
from portal.accounts.keys import new_secret, secret_hash
from portal.accounts.models import Invitation, Participant, User
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.notices.delivery import absolute_url, email
from portal.roles import MEMBERS, STAFF, Role

INVITATION_LIFE = timedelta(days=7)


@dataclass(frozen=True)
class SignIn:
    """What a new user chooses. With no password, they set one through "Forgot your password?"."""

    username: str
    name: str
    password: str | None


def grantable_roles(participant: Participant | None) -> tuple[Role, ...]:
    return MEMBERS if participant else STAFF


def _checked_roles(roles: Collection[str], participant: Participant | None) -> list[str]:
    grantable = grantable_roles(participant)
    if not roles or not set(roles) <= set(grantable):
        raise Refused(f"Choose one or more of {', '.join(grantable)}.", field="roles")
    return [role.value for role in grantable if role in roles]


def _require_unused(address: str) -> None:
    if User.objects.filter(email__iexact=address).exists():
        raise Refused(f"{address} already has a sign-in. Use another address.", field="email")


@transaction.atomic
def create_user(
    sign_in: SignIn, address: str, roles: Collection[str], participant: Participant | None, *, is_active: bool = True
) -> User:
    """The step that applications, invitations and the first administrator share. The caller authorises."""
    user = User(
        username=sign_in.username.lower(),
        name=sign_in.name,
        email=address.lower(),
        participant=participant,
        roles=_checked_roles(roles, participant),
        is_active=is_active,
    )
    user.set_password(sign_in.password)
    database.lock("accounts")
    _require_unused(address)
    if User.objects.filter(username=user.username).exists():
        raise Refused(f"The username {user.username} is taken. Choose another.", field="username")
    try:
        user.clean_fields()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise Refused(" ".join(messages), field=field) from None
    try:
        if sign_in.password is not None:
            password_validation.validate_password(sign_in.password, user)
    except ValidationError as error:
        raise Refused(" ".join(error.messages), field="password") from None
    user.save()
    return user


@transaction.atomic
def invite(address: str, roles: Collection[str], *, by: User, now: datetime) -> tuple[Invitation, str]:
    """Invite someone to `by`'s own company, or to the staff. Gives the invitation and the link that was e-mailed."""
    require(by, Role.ADMINISTER, Role.MARKET_ADMIN)
    return _invite(by.participant, address, roles, by, now)


@transaction.atomic
def invite_first_user(participant_id: int, address: str, *, by: User, now: datetime) -> tuple[Invitation, str]:
    """Hand an imported participant to its own administrator. Staff have no way into one that has a user."""
    require(by, Role.MARKET_ADMIN)
    database.lock("accounts")
    participant = Participant.objects.approved().get(pk=participant_id)
    if participant.users.exists():
        raise Refused(f"{participant} has users, and its own administrator invites the rest.")
    participant.invitations.all().delete()
    return _invite(participant, address, MEMBERS, by, now)


def _invite(
    participant: Participant | None, address: str, roles: Collection[str], by: User, now: datetime
) -> tuple[Invitation, str]:
    _require_unused(address)
    secret = new_secret()
    Invitation.objects.filter(participant=participant, email=address.lower()).delete()
    invitation = Invitation.objects.create(
        participant=participant,
        email=address.lower(),
        roles=_checked_roles(roles, participant),
        secret_hash=secret_hash(secret),
        expires_at=now + INVITATION_LIFE,
    )
    link = absolute_url(reverse("portal:accept-invitation", args=[secret]))
    team = participant or "the operator's staff"
    body = f"{by} invites you to join {team}. Choose a sign-in by {market_time(invitation.expires_at)}:\n\n{link}"
    email([address], f"Join {team} on Tieline", body)
    audit.record("accounts.user_invited", invitation, by=by, now=now, participant=participant, roles=list(roles))
    return invitation, link


@transaction.atomic
def cancel_invitation(invitation_id: int, *, by: User, now: datetime) -> None:
    require(by, Role.ADMINISTER, Role.MARKET_ADMIN)
    invitation = Invitation.objects.managed_by(by).get(pk=invitation_id)
    audit.record("accounts.invitation_cancelled", invitation, by=by, now=now, participant=by.participant)
    invitation.delete()


def standing_invitation(secret: str, now: datetime) -> Invitation:
    invitation = Invitation.objects.filter(secret_hash=secret_hash(secret), expires_at__gt=now).first()
    if invitation is None:
        raise Refused("This invitation has been used, was cancelled or has expired. Ask for a new one.")
    return invitation


@transaction.atomic
def accept_invitation(secret: str, sign_in: SignIn, *, now: datetime) -> User:
    invitation = standing_invitation(secret, now)
    user = create_user(sign_in, invitation.email, invitation.roles, invitation.participant)
    invitation.delete()
    audit.record("accounts.user_joined", user, by=user, now=now, participant=user.participant, roles=user.roles)
    return user


@transaction.atomic
def change_user(user_id: int, *, roles: Collection[str], is_active: bool, by: User, now: datetime) -> User:
    """Set a colleague's roles, or shut them out. The last administrator always stays."""
    require(by, Role.ADMINISTER, Role.MARKET_ADMIN)
    database.lock("accounts")
    colleagues = User.objects.managed_by(by)
    user = colleagues.get(pk=user_id)
    user.roles, user.is_active = _checked_roles(roles, by.participant), is_active
    user.save(update_fields=["roles", "is_active"])
    if not colleagues.with_role(Role.ADMINISTER, Role.MARKET_ADMIN).exists():
        raise Refused("That would leave nobody to administer users. Give someone else that role first.")
    audit.record(
        "accounts.user_changed", user, by=by, now=now, participant=by.participant, roles=user.roles, active=is_active
    )
    return user
