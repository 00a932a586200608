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
from icap.views.parts import PARTIES, crumb, whose
from portal.access import allow
from portal.roles import Role
from portal.web import columns
from portal.web.columns import Column
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest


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


@allow(*PARTIES)
def capacity(request: PortalRequest, pk: int) -> HttpResponse:
    visible = Capacity.objects.visible_to(request.user).select_related("participant")
    shown = visible.get(pk=pk)
    overlapping = visible.filter(resource__iexact=shown.resource, start__lt=shown.end, end__gt=shown.start)
    others = overlapping.exclude(pk=pk).exclude(status=Capacity.Status.REFUSED)
    verdicts = [
        Action("Verify", reverse("icap:verify-capacity", args=[pk]), post=True, primary=True),
        Action("Refuse", reverse("icap:refuse-capacity", args=[pk])),
    ]
    context = {
        "title": str(shown),
        "status": shown.get_status_display(),
        "crumbs": crumb("Documented capacity", "capacities"),
        "actions": verdicts if request.user.is_staff and shown.status == Capacity.Status.PENDING else [],
        "capacity": shown,
        "table": Sheet("Other claims on this resource", _columns(request), others, request.now),
    }
    return render(request, "icap/capacity.html", context)


@allow(Role.TRADE)
def new_capacity(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        filed = operations.file_capacity(**data, by=request.user, now=request.now)
        return done(request, "Filed. You get a notice once staff have checked it.", filed)

    form, back = bind(request, CapacityForm), reverse("icap:capacities")
    return form_page(request, form, act, title="Document capacity", submit="File", cancel=back)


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
