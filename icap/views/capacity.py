"""Pages for documenting capacity and verifying it."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from icap import capacity as operations
from icap.filters import CapacityFilter
from icap.forms import CapacityForm
from icap.models import Capacity
from icap.positions import backing, known_areas
from icap.views.parts import PARTIES, crumb, whose
from portal.access import allow
from portal.roles import Role
from portal.terms import Month
from portal.web import columns
from portal.web.columns import Column
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest

MONTHS_SHOWN = 12


def _columns(request: PortalRequest) -> list[Column]:
    return [
        columns.text("Resource", "resource", link=columns.own_page),
        *whose(request),
        columns.text("Area", "area"),
        columns.mw("MW", "quantity_mw"),
        columns.term(),
        columns.badge("Status", "status", Capacity.Status),
        columns.instant("Filed", "filed_at"),
    ]


@allow(*PARTIES)
def capacity_list(request: PortalRequest) -> HttpResponse:
    can_file = request.user.has_role(Role.TRADE)
    return list_page(
        request,
        Capacity.objects.visible_to(request.user).select_related("participant"),
        _columns(request),
        CapacityFilter,
        title="Documented capacity",
        intro="Each MW requested must be backed by a MW of verified capacity in the same area.",
        empty="No capacity is documented yet. Requests need it, so document it before the window opens.",
        actions=[Action("Document capacity", reverse("icap:new-capacity"), primary=True)] if can_file else [],
    )


def _actions(request: PortalRequest, shown: Capacity) -> list[Action]:
    def to(label: str, route: str, **looks: bool) -> Action:
        return Action(label, reverse(f"icap:{route}-capacity", args=[shown.pk]), **looks)

    if shown.status not in Capacity.LIVE:
        return []
    if not request.user.is_staff:
        return [to("Withdraw", "withdraw")] if request.user.has_role(Role.TRADE) else []
    is_pending = shown.status == Capacity.Status.PENDING
    return [*([to("Verify", "verify", post=True, primary=True)] if is_pending else []), to("Refuse", "refuse")]


def _use(request: PortalRequest, shown: Capacity) -> Sheet:
    """All the holder's capacity in the area, in the coming months of this filing."""
    months = [month for month in shown.term.months() if month >= Month.of(request.rule_book.day)][:MONTHS_SHOWN]
    backed = backing(shown.participant_id, shown.area, months if shown.status == Capacity.Status.VERIFIED else [])
    figures = [
        columns.text("Month", "month"),
        columns.mw("Verified MW", "backing__documented_mw"),
        columns.mw("Requested or held MW", "backing__used_mw"),
        columns.mw("Free MW", "backing__free_mw"),
    ]
    rows = [{"month": month, "backing": each} for month, each in backed.items()]
    return Sheet("Use by month", figures, rows, request.now)


@allow(*PARTIES)
def capacity(request: PortalRequest, pk: int) -> HttpResponse:
    visible = Capacity.objects.visible_to(request.user).select_related("participant")
    shown = visible.get(pk=pk)
    overlapping = visible.filter(resource__iexact=shown.resource, start__lt=shown.end, end__gt=shown.start)
    others = overlapping.exclude(pk=pk).filter(status__in=Capacity.LIVE)
    context = {
        "title": str(shown),
        "status": shown.get_status_display(),
        "crumbs": crumb("Documented capacity", "capacities"),
        "actions": _actions(request, shown),
        "capacity": shown,
        "table": Sheet("Other claims on this resource", _columns(request), others, request.now),
        "use": _use(request, shown),
    }
    return render(request, "icap/capacity.html", context)


@allow(Role.TRADE)
def new_capacity(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        filed = operations.file_capacity(**data, by=request.user, now=request.now)
        return done(request, "Filed. You get a notice once staff have checked it.", filed)

    form, back = bind(request, CapacityForm), reverse("icap:capacities")
    intro = "Staff check the evidence. Once they have verified it, the capacity can back your requests."
    if not known_areas():
        intro = "The operator has not named the external areas yet. Come back once a period has its limits."
    return form_page(request, form, act, title="Document capacity", intro=intro, submit="File", cancel=back)


@allow(Role.MARKET_ADMIN)
@require_POST
def verify(request: PortalRequest, pk: int) -> HttpResponse:
    verified = operations.verify_capacity(pk, by=request.user, now=request.now)
    return done(request, f"{verified} is verified.", "icap:capacities")


@allow(Role.MARKET_ADMIN)
def refuse(request: PortalRequest, pk: int) -> HttpResponse:
    shown = Capacity.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        operations.refuse_capacity(pk, **data, by=request.user, now=request.now)
        return done(request, f"{shown} is refused, and {shown.participant} has been told why.", "icap:capacities")

    form, back = bind(request, ReasonForm), shown.get_absolute_url()
    return form_page(request, form, act, title=f"Refuse {shown}", submit="Refuse", danger=True, cancel=back)


@allow(Role.TRADE)
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    shown = Capacity.objects.owned_by(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        operations.withdraw_capacity(pk, by=request.user, now=request.now)
        return done(request, f"{shown} is withdrawn.", "icap:capacities")

    page = {"intro": "It will back no request. To use it again, document it anew.", "cancel": shown.get_absolute_url()}
    return form_page(request, bind(request), act, title=f"Withdraw {shown}", submit="Withdraw", danger=True, **page)
