"""Pages for rights held, and for certifying their supply."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from icap import awards
from icap.filters import RightFilter
from icap.forms import CertificationForm
from icap.models import ImportRight
from icap.views.parts import PARTIES, crumb, holding_tabs, whose
from icap.views.transfers import TRANSFER_COLUMNS, visible_transfers
from portal.access import allow
from portal.roles import Role
from portal.web import columns
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest

CERTIFY_COLUMN = columns.text(
    "To do",
    lambda right: "Certify" if right.is_obligation and not right.certified_at else None,
    link=lambda right: reverse("icap:certify", args=[right.pk]),
    export={},
)


def _certification(request: PortalRequest, right: ImportRight) -> str:
    is_late = right.is_obligation and not right.certified_at and right.month <= request.rule_book.day
    return "Overdue" if is_late and right.quantity_mw else right.certification


@allow(*PARTIES)
def right_list(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.month("Month", "month", link=columns.own_page),
        *whose(request),
        columns.text("Area", "area"),
        columns.mw("MW", "quantity_mw"),
        columns.yes_no("Must supply", "is_obligation"),
        columns.badge("Certification", lambda right: _certification(request, right), sort="certified_at"),
        columns.choice("Supplied by", "supply", ImportRight.Supply),
        *([CERTIFY_COLUMN] if request.user.has_role(Role.TRADE) else []),
    ]
    rows = ImportRight.objects.visible_to(request.user).held().select_related("participant")
    empty = "No rights yet. They come of requests, when a notice ends or the window closes."
    return list_page(request, rows, shown, RightFilter, title="Import rights", empty=empty, tabs=holding_tabs())


@allow(*PARTIES)
def right(request: PortalRequest, pk: int) -> HttpResponse:
    shown = ImportRight.objects.visible_to(request.user).get(pk=pk)
    actions = []
    if request.user.has_role(Role.TRADE) and shown.quantity_mw:
        if shown.is_obligation:
            actions.append(Action("Certify supply", reverse("icap:certify", args=[pk]), primary=not shown.certified_at))
        if shown.month > request.rule_book.day:
            actions.append(Action("Transfer or change area", reverse("icap:new-transfer", args=[pk])))
    context = {
        "title": f"Right to import {shown}",
        "crumbs": crumb("Import rights", "rights"),
        "actions": actions,
        "right": shown,
        "certification": _certification(request, shown),
        "table": Sheet("Transfers", TRANSFER_COLUMNS, visible_transfers(request).filter(right=shown), request.now),
    }
    return render(request, "icap/right.html", context)


@allow(Role.TRADE)
def certify(request: PortalRequest, pk: int) -> HttpResponse:
    shown = ImportRight.objects.owned_by(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        awards.certify(pk, **data, by=request.user, now=request.now)
        return done(request, f"The supply of {shown} is certified.", "icap:rights")

    form = bind(
        request, CertificationForm, initial={"supply": shown.supply, "supply_reference": shown.supply_reference}
    )
    page = {"intro": "Say how this capacity is offered to the market.", "cancel": shown.get_absolute_url()}
    return form_page(request, form, act, title=f"Certify {shown}", submit="Certify", **page)
