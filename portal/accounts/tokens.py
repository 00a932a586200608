"""Issuing, revoking and recognising API tokens."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction

from portal.accounts.keys import new_secret, secret_hash
from portal.accounts.models import ApiToken, User
from portal.audit import log as audit
from portal.errors import Refused

LONGEST_LIFE_DAYS = 366
LAST_USE_PRECISION = timedelta(minutes=1)


@transaction.atomic
def issue_token(*, name: str, scope: str, days: int, by: User, now: datetime) -> tuple[ApiToken, str]:
    """Gives the token and its secret, which cannot be read again."""
    if not 1 <= days <= LONGEST_LIFE_DAYS:
        raise Refused(f"A token lasts from 1 to {LONGEST_LIFE_DAYS} days.", field="days")
    secret = f"tl_{new_secret()}"
    token = ApiToken.objects.create(
        user=by,
        name=name,
        scope=scope,
        prefix=secret[:9],
        secret_hash=secret_hash(secret),
        created_at=now,
        expires_at=now + timedelta(days=days),
    )
    audit.record("accounts.token_issued", token, by=by, now=now, participant=by.participant, scope=scope)
    return token, secret


@transaction.atomic
def revoke_token(token_id: int, *, by: User, now: datetime) -> None:
    token = ApiToken.objects.visible_to(by).select_for_update().get(pk=token_id)
    if token.revoked_at is None:
        token.revoked_at = now
        token.save(update_fields=["revoked_at"])
        audit.record("accounts.token_revoked", token, by=by, now=now, participant=by.participant)


def recognise(secret: str, now: datetime) -> ApiToken | None:
    """The live token with this secret, if its user may sign in."""
    live = ApiToken.objects.filter(revoked_at=None, expires_at__gt=now, user__is_active=True)
    token = live.select_related("user__participant").filter(secret_hash=secret_hash(secret)).first()
    if token is None or (token.user.is_demo and not settings.DEMO):
        return None
    if token.last_used_at is None or now - token.last_used_at > LAST_USE_PRECISION:
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)
    return token
