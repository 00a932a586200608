"""What happens around every view: limits, headers, the clock, access, and refusals."""

import time
from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import BadRequest, ObjectDoesNotExist, PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRefresh

from portal import clock
from portal.access import require
from portal.errors import BadInput, Refused
from portal.rest.views import Endpoint
from portal.rulebook.book import in_force_at
from portal.web.error_pages import not_found
from portal.web.request import PortalRequest

Handler = Callable[[HttpRequest], HttpResponse]
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
ACTIVITY_PRECISION_SECONDS = 60


def guard_edges(get_response: Handler) -> Handler:
    """Turn away what no view can use, and give every answer its security headers."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > settings.LARGEST_REQUEST_BYTES:
            limit = f"A request may hold {settings.LARGEST_REQUEST_BYTES // 2**20} MB. Send the files in smaller lots."
            return HttpResponse(limit, status=413, content_type="text/plain")
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            raise BadRequest("The address holds a null character.")
        try:
            response = get_response(request)
        finally:
            timezone.deactivate()
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response

    return middleware


def _expire_session(request: PortalRequest) -> None:
    """End a session that is idle or old. A page that refreshes itself does not count as activity."""
    present = time.time()
    age, idle = (present - request.session.setdefault(key, present) for key in ("began_at", "active_at"))
    if idle > settings.SESSION_IDLE_SECONDS or age > settings.SESSION_COOKIE_AGE:
        auth.logout(request)
        messages.info(request, "Your session has ended. Sign in again.")
    elif idle > ACTIVITY_PRECISION_SECONDS and "X-Refresh" not in request.headers:
        request.session["active_at"] = present


def _lacks_second_factor(request: PortalRequest) -> bool:
    user = request.user
    return settings.STAFF_NEED_SECOND_FACTOR and not settings.DEMO and user.is_staff and not is_mfa_enabled(user)


class AccessMiddleware(MiddlewareMixin):
    """Serves a view only to the roles that it names, and turns an operation's refusal into a message."""

    def process_view(self, request: PortalRequest, view: Any, args: Any, kwargs: Any) -> HttpResponse | None:
        if issubclass(getattr(view, "cls", object), Endpoint):
            return None  # The API knows its caller by token, and has the same default of no access.
        if request.user.is_authenticated:
            _expire_session(request)
        request.now = clock.now()
        request.rule_book = in_force_at(request.now)
        timezone.activate(request.rule_book.calendar.zone)
        if getattr(view, "is_public", False):
            return None
        if not request.user.is_authenticated:
            return HttpResponseClientRefresh() if request.htmx else redirect_to_login(request.get_full_path())
        if _lacks_second_factor(request):
            messages.info(request, "Staff need a second factor. Set one up to go on.")
            return redirect("mfa_activate_totp")
        if not (roles := getattr(view, "allowed_roles", ())):
            raise PermissionDenied("This page is open to nobody.")
        require(request.user, *roles)
        return None

    def process_exception(self, request: PortalRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, ObjectDoesNotExist):
            return not_found(request, error)
        if not isinstance(error, Refused | BadInput):
            return None
        back = request.headers.get("Referer", "")
        if request.method == "POST" and not request.htmx and url_has_allowed_host_and_scheme(back, request.get_host()):
            messages.error(request, str(error))
            return redirect(back)
        return render(request, "portal/refused.html", {"title": "Not possible now", "reason": error}, status=409)
