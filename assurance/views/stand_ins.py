"""The nodes whose price history new zones borrow."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from assurance import stand_ins
from assurance.models import StandIn
from assurance.views import parts
from markets.network.fields import LocationField
from portal.access import allow
from portal.roles import MEMBERS, Role
from portal.web import columns
from portal.web.listing import list_page
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest


class StandInForm(forms.Form):
    location = LocationField(label="New zone, or other location")
    designated = LocationField(label="Stand-in", help_text="A node with a full price history.")


@allow(*MEMBERS, Role.CREDIT)
def stand_in_list(request: PortalRequest) -> HttpResponse:
    is_staff = request.user.is_staff
    shown = [
        columns.text("Location", "location__name", link=lambda row: row.location.get_absolute_url()),
        columns.text("Stand-in", "designated__name", link=lambda row: row.designated.get_absolute_url()),
    ]
    if is_staff:
        shown.append(
            columns.text(
                "Change",
                lambda row: "Remove",
                link=lambda row: reverse("assurance:remove-stand-in", args=[row.pk]),
                export={},
            )
        )
    return list_page(
        request,
        StandIn.objects.visible_to(request.user).select_related("location", "designated"),
        shown,
        title="Stand-ins",
        intro="A node with too little price history borrows its zone's. A new zone borrows the node designated here.",
        empty="No stand-in is designated. One is needed only where a new zone has too little price history.",
        tabs=parts.tabs(request.user),
        actions=[Action("Designate a stand-in", reverse("assurance:new-stand-in"), primary=True)] if is_staff else [],
    )


@allow(Role.CREDIT)
def designate(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        made = stand_ins.designate(**data, by=request.user, now=request.now)
        return done(request, f"{made.designated} stands in for {made.location}.", "assurance:stand-ins")

    intro = "Its monthly averages fill the months that the location lacks. Every requirement is then recomputed."
    form, back = bind(request, StandInForm), reverse("assurance:stand-ins")
    return form_page(request, form, act, title="Designate a stand-in", intro=intro, submit="Designate", cancel=back)


@allow(Role.CREDIT)
def remove(request: PortalRequest, pk: int) -> HttpResponse:
    found = StandIn.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        stand_ins.remove(pk, by=request.user, now=request.now)
        return done(request, f"{found.designated} no longer stands in for {found.location}.", "assurance:stand-ins")

    review, back = [("Location", found.location), ("Stand-in", found.designated)], reverse("assurance:stand-ins")
    intro = "Paths that relied on it may be left with no usable history."
    title = "Remove a stand-in"
    return form_page(request, bind(request), act, title=title, intro=intro, review=review, submit="Remove", cancel=back)
