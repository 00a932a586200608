"""What only someone at the server's command line may do to sign-ins."""

from datetime import datetime

from allauth.mfa.models import Authenticator
from django.db import transaction

from portal.accounts.models import User
from portal.accounts.users import SignIn, create_user
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import notify, staff
from portal.roles import Role


@transaction.atomic
def create_administrator(sign_in: SignIn, address: str, *, now: datetime) -> User:
    """Any administrators there are already are told, since this bypasses their invitation."""
    others = list(staff(Role.MARKET_ADMIN))
    user = create_user(sign_in, address, [Role.MARKET_ADMIN], None)
    audit.record("operations.administrator_created", user, by=None, now=now, username=user.username)
    notify(others, f"{user} is now a market administrator", "The sign-in was made on the server.", now=now)
    return user


@transaction.atomic
def remove_second_factor(username: str, *, now: datetime) -> User:
    """For a user who has lost both their authenticator and their recovery codes."""
    user = User.objects.filter(username=username.lower()).first()
    if user is None:
        raise Refused(f"There is no user {username}. Check the username under Users or Staff.")
    if not Authenticator.objects.filter(user=user).delete()[0]:
        raise Refused(f"{user.username} has no second factor, so nothing was changed.")
    audit.record("operations.second_factor_removed", user, by=None, now=now, participant=user.participant)
    notify([user], "Your second factor was removed", "If you did not ask for this, tell the operator at once.", now=now)
    return user
