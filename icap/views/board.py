"""The capability periods, and the board of each."""

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from icap import periods
from icap.board import BoardLine, board_chart, board_lines
from icap.exports import FILES
from icap.models import GrandfatheredRight, Period
from icap.positions import positions, scope_name
from icap.views.parts import crumb
from portal.access import allow
from portal.roles import EVERYONE, Role
from portal.tables import cells
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest
from portal.windows.views import window_actions


def _area(line: BoardLine) -> str:
    return format_html("{} {}", line.name, formats.badge("Notice", "warn")) if line.locks_at else line.name


BOARD_COLUMNS = [
    columns.text("Area", _area),
    columns.mw("Requested", "requested_mw"),
    columns.mw("Available", "available_mw"),
    columns.mw("Limit", "limit_mw"),
    columns.mw("Grandfathered", "grandfathered_mw"),
    columns.mw("Awarded", "awarded_mw"),
]
NOTICE_COLUMNS = [
    columns.text("Month", lambda notice: cells.month(notice.group)),
    columns.text("Oversubscribed", lambda notice: scope_name(notice.scope)),
    columns.instant("Issued", "issued_at"),
    columns.deadline("Deadline", "deadline"),
    columns.badge("Status", lambda notice: "Locked in" if notice.settled_at else "Running"),
]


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
        empty="Import rights are allocated for half a year at a time. "
        + ("Set the first period up, and then its limits." if is_operator else "The operator has not set one up yet."),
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
    notices = shown.window.lock_in_notices.filter(window__cancelled_at=None)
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
        "notices": Sheet("Notices", NOTICE_COLUMNS, notices.order_by("-issued_at", "group", "pk"), request.now),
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
