"""Pages for making, following, withdrawing and committing requests."""

from datetime import datetime
from functools import cache
from typing import Any

from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from icap import requests as operations
from icap.filters import RequestFilter
from icap.forms import RequestForm, WithdrawalForm
from icap.models import Capacity, ImportRequest, Period
from icap.outlook import Prospect, prospects
from icap.positions import known_areas, positions
from icap.views.parts import PARTIES, crumb, whose
from portal.access import allow
from portal.roles import Role
from portal.terms import Month
from portal.web import columns, formats
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.windows import timetable


def _status(request: ImportRequest) -> str:
    return "Committed" if request.committed_at and not request.ended_at else request.get_status_display()


OTHER_MONTHS = [
    columns.month("Month", "month", link=columns.own_page),
    columns.badge("Status", _status),
    columns.mw("Awarded MW", "awarded_mw"),
]


def _next_step(now: datetime) -> columns.Getter:
    """What lies ahead of a standing request. Each month is worked out once."""
    positions_of = cache(lambda period_id: positions(Period.objects.get(pk=period_id)))
    outlook_of = cache(lambda period_id, month: positions_of(period_id)[month].outlook())

    def step(request: ImportRequest) -> str | None:
        if request.ended_at:
            return None
        month = Month.of(request.month)
        if not (deadline := positions_of(request.period_id)[month].deadline):
            return "No notice yet"
        if (mw := outlook_of(request.period_id, month).get(request.reference)) is None:
            return format_html("Can be committed until {}", formats.deadline(deadline, now))
        return format_html("About {} MW binds at {}", formats.mw(mw), formats.deadline(deadline, now))

    return step


@allow(*PARTIES)
def request_list(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Request", "reference", link=columns.own_page),
        *whose(request),
        columns.text("Area", "area"),
        columns.month("Month", "month"),
        columns.mw("Requested MW", "quantity_mw"),
        columns.mw("Awarded MW", "awarded_mw"),
        columns.badge("Status", _status, sort="status"),
        columns.prose("Outlook", _next_step(request.now), export={}),
        columns.number("Stage 1 factor", "stage_1__factor", 4, sort=False, hidden=True),
        columns.number("Stage 2 factor", "stage_2__factor", 4, sort=False, hidden=True),
        columns.instant("Made", "made_at"),
    ]
    is_trader = request.user.has_role(Role.TRADE)
    open_now = [p for p in Period.objects.select_related("window") if is_trader and p.window.is_open(request.now)]
    return list_page(
        request,
        ImportRequest.objects.visible_to(request.user).select_related("participant"),
        shown,
        RequestFilter,
        title="Import requests",
        empty="No requests yet. They are made from the board while a period's window is open.",
        actions=[Action(f"Request for {p}", reverse("icap:new-request", args=[p.pk]), primary=True) for p in open_now],
    )


@allow(*PARTIES)
def request_page(request: PortalRequest, pk: int) -> HttpResponse:
    shown = ImportRequest.objects.visible_to(request.user).get(pk=pk)
    position = positions(shown.period)[Month.of(shown.month)]
    locked_mw = None if shown.ended_at else position.outlook().get(shown.reference)
    actions = []
    if request.user.has_role(Role.TRADE) and not shown.ended_at:
        if position.deadline and locked_mw is None:
            actions.append(Action("Commit early", reverse("icap:commit-request", args=[pk]), primary=True))
        actions.append(Action("Withdraw", reverse("icap:withdraw-request", args=[pk]), danger=True))
    context = {
        "title": f"Request for {shown}",
        "status": _status(shown),
        "crumbs": crumb("Import requests", "requests"),
        "actions": actions,
        "shown": shown,
        "position": position,
        "locked_mw": locked_mw,
        "rights": shown.rights.filter(participant=shown.participant, quantity_mw__gt=0),
        "others": Sheet("Its other months", OTHER_MONTHS, shown.other_months(), request.now),
    }
    return render(request, "icap/request.html", context)


def _verdict(prospect: Prospect, form: RequestForm) -> str:
    if prospect.award_mw is None:
        return ""
    if form.cleaned_data["quantity_mw"] > prospect.free_capacity_mw:
        return formats.badge("Not enough capacity", "bad")
    if not prospect.would_bind:
        return formats.badge("No obligation yet", "plain")
    return formats.badge("Binds with the notice" if prospect.locks_at else "Starts a notice", "warn")


def _prospects(request: PortalRequest, period: Period, months: list[Month], typed: Any) -> Sheet:
    """From whatever of the form can be read so far."""
    form = RequestForm(typed, period=period, months=months)
    form.is_valid()
    area, mw = form.cleaned_data.get("area"), form.cleaned_data.get("quantity_mw")
    rows = (
        prospects(period, request.user.company.pk, area, form.cleaned_data.get("months") or months, mw) if area else []
    )
    shown = [
        columns.text("Month", "month"),
        columns.mw("Your free capacity", "free_capacity_mw"),
        columns.mw("Available", "available_mw"),
        columns.mw("Requested so far", "requested_mw"),
        columns.mw("You would get", "award_mw"),
        columns.text("Outlook", lambda prospect: _verdict(prospect, form)),
        columns.deadline("Notice ends", "locks_at"),
    ]
    return Sheet("If the notices ended now", shown, rows, request.now, "Choose an area.")


@allow(Role.TRADE)
def new_request(request: PortalRequest, pk: int) -> HttpResponse:
    """With `outlook` posted, or asked for by htmx, it shows what the request would get and makes none."""
    period = Period.objects.visible_to(request.user).get(pk=pk)
    with transaction.atomic():
        timetable.require_open(period.window_id, request.now)
    months = operations.open_months(period, request.now)
    verified = Capacity.objects.owned_by(request.user).filter(status=Capacity.Status.VERIFIED, end__gt=period.start)
    areas = known_areas(period)
    initial = {"area": verified.filter(area__in=areas).values_list("area", flat=True).first() or areas[0]}
    table = _prospects(request, period, months, request.POST or initial)
    if request.htmx:
        return render(request, "portal/parts/table.html", {"table": table})

    def act(data: dict[str, Any]) -> HttpResponse:
        made = operations.make_request(pk, **data, by=request.user, now=request.now)
        receipt = f"Request {made[0].reference} was received at {formats.instant(request.now)}."
        return done(request, receipt, f"{reverse('icap:requests')}?q={made[0].reference}")

    form = bind(request, RequestForm, period=period, months=months, initial=initial)
    page: dict[str, Any] = {
        "title": "Request import rights",
        "intro": "A request binds nobody until a notice says so. Until its deadline you can withdraw.",
        "submit": "Request",
        "crumbs": [Link(str(period), period.get_absolute_url())],
        "table": table,
        "has_capacity": verified.exists(),
    }
    if "outlook" in request.POST:
        return render(request, "icap/new_request.html", {"form": form, **page})
    return form_page(request, form, act, template="icap/new_request.html", **page)


@allow(Role.TRADE)
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    shown = ImportRequest.objects.owned_by(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        operation = operations.withdraw_all_months if data.get("all_months") else operations.withdraw_request
        operation(pk, by=request.user, now=request.now)
        return done(request, f"The request was withdrawn at {formats.instant(request.now)}.", shown)

    others = [Month.of(each.month) for each in shown.other_months().filter(status=ImportRequest.Status.STANDING)]
    page: dict[str, Any] = {
        "intro": "This frees the capacity behind it.",
        "cancel": shown.get_absolute_url(),
        "danger": True,
    }
    form = bind(request, WithdrawalForm, others=others)
    return form_page(request, form, act, title=f"Withdraw the request for {shown}", submit="Withdraw", **page)


@allow(Role.TRADE)
def commit(request: PortalRequest, pk: int) -> HttpResponse:
    shown = ImportRequest.objects.owned_by(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        operations.commit_request(pk, by=request.user, now=request.now)
        return done(request, f"The request was committed at {formats.instant(request.now)}.", shown)

    position = positions(shown.period)[Month.of(shown.month)]
    review = [("Binds at", formats.deadline(position.deadline, request.now))]
    if (mw := position.outlook_if_committed(shown.reference)) is not None:
        review.append(("As things stand", f"{formats.mw(mw)} MW would be awarded"))
    intro = "It will be locked in when the running notice ends, ahead of later requests, and you must then supply it."
    page: dict[str, Any] = {"intro": intro, "review": review, "cancel": shown.get_absolute_url()}
    return form_page(request, bind(request), act, title=f"Commit the request for {shown}", submit="Commit", **page)
