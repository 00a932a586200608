"""Pages for passing a right to another participant or area."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from icap import transfers
from icap.filters import TransferFilter
from icap.forms import TransferForm
from icap.models import ImportRight, Transfer
from icap.views.parts import PARTIES, crumb, holding_tabs
from portal.access import allow
from portal.roles import Role
from portal.terms import Month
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


def visible_transfers(request: PortalRequest) -> Any:
    return Transfer.objects.visible_to(request.user).select_related("right", "giver", "taker")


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
    rows, tabs = visible_transfers(request), holding_tabs()
    return list_page(request, rows, TRANSFER_COLUMNS, TransferFilter, title="Import rights", empty=empty, tabs=tabs)


def _transfer_facts(shown: Transfer) -> list[tuple[str, str]]:
    right = shown.right
    facts = [
        ("Amount", f"{formats.mw(shown.quantity_mw)} MW for {Month.of(right.month).label}"),
        ("From", f"{shown.giver}, importing from {right.area}"),
        ("To", f"{shown.taker}, importing from {shown.to_area}"),
        ("Duty to supply", "The new holder must supply it." if right.is_obligation else "None."),
        ("Proposed", formats.instant(shown.proposed_at)),
    ]
    if shown.decided_at:
        facts.append((shown.get_status_display(), f"{formats.instant(shown.decided_at)} {shown.refusal_reason}"))
    return facts


def _transfer_actions(request: PortalRequest, shown: Transfer) -> list[Action]:
    def to(label: str, route: str, **looks: bool) -> Action:
        return Action(label, reverse(f"icap:{route}-transfer", args=[shown.pk]), **looks)

    is_accepted = shown.status == Transfer.Status.ACCEPTED
    if request.user.is_staff:
        return [*([to("Approve", "approve", primary=True)] if is_accepted else []), to("Refuse", "refuse")]
    if not request.user.has_role(Role.TRADE):
        return []
    if not is_accepted and shown.taker == request.user.company:
        return [to("Accept", "accept", primary=True), to("Decline", "cancel", post=True)]
    return [to("Cancel the transfer", "cancel", post=True, danger=True)]


@allow(*PARTIES)
def transfer(request: PortalRequest, pk: int) -> HttpResponse:
    shown = visible_transfers(request).get(pk=pk)
    context = {
        "title": "Transfer of an import right",
        "status": shown.get_status_display(),
        "crumbs": crumb("Transfers", "transfers"),
        "actions": _transfer_actions(request, shown) if shown.is_undecided else [],
        "facts": _transfer_facts(shown),
        "table": Sheet("Checks", CHECK_COLUMNS, transfers.checks_shown_to(request.user, shown), request.now),
    }
    return render(request, "icap/transfer.html", context)


def _confirm(request: PortalRequest, pk: int, operation: Any, outcome: str, *, submit: str, intro: str) -> HttpResponse:
    shown = visible_transfers(request).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        return done(request, outcome, operation(pk, by=request.user, now=request.now))

    page = {"intro": intro, "review": _transfer_facts(shown), "cancel": shown.get_absolute_url()}
    return form_page(request, bind(request), act, title=f"{submit} the transfer", submit=submit, **page)


@allow(Role.TRADE)
def accept(request: PortalRequest, pk: int) -> HttpResponse:
    intro, outcome = "It moves once staff approve. Until then you can cancel.", "Accepted. It is now with staff."
    return _confirm(request, pk, transfers.accept_transfer, outcome, submit="Accept", intro=intro)


@allow(Role.TRADE)
@require_POST
def cancel(request: PortalRequest, pk: int) -> HttpResponse:
    return done(request, "The transfer is cancelled.", transfers.cancel_transfer(pk, by=request.user, now=request.now))


@allow(Role.MARKET_ADMIN)
def approve(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "The right moves at once, and this cannot be undone."
    return _confirm(request, pk, transfers.approve_transfer, "The right has moved.", submit="Approve", intro=intro)


@allow(Role.MARKET_ADMIN)
def refuse(request: PortalRequest, pk: int) -> HttpResponse:
    shown = visible_transfers(request).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        transfers.refuse_transfer(pk, **data, by=request.user, now=request.now)
        return done(request, "Refused, and both sides have been told why.", shown)

    page = {"review": _transfer_facts(shown), "cancel": shown.get_absolute_url(), "danger": True}
    return form_page(request, bind(request, ReasonForm), act, title="Refuse the transfer", submit="Refuse", **page)
