"""The portal's own chores."""

from datetime import datetime, timedelta

from django.contrib.sessions.backends.db import SessionStore

from portal.rest.models import IdempotentRequest
from portal.web.models import StagedUpload

KEEP_FOR = timedelta(days=1)


def discard_leftovers(now: datetime) -> None:
    StagedUpload.objects.filter(created_at__lt=now - KEEP_FOR).delete()
    IdempotentRequest.objects.filter(created_at__lt=now - KEEP_FOR).delete()
    SessionStore.clear_expired()


DAILY = [discard_leftovers]
