"""Health probes and the request log."""

import logging
import time
import uuid
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse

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
        return JsonResponse(parts, status=200 if all(parts.values()) else 503, headers={"Cache-Control": "no-store"})

    return middleware


def log_requests(get_response: Handler) -> Handler:
    """Logs the route and not the address, which may hold a reset key or the path of a sealed bid."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started = time.perf_counter()
        response = get_response(request)
        response["X-Request-ID"] = request_id = uuid.uuid4().hex
        if log.isEnabledFor(logging.INFO):
            facts = {
                "request_id": request_id,
                "method": request.method,
                "route": request.resolver_match.view_name if request.resolver_match else None,
                "status": response.status_code,
                "milliseconds": round(1000 * (time.perf_counter() - started)),
                # The user whom the request has loaded already: asking afresh would fail with the database down.
                "user": getattr(getattr(request, "_cached_user", None), "pk", None),
            }
            log.info("request", extra=facts)
        return response

    return middleware
