"""The pages of contracts."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html_join

from allocation import rules
from allocation.contracts import filing, lapses
from allocation.contracts.forms import ContractFilter, ContractForm, ReconfirmForm
from allocation.contracts.models import Contract
from allocation.contracts.timeline import timeline
from allocation.holdings import held
from allocation.privacy import READERS
from markets.register.models import Right
from markets.register.positions import since
from portal.access import allow
from portal.accounts.models import Participant
from portal.roles import Role
from portal.web import columns, formats
from portal.web.listing import list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest

Status = Contract.Status
CONTRACTS_ON_A_TIMELINE = 25
INTRO = (
    "Class A rights rest on a load obligation and a generator contract or share; point-to-point ARRs on a reservation."
)


def _crumbs() -> list[Link]:
    return [Link("Contracts", reverse("allocation:contracts"))]


def _heading(request: PortalRequest) -> dict[str, Any]:
    routes = {"All": "contracts", "To verify": "contract-queue", "Timeline": "contract-timeline"}
    shown = {label: route for label, route in routes.items() if request.user.is_staff or route != "contract-queue"}
    serves_load = request.user.can["trade"] and request.user.company.kind == Participant.Kind.LOAD_SERVING
    kinds = list(Contract.Kind) if serves_load else [Contract.Kind.RESERVATION] * request.user.can["trade"]
    return {
        "title": "Contracts",
        "intro": INTRO,
        "tabs": [Link(label, reverse(f"allocation:{route}")) for label, route in shown.items()],
        "actions": [
            Action(f"File {k.label.lower()}", reverse("allocation:file-contract", args=[k.value])) for k in kinds
        ],
    }


def _list(request: PortalRequest, rows: QuerySet[Contract], empty: str) -> HttpResponse:
    shown = [
        columns.prose("Contract", "title", link=columns.own_page),
        columns.text("Participant", "participant__code", hidden=not request.user.is_staff),
        columns.choice("Kind", "kind", Contract.Kind),
        columns.text("For", "subject", sort=False),
        columns.mw("MW", "effective_mw", sort=False),
        columns.term(),
        columns.badge("Status", "status", Status),
        columns.day("Reconfirm by", "reconfirm_by", sort="confirmed_until"),
    ]
    return list_page(request, rows, shown, ContractFilter, empty=empty, **_heading(request))


@allow(*READERS)
def contracts(request: PortalRequest) -> HttpResponse:
    empty = "No contract is filed yet. Participants file them with evidence, and you are told when one needs verifying."
    if not request.user.is_staff:
        empty = "Your company has filed none. File one, with evidence, to qualify for allocated rights."
    return _list(request, Contract.objects.visible_to(request.user).in_full(), empty)


@allow(Role.MARKET_ADMIN)
def queue(request: PortalRequest) -> HttpResponse:
    waiting = Contract.objects.filter(status=Status.SUBMITTED).in_full().order_by("pk")
    return _list(request, waiting, "No contract awaits verification. You are told when one is filed.")


@allow(*READERS)
def all_timelines(request: PortalRequest) -> HttpResponse:
    rows = Contract.objects.visible_to(request.user).exclude(status__in=[Status.REFUSED, Status.WITHDRAWN])
    rows = rows.select_related("participant").order_by("participant__name", "pk")
    page = Paginator(rows, CONTRACTS_ON_A_TIMELINE).get_page(request.GET.get("page"))
    drawn = timeline(list(page), request.rule_book.day)
    return render(request, "allocation/timeline.html", {**_heading(request), "timeline": drawn, "page": page})


@allow(Role.TRADE)
def file(request: PortalRequest, kind: str) -> HttpResponse:
    if kind not in Contract.Kind.values:
        raise Http404

    def act(data: dict[str, Any]) -> HttpResponse:
        filed = filing.file_contract(kind, **data, by=request.user, now=request.now)
        return done(request, "It is filed. You will be told once the market desk has verified it.", filed)

    form, title = bind(request, ContractForm, kind=kind), f"File {Contract.Kind(kind).label.lower()}"
    return form_page(request, form, act, title=title, submit="File", intro=INTRO, crumbs=_crumbs())


def _facts(contract: Contract) -> list[tuple[str, Any]]:
    facts = [
        ("Participant", contract.participant),
        ("Kind", contract.get_kind_display()),
        ("For", contract.subject),
        ("Established by", contract.get_basis_display()),
        ("Share owned", contract.share and formats.percent(contract.share, 2)),
        ("MW", contract.effective_mw and formats.mw(contract.effective_mw)),
        ("Term", f"{formats.day(contract.start)} to {formats.day(contract.term.last_day)}"),
        ("Reconfirm by", contract.reconfirm_by and formats.day(contract.reconfirm_by)),
    ]
    return [(label, value) for label, value in facts if value]


def _actions(request: PortalRequest, contract: Contract, is_due: bool) -> list[Action]:
    def button(label: str, route: str, **looks: bool) -> Action:
        return Action(label, reverse(f"allocation:{route}-contract", args=[contract.pk]), **looks)

    if request.user.is_staff:
        if contract.status == Status.SUBMITTED:
            return [button("Verify", "verify", primary=True), button("Refuse", "refuse", danger=True)]
        return [button("Revoke", "revoke", danger=True)] if contract.status == Status.VERIFIED else []
    if not request.user.can["trade"]:
        return []
    if contract.status == Status.SUBMITTED:
        return [button("Withdraw", "withdraw", danger=True)]
    return [button("Reconfirm", "reconfirm", primary=True)] if is_due else []


@allow(*READERS)
def contract(request: PortalRequest, pk: int) -> HttpResponse:
    found, book = Contract.objects.visible_to(request.user).in_full().get(pk=pk), request.rule_book
    is_due = bool(found.reconfirm_by and found.reconfirm_by < book.day + timedelta(days=book[rules.RECONFIRM_DAYS]))
    page: dict[str, Any] = {
        "title": str(found),
        "status": found.get_status_display(),
        "crumbs": _crumbs(),
        "facts": _facts(found),
    }
    page |= {"actions": _actions(request, found, is_due), "timeline": timeline([found], book.day), "is_due": is_due}
    return render(request, "allocation/contract.html", {**page, "contract": found})


def _confirm(
    request: PortalRequest, pk: int, operation: Callable[..., Contract], form: type[forms.Form], **page: Any
) -> HttpResponse:
    found = Contract.objects.visible_to(request.user).in_full().get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        changed = operation(pk, **data, by=request.user, now=request.now)
        until = f", and must be reconfirmed by {formats.day(changed.reconfirm_by)}" if changed.reconfirm_by else ""
        return done(request, f"“{changed}” is {changed.status}{until}.", changed)

    links = ((file.get_absolute_url(), file) for file in found.evidence.all())
    review = [*_facts(found), ("Evidence", format_html_join(", ", '<a href="{}">{}</a>', links)), *page.pop("more", ())]
    page |= {"review": review, "cancel": found.get_absolute_url(), "crumbs": _crumbs()}
    return form_page(request, bind(request, form), act, title=f"{page['submit']}: {found}", **page)


@allow(Role.MARKET_ADMIN)
def verify(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "Confirm that the evidence shows what is filed here."
    return _confirm(request, pk, filing.verify_contract, forms.Form, submit="Verify", intro=intro)


@allow(Role.MARKET_ADMIN)
def refuse(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "The participant is sent your reason, and may file again."
    return _confirm(request, pk, filing.refuse_contract, ReasonForm, submit="Refuse", intro=intro, danger=True)


@allow(Role.MARKET_ADMIN)
def revoke(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "Every right that rests on it expires from the next market day. This cannot be undone."
    resting = held(since(request.rule_book.day), lapses.resting_on(Contract.objects.get(pk=pk)))
    rights = Right.objects.filter(pk__in={row.right_id for row in resting}).select_related("source", "sink")
    more = [("Expires", f"{right}: {right.path}") for right in rights] or [("Expires", "No right")]
    return _confirm(
        request, pk, lapses.revoke_contract, ReasonForm, submit="Revoke", intro=intro, danger=True, more=more
    )


@allow(Role.TRADE)
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    return _confirm(request, pk, filing.withdraw_contract, forms.Form, submit="Withdraw", danger=True)


@allow(Role.TRADE)
def reconfirm(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "You declare, for your company, that it still stands as filed."
    return _confirm(request, pk, filing.reconfirm_contract, ReconfirmForm, submit="Reconfirm", intro=intro)
