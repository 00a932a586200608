"""The demo's own pages. Outside the demo they do not exist."""

from datetime import timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import render

from portal.access import allow, public
from portal.demo import clock
from portal.roles import Role
from portal.runs.schedule import next_due
from portal.web import fields, formats
from portal.web.pages import bind, done, form_page
from portal.web.request import PortalRequest


class ClockForm(forms.Form):
    to = fields.InstantField(label="Move to")


def _require_demo() -> None:
    if not settings.DEMO:
        raise Http404


@allow(Role.MARKET_ADMIN)
def move_clock(request: PortalRequest) -> HttpResponse:
    _require_demo()

    def act(data: dict[str, Any]) -> HttpResponse:
        clock.move_clock(data["to"], by=request.user)
        return done(request, f"It is now {formats.instant(data['to'])}.", "portal:home")

    jumps = {"An hour": timedelta(hours=1), "A day": timedelta(days=1), "A week": timedelta(days=7)}
    targets = {label: request.now + length for label, length in jumps.items()}
    if due := next_due(request.now):
        targets[f"Past the next deadline, {formats.instant(due)}"] = due + timedelta(minutes=1)
    return form_page(
        request,
        bind(request, ClockForm, initial={"to": request.now + timedelta(days=30)}),
        act,
        title="Move the market clock",
        intro="It moves for everyone, and never back. Windows open and close, and notices end, on the way.",
        submit="Move the clock",
        template="portal/clock.html",
        targets=targets.items(),
    )


@public
def tour(request: PortalRequest) -> HttpResponse:
    _require_demo()
    return render(request, "portal/tour.html", {"title": "A tour of the demo"})
