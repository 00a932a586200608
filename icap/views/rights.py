"""Pages for rights held: certifying them and transferring them."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from icap import awards, transfers
from icap.filters import RightFilter, TransferFilter
from icap.forms import CertificationForm, TransferForm
from icap.models import ImportRight, Transfer
from icap.views.parts import PARTIES, crumb, holding_tabs, whose
from portal.access import allow
from portal.roles import Role
from portal.web import columns, formats
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest

TRANSFER_COLUMNS = [
    columns.month("Month", "right__month", link=columns.own_page),
    columns.text("From", "giver__name"),
    columns.text("To", "taker__name"),
    columns.text("Old area", "right__area"),
    columns.text("New area", "to_area"),
    columns.mw("MW", "quantity_mw"),
    columns.badge("Status", "status", Transfer.Status),
    columns.instant("Proposed", "proposed_at"),
]
CHECK_COLUMNS = [
    columns.prose("Check", "label"),
    columns.mw("Available MW", "available_mw"),
    columns.mw("Needed MW", "needed_mw"),
    columns.text("Result", lambda check: formats.badge(*("Passes", "good") if check.passes else ("Fails", "bad"))),
]


def _transfers(request: PortalRequest) -> Any:
    return Transfer.objects.visible_to(request.user).select_related("right", "giver", "taker")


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
        "table": Sheet("Transfers", TRANSFER_COLUMNS, _transfers(request).filter(right=shown), request.now),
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
    return form_page(request, form, act, title=f"Certify {shown}", submit="Certify", cancel=shown.get_absolute_url())


@allow(Role.TRADE)
def new_transfer(request: PortalRequest, pk: int) -> HttpResponse:
    shown = ImportRight.objects.owned_by(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        proposed = transfers.propose_transfer(pk, **data, by=request.user, now=request.now)
        return done(request, "Proposed. The right stays yours until staff approve.", proposed)

    form, back = bind(request, TransferForm, right=shown), shown.get_absolute_url()
    intro = "Choose a new holder, a new area, or both. Any obligation to supply goes with the right."
    return form_page(request, form, act, title=f"Transfer {shown}", intro=intro, submit="Propose", cancel=back)


@allow(*PARTIES)
def transfer_list(request: PortalRequest) -> HttpResponse:
    empty = "No transfers yet. One is proposed from the page of the right."
    rows, tabs = _transfers(request), holding_tabs()
    return list_page(request, rows, TRANSFER_COLUMNS, TransferFilter, title="Import rights", empty=empty, tabs=tabs)


def _transfer_actions(request: PortalRequest, shown: Transfer) -> list[Action]:
    def to(label: str, route: str, **looks: bool) -> Action:
        return Action(label, reverse(f"icap:{route}-transfer", args=[shown.pk]), **looks)

    is_accepted = shown.status == Transfer.Status.ACCEPTED
    if request.user.is_staff:
        return [*([to("Approve", "approve", post=True, primary=True)] if is_accepted else []), to("Refuse", "refuse")]
    if not request.user.has_role(Role.TRADE):
        return []
    if not is_accepted and shown.taker == request.user.company:
        return [to("Accept", "accept", post=True, primary=True), to("Decline", "drop", post=True)]
    return [to("Call off", "drop", post=True, danger=True)]


@allow(*PARTIES)
def transfer(request: PortalRequest, pk: int) -> HttpResponse:
    shown = _transfers(request).get(pk=pk)
    context = {
        "title": "Transfer of an import right",
        "status": shown.get_status_display(),
        "crumbs": crumb("Transfers", "transfers"),
        "actions": _transfer_actions(request, shown) if shown.is_undecided else [],
        "transfer": shown,
        "table": Sheet("Checks", CHECK_COLUMNS, transfers.checks_shown_to(request.user, shown), request.now),
    }
    return render(request, "icap/transfer.html", context)


@allow(Role.TRADE)
@require_POST
def accept(request: PortalRequest, pk: int) -> HttpResponse:
    return done(
        request, "Accepted. It is now with staff.", transfers.accept_transfer(pk, by=request.user, now=request.now)
    )


@allow(Role.TRADE)
@require_POST
def drop(request: PortalRequest, pk: int) -> HttpResponse:
    return done(request, "The transfer is off.", transfers.drop_transfer(pk, by=request.user, now=request.now))


@allow(Role.MARKET_ADMIN)
@require_POST
def approve(request: PortalRequest, pk: int) -> HttpResponse:
    return done(request, "The right has moved.", transfers.approve_transfer(pk, by=request.user, now=request.now))


@allow(Role.MARKET_ADMIN)
def refuse(request: PortalRequest, pk: int) -> HttpResponse:
    shown = _transfers(request).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        transfers.refuse_transfer(pk, **data, by=request.user, now=request.now)
        return done(request, "Refused, and both sides have been told why.", shown)

    form, back = bind(request, ReasonForm), shown.get_absolute_url()
    return form_page(request, form, act, title="Refuse the transfer", intro=str(shown), submit="Refuse", cancel=back)
