"""The board, and the pages on which a capability period is set up."""

from decimal import Decimal
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from icap import forms, periods
from icap.board import board_chart, board_lines
from icap.exports import FILES, limits_file
from icap.files import read_limits
from icap.models import GrandfatheredRight, Period
from icap.positions import positions, scope_name
from icap.views.parts import crumb
from portal.access import allow
from portal.roles import EVERYONE, Role
from portal.tables.source import Source
from portal.terms import Month
from portal.web import columns
from portal.web.downloads import download
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page
from portal.windows.views import window_actions

BOARD_COLUMNS = [
    columns.text("Area", "name"),
    columns.mw("Limit", "limit_mw"),
    columns.mw("Awarded", "awarded_mw"),
    columns.mw("Available", "available_mw"),
    columns.mw("Requested", "requested_mw"),
    columns.badge("Notice", lambda line: "Running" if line.locks_at else None),
]
BLANK_LIMITS = Source("limits.csv", b"area,limit_mw,month\nPJM,1300,\nQuebec,1200,\nTOTAL,2000,\n")


@allow(*EVERYONE)
def period_list(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Period", str, link=columns.own_page, sort="start"),
        columns.text("Months", "term", sort="start"),
        columns.badge("Window", lambda period: period.window.state(request.now)),
        columns.deadline("Opens", "window__opens_at"),
        columns.deadline("Closes", "window__closes_at"),
    ]
    is_operator = request.user.has_role(Role.MARKET_ADMIN)
    return list_page(
        request,
        Period.objects.visible_to(request.user).select_related("window"),
        shown,
        title="Capability periods",
        empty="Set the first period up." if is_operator else "The operator has not set up a period yet.",
        actions=[Action("Set up a period", reverse("icap:new-period"), primary=True)] if is_operator else [],
    )


@allow(*EVERYONE)
def board(request: PortalRequest) -> HttpResponse:
    """The period whose window is open or comes next; otherwise the latest."""
    live = Period.objects.live()
    current = live.filter(window__closes_at__gt=request.now).order_by("window__opens_at").first() or live.first()
    return period(request, current.pk) if current else period_list(request)


def _board_actions(request: PortalRequest, shown: Period, is_in_setup: bool) -> list[Action]:
    def to(label: str, route: str, **looks: bool) -> Action:
        return Action(label, reverse(f"icap:{route}", args=[shown.pk]), **looks)

    if request.user.has_role(Role.TRADE) and shown.window.is_open(request.now):
        return [to("Request import rights", "new-request", primary=True)]
    if not request.user.has_role(Role.MARKET_ADMIN):
        return []
    setup = [to("Set limits", "limits", primary=True), to("Add a grandfathered right", "new-grandfathered")]
    controls = window_actions(shown.window, request.user, request.now, can_cancel=not shown.rights.exists())
    return [*(setup if is_in_setup else []), *controls]


@allow(*EVERYONE)
def period(request: PortalRequest, pk: int) -> HttpResponse:
    shown = Period.objects.visible_to(request.user).select_related("window").get(pk=pk)
    is_in_setup = periods.is_in_setup(shown, request.now)
    months = [
        (position, board_chart(lines), Sheet(f"{month.label} in MW", BOARD_COLUMNS, lines, request.now))
        for month, position in positions(shown).items()
        if (lines := board_lines(position))
    ]
    context = {
        "title": f"Import rights for {shown}",
        "status": shown.window.state(request.now),
        "crumbs": crumb("Capability periods", "periods"),
        "actions": _board_actions(request, shown, is_in_setup),
        "period": shown,
        "months": months,
        "is_in_setup": is_in_setup,
        "grandfathered": GrandfatheredRight.objects.visible_to(request.user)
        .filter(period=shown)
        .select_related("participant", "period"),
    }
    return render(request, "icap/board.html", context)


@allow(*EVERYONE)
def period_file(request: PortalRequest, pk: int, name: str) -> HttpResponse:
    if name not in FILES:
        raise Http404
    file = FILES[name](Period.objects.visible_to(request.user).get(pk=pk))
    return download(file.name, file.data)


@allow(Role.MARKET_ADMIN)
def new_period(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        made = periods.create_period(**data, by=request.user, now=request.now)
        return done(request, f"{made} is scheduled. Now set its limits.", "icap:limits", made.pk)

    form = bind(request, forms.PeriodForm, today=request.rule_book.day)
    return form_page(request, form, act, title="Set up a period", submit="Schedule", cancel=reverse("icap:periods"))


def _limits_to_start_from(edited: Period) -> dict[str, list[Decimal]]:
    """Its own, or those of the latest period that has any."""
    source = edited if edited.limits.exists() else Period.objects.filter(limits__isnull=False).first()
    by_area: dict[str, list[Decimal]] = {}
    for limit in source.limits.all() if source else []:
        by_area.setdefault(limit.area, []).append(limit.limit_mw)
    return by_area


def _within(shown: Period) -> dict[str, Any]:
    return {"crumbs": [Link(str(shown), shown.get_absolute_url())], "cancel": shown.get_absolute_url()}


@allow(Role.MARKET_ADMIN)
def limits(request: PortalRequest, pk: int) -> HttpResponse:
    edited = Period.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        periods.set_limits(pk, data["limits"], by=request.user, now=request.now)
        return done(request, "The limits are saved.", edited)

    return form_page(
        request,
        bind(request, forms.LimitsForm, months=edited.term.months(), limits=_limits_to_start_from(edited)),
        act,
        title="Set limits",
        intro="In MW, before grandfathered rights. An empty month repeats the one before; an empty name drops its row.",
        submit="Save",
        template="icap/limits.html",
        actions=[Action("Upload instead", reverse("icap:upload-limits", args=[pk]))],
        **_within(edited),
    )


@allow(Role.MARKET_ADMIN)
def upload_limits(request: PortalRequest, pk: int) -> HttpResponse:
    edited = Period.objects.get(pk=pk)

    def read(source: Source) -> dict[tuple[str, Month], Decimal]:
        table = read_limits(source)
        periods.months_of(edited, [month for _, month in table.rows if month])
        return {(area, month): row.limit_mw for month in edited.term.months() for area, row in table.of(month).items()}

    def preview(source: Source, data: dict[str, Any]) -> Preview:
        rows = [{"area": scope_name(area), "month": month, "mw": mw} for (area, month), mw in read(source).items()]
        shown = [columns.text("Month", "month"), columns.text("Area", "area"), columns.mw("Limit MW", "mw")]
        is_stated = any(row.grandfathered_mw for row in read_limits(source).rows.values())
        note = "The file's grandfathered MW are not taken. Add those rights by holder, so that each can elect."
        return Preview([("Limits", len(rows))], shown, rows, [note] if is_stated else [])

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        periods.set_limits(pk, read(source), by=request.user, now=request.now)
        return done(request, "The limits are saved.", edited)

    return upload_page(
        request,
        title="Upload limits",
        intro="Columns area and limit_mw, and month where the months differ. The area TOTAL is the overall limit.",
        preview=preview,
        commit=commit,
        sample=lambda: limits_file(edited) if edited.limits.exists() else BLANK_LIMITS,
        submit="Replace the limits",
        **_within(edited),
    )


@allow(Role.MARKET_ADMIN)
def new_grandfathered(request: PortalRequest, pk: int) -> HttpResponse:
    edited = Period.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        right = periods.add_grandfathered(pk, **data, by=request.user, now=request.now)
        return done(request, f"Added, and {right.participant} has been asked to elect its months.", edited)

    form = bind(request, forms.GrandfatheredForm, period=edited)
    return form_page(request, form, act, title="Add a grandfathered right", submit="Add", **_within(edited))


@allow(Role.MARKET_ADMIN)
@require_POST
def remove_grandfathered(request: PortalRequest, pk: int) -> HttpResponse:
    edited = GrandfatheredRight.objects.get(pk=pk).period
    periods.remove_grandfathered(pk, by=request.user, now=request.now)
    return done(request, "The grandfathered right is removed.", edited)


@allow(Role.TRADE, Role.MARKET_ADMIN)
def elect(request: PortalRequest, pk: int) -> HttpResponse:
    right = GrandfatheredRight.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        periods.elect(pk, data["months"], by=request.user, now=request.now)
        return done(request, "The election is recorded.", right.period)

    form = bind(request, forms.ElectionForm, period=right.period, used=right.used_months)
    intro = "Months left out are released to other requesters. This can be changed until the window opens."
    return form_page(request, form, act, title=f"Elect {right}", intro=intro, submit="Elect", **_within(right.period))
