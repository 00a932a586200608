"""Sending notices. They commit with the caller's transaction, so none is lost and none tells of what was undone."""

import logging
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from portal.accounts.models import Participant, User
from portal.notices.models import Notice, OutgoingEmail
from portal.roles import MEMBERS, STAFF, Role

logger = logging.getLogger(__name__)
LONGEST_RETRY_MINUTES = 240


def members_of(*participants: Participant | int) -> QuerySet[User]:
    return User.objects.filter(is_active=True, participant__in=participants)


def all_members() -> QuerySet[User]:
    return User.objects.with_role(*MEMBERS)


def staff(*roles: Role) -> QuerySet[User]:
    return User.objects.with_role(*(roles or STAFF))


def absolute_url(path: str) -> str:
    return settings.PUBLIC_URL.rstrip("/") + path


def email(addresses: Iterable[str], subject: str, body: str) -> None:
    one_line = " ".join(subject.split())
    OutgoingEmail.objects.bulk_create(OutgoingEmail(address=to, subject=one_line, body=body) for to in addresses)


def notify(users: Iterable[User], subject: str, body: str, *, url: str = "", now: datetime) -> None:
    """Put plain text in each user's inbox, and e-mail it. `url` is the path of the page that it is about."""
    users = list(users)
    Notice.objects.bulk_create(Notice(user=user, subject=subject, body=body, url=url, sent_at=now) for user in users)
    email((user.email for user in users), subject, f"{body}\n\n{absolute_url(url)}" if url else body)


def mark_read(notices: QuerySet[Notice], *, now: datetime) -> None:
    notices.filter(read_at=None).update(read_at=now)


def due_email() -> QuerySet[OutgoingEmail]:
    return OutgoingEmail.objects.filter(Q(retry_at=None) | Q(retry_at__lte=timezone.now()))


def send_due_email() -> None:
    """Hand waiting e-mail to the mail server. What it will not take is tried again, at longer and longer intervals."""
    while True:
        with transaction.atomic():
            waiting = due_email().select_for_update(skip_locked=True).order_by("pk").first()
            if waiting is None:
                return
            try:
                EmailMessage(f"[Tieline] {waiting.subject}", waiting.body, to=[waiting.address]).send()
            except (OSError, ValueError) as error:
                logger.warning("E-mail %s was not sent: %s", waiting.pk, error)
                waiting.retry_at = timezone.now() + timedelta(minutes=min(2**waiting.failures, LONGEST_RETRY_MINUTES))
                waiting.failures += 1
                waiting.save()
            else:
                waiting.delete()
