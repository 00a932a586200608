"""`Idempotency-Key`: a write that is sent again is answered again, and not done again."""

import hashlib
import json
from datetime import datetime
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse, QueryDict
from rest_framework.exceptions import APIException, ParseError
from rest_framework.request import Request

from portal.accounts.models import User
from portal.rest.models import IdempotentRequest

HEADER = "Idempotency-Key"
LONGEST_KEY = 200


class KeyReused(APIException):
    status_code = 422
    default_detail = f"This {HEADER} was used for a different request. Use a new key for each."


def _fingerprint(request: Request) -> str:
    """Of the parsed body, since a client that retries an upload picks a new multipart boundary."""

    def digest(value: Any) -> str:
        if isinstance(value, UploadedFile):
            content = value.read()
            value.seek(0)
            return hashlib.sha256(content).hexdigest()
        return str(value)

    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    whole = json.dumps([request.method, request.get_full_path(), data], sort_keys=True, default=digest)
    return hashlib.sha256(whole.encode()).hexdigest()


def claim(request: Request, user: User, now: datetime) -> IdempotentRequest | None:
    """Take the request's key, if it has one. A twin in flight makes this wait, on the unique index, for its outcome."""
    if not (key := request.headers.get(HEADER)):
        return None
    if len(key) > LONGEST_KEY or not key.isprintable():
        raise ParseError(f"{HEADER} must be at most {LONGEST_KEY} printable characters.")
    fingerprint = _fingerprint(request)
    record, _ = IdempotentRequest.objects.get_or_create(
        user=user, key=key, defaults={"fingerprint": fingerprint, "created_at": now}
    )
    if record.fingerprint != fingerprint:
        raise KeyReused
    return record


def replay(record: IdempotentRequest) -> HttpResponse:
    return HttpResponse(bytes(record.body), "application/json", record.status, headers={"Idempotent-Replayed": "true"})


def remember(record: IdempotentRequest, response: Any) -> None:
    record.status, record.body = response.status_code, getattr(response, "render", lambda: response)().content
    record.save()
