"""The nodes whose price history new zones borrow."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from assurance import designated_nodes
from assurance.models import DesignatedNode
from assurance.views import parts
from markets.network.fields import LocationField
from portal.access import allow
from portal.roles import MEMBERS, Role
from portal.web import columns
from portal.web.listing import list_page
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest


class DesignatedNodeForm(forms.Form):
    location = LocationField(label="New zone, or other location")
    node = LocationField(label="Designated node", help_text="A node with a full price history.")


@allow(*MEMBERS, Role.CREDIT)
def node_list(request: PortalRequest) -> HttpResponse:
    is_staff = request.user.is_staff
    shown = [
        columns.text("Location", "location__name", link=lambda row: row.location.get_absolute_url()),
        columns.text("Designated node", "node__name", link=lambda row: row.node.get_absolute_url()),
    ]
    if is_staff:
        shown.append(
            columns.text(
                "Change",
                lambda row: "Remove",
                link=lambda row: reverse("assurance:remove-designated-node", args=[row.pk]),
                export={},
            )
        )
    return list_page(
        request,
        DesignatedNode.objects.visible_to(request.user).select_related("location", "node"),
        shown,
        title="Designated nodes",
        intro="A node with too little price history borrows its zone's. A new zone borrows the node designated here.",
        empty="No node is designated. One is needed only where a new zone has too little price history.",
        tabs=parts.tabs(request.user),
        actions=[Action("Designate a node", reverse("assurance:designate-node"), primary=True)] if is_staff else [],
    )


@allow(Role.CREDIT)
def designate(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        made = designated_nodes.designate(**data, by=request.user, now=request.now)
        return done(request, f"{made.location} borrows missing months from {made.node}.", "assurance:designated-nodes")

    intro = "Its monthly averages fill the months that the location lacks. Every requirement is then recomputed."
    form, back = bind(request, DesignatedNodeForm), reverse("assurance:designated-nodes")
    return form_page(request, form, act, title="Designate a node", intro=intro, submit="Designate", cancel=back)


@allow(Role.CREDIT)
def remove(request: PortalRequest, pk: int) -> HttpResponse:
    found = DesignatedNode.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        designated_nodes.remove(pk, by=request.user, now=request.now)
        return done(request, f"{found.location} no longer borrows from {found.node}.", "assurance:designated-nodes")

    review, back = (
        [("Location", found.location), ("Designated node", found.node)],
        reverse("assurance:designated-nodes"),
    )
    intro = "Paths that relied on it may be left with no usable history."
    title = "Remove a designated node"
    return form_page(request, bind(request), act, title=title, intro=intro, review=review, submit="Remove", cancel=back)
