"""Health probes and the request log."""

import logging
import time
import uuid
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.functional import SimpleLazyObject

from portal.operations import health

log = logging.getLogger("portal.requests")

Handler = Callable[[HttpRequest], HttpResponse]


def answer_probes(get_response: Handler) -> Handler:
    """Comes first, because a load balancer asks by address, over plain HTTP and without signing in."""

    def middleware(request: HttpRequest) -> HttpResponse:
        match request.path_info.rstrip("/"):
            case "/healthz":
                parts = {"database": health.database_answers()}
            case "/readyz":
                parts = health.readiness()
            case _:
                return get_response(request)
        answer = JsonResponse(parts, status=200 if all(parts.values()) else 503, headers={"Cache-Control": "no-store"})
        answer._has_been_logged = True  # type: ignore[attr-defined]  # Django would log each 503 as a fault of its own.
        return answer

    return middleware


def _known_user(request: HttpRequest) -> object:
    """The user whom a page or the API has loaded already. Asking afresh would fail with the database down."""
    user = getattr(request, "user", None)
    return getattr(request, "_cached_user", None) if type(user) is SimpleLazyObject else user


def log_requests(get_response: Handler) -> Handler:
    """Logs the route and not the address, which may hold a reset key or the path of a sealed bid."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started = time.perf_counter()
        request.log_id = request_id = uuid.uuid4().hex  # type: ignore[attr-defined]
        response = get_response(request)
        response["X-Request-ID"] = request_id
        if log.isEnabledFor(logging.INFO):
            facts = {
                "request_id": request_id,
                "method": request.method,
                "route": request.resolver_match.view_name if request.resolver_match else None,
                "status": response.status_code,
                "milliseconds": round(1000 * (time.perf_counter() - started)),
                "user": getattr(_known_user(request), "pk", None),
            }
            log.info("request", extra=facts)
        return response

    return middleware
