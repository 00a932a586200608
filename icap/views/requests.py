"""Pages for making, following, withdrawing and committing requests."""

from typing import Any

from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from icap import requests as operations
from icap.filters import RequestFilter
from icap.forms import RequestForm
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


@allow(*PARTIES)
def request_list(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Request", "reference", link=columns.own_page),
        *whose(request),
        columns.text("Area", "area"),
        columns.month("Month", "month"),
        columns.mw("Requested MW", "quantity_mw"),
        columns.badge("Status", _status, sort="status"),
        columns.number("Stage 1 factor", "stage_1__factor", 4, sort=False),
        columns.number("Stage 2 factor", "stage_2__factor", 4, sort=False),
        columns.mw("Awarded MW", "awarded_mw"),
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
            actions.append(Action("Commit early", reverse("icap:commit", args=[pk]), primary=True))
        actions.append(Action("Withdraw", reverse("icap:withdraw", args=[pk]), danger=True))
    context = {
        "title": f"Request for {shown}",
        "status": _status(shown),
        "crumbs": crumb("Import requests", "requests"),
        "actions": actions,
        "shown": shown,
        "position": position,
        "locked_mw": locked_mw,
        "rights": shown.rights.filter(participant=shown.participant, quantity_mw__gt=0),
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


def _confirm(request: PortalRequest, pk: int, operation: Any, outcome: str, **page: Any) -> HttpResponse:
    shown = ImportRequest.objects.owned_by(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        operation(pk, by=request.user, now=request.now)
        return done(request, f"The request was {outcome} at {formats.instant(request.now)}.", shown)

    title = f"{page['submit']} {shown}"
    return form_page(request, bind(request), act, title=title, cancel=shown.get_absolute_url(), **page)


@allow(Role.TRADE)
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "This frees the capacity behind it. The request's other months stand."
    return _confirm(request, pk, operations.withdraw_request, "withdrawn", submit="Withdraw", intro=intro, danger=True)


@allow(Role.TRADE)
def commit(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "It will be locked in when the running notice ends, ahead of later requests, and you must then supply it."
    return _confirm(request, pk, operations.commit_request, "committed", submit="Commit", intro=intro)
