"""Pages on which collateral is posted, withdrawn and confirmed."""

from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from assurance import collateral
from assurance.balances import balance_of
from assurance.collateral import TREASURERS
from assurance.cover import retained
from assurance.filters import CollateralFilter
from assurance.models import CollateralEntry
from assurance.views import parts
from assurance.views.overview import collateral_actions
from portal.access import allow
from portal.accounts.models import User
from portal.approvals.consent import proposal_for
from portal.roles import MEMBERS, Role
from portal.rules import SECOND_TO_RELEASE
from portal.tables import cells
from portal.web import columns, formats
from portal.web.fields import DayField, NumberField
from portal.web.listing import list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest

Status = CollateralEntry.Status


class CashForm(forms.Form):
    amount = NumberField(cells.money, label="Amount ($)")
    reference = forms.CharField(max_length=100, help_text="Of your bank transfer, so that credit staff can find it.")


class LetterForm(forms.Form):
    amount = NumberField(cells.money, label="Amount ($)")
    issuer = forms.CharField(max_length=120, label="Issuing bank")
    reference = forms.CharField(max_length=100, label="The letter's number")
    expires_on = DayField(label="Expiry date", help_text="It counts until the end of this market day.")


class WithdrawalForm(forms.Form):
    amount = NumberField(cells.money, label="Cash ($)", required=False)
    letter = forms.TypedChoiceField(label="Or a letter of credit", coerce=int, empty_value=None, required=False)

    def __init__(self, *args: Any, letters: list[CollateralEntry], **options: Any) -> None:
        super().__init__(*args, **options)
        named = [(each.pk, f"{each.issuer} {each.reference}, {formats.money(each.amount)}") for each in letters]
        self.fields["letter"].choices = [("", "None"), *named]  # type: ignore[attr-defined]
        if not letters:
            del self.fields["letter"]


def _visible(user: User) -> QuerySet[CollateralEntry]:
    returns = CollateralEntry.objects.filter(letter=OuterRef("pk"), status=Status.CONFIRMED)
    return CollateralEntry.objects.visible_to(user).annotate(is_returned=Exists(returns))


def _state(entry: CollateralEntry, request: PortalRequest) -> str:
    if getattr(entry, "is_returned", False):
        return "Returned"
    is_over = entry.status == Status.CONFIRMED and entry.expires_on and entry.expires_on < request.rule_book.day
    return "Expired" if is_over else entry.get_status_display()


@allow(*MEMBERS, Role.CREDIT)
def entries(request: PortalRequest) -> HttpResponse:
    user = request.user
    shown = [
        columns.instant("Requested", "requested_at", link=columns.own_page),
        *parts.participant_column(user),
        columns.choice("Kind", "kind", CollateralEntry.Kind),
        columns.money("Amount ($)", "signed_amount", sort="amount"),
        columns.badge("Status", lambda entry: _state(entry, request), sort="status"),
        columns.text("Reference", "reference"),
        columns.text("Issuer", "issuer"),
        columns.day("Expires", "expires_on"),
    ]
    return list_page(
        request,
        _visible(user).select_related("participant"),
        shown,
        CollateralFilter,
        title=parts.narrowed(request, "Collateral"),
        empty="Nobody has posted collateral. What participants post comes here for you to confirm."
        if user.is_staff
        else "Post cash or a letter of credit before you bid.",
        template="assurance/collateral.html",
        tabs=parts.tabs(user),
        actions=collateral_actions(request),
        balance=None if user.is_staff else balance_of(user.company.pk, request.rule_book.day),
    )


def _request_page(request: PortalRequest, form: forms.Form, operation: Any, **context: Any) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        entry = operation(**data, by=request.user, now=request.now)
        return done(request, "Credit staff have been told. You will get a notice when they have decided.", entry)

    back = reverse("assurance:collateral")
    return form_page(request, form, act, cancel=back, crumbs=[Link("Collateral", back)], **context)


@allow(*TREASURERS)
def post_cash(request: PortalRequest) -> HttpResponse:
    form = bind(request, CashForm, initial={"amount": request.GET.get("amount")})
    intro = "Tell credit staff of a transfer to the operator. It counts as collateral once they confirm it."
    return _request_page(request, form, collateral.post_cash, title="Post cash", intro=intro, submit="Post cash")


@allow(*TREASURERS)
def post_letter(request: PortalRequest) -> HttpResponse:
    intro = "Have your bank send the letter to the operator. It counts as collateral once credit staff confirm it."
    title = "Post a letter of credit"
    return _request_page(
        request, bind(request, LetterForm), collateral.post_letter, title=title, intro=intro, submit=title
    )


@allow(*TREASURERS)
def withdraw(request: PortalRequest) -> HttpResponse:
    kept = retained(request.user.company.pk, request.now)
    balance = kept.balance
    review = [
        ("Collateral available", formats.money(balance.available)),
        ("Of it, cash", formats.money(balance.free_cash)),
        ("Requirement", formats.money(kept.requirement)),
        ("Unpaid bills", parts.unpaid_link(request.user.company, kept.unpaid)),
        ("Most that can be withdrawn", formats.money(kept.spare)),
    ]

    def operation(amount: Any, letter: int | None = None, **who: Any) -> CollateralEntry:
        return collateral.request_withdrawal(amount, letter_id=letter, **who)

    intro = "The amount is set aside at once. Bids in open rounds are not counted here: leave enough for them."
    form, title = bind(request, WithdrawalForm, letters=balance.free_letters), "Withdraw collateral"
    return _request_page(request, form, operation, title=title, intro=intro, review=review, submit="Request withdrawal")


def _entry(request: PortalRequest, pk: int) -> CollateralEntry:
    related = ("participant", "letter", "requested_by", "decided_by")
    return _visible(request.user).select_related(*related).get(pk=pk)


def _facts(entry: CollateralEntry) -> list[tuple[str, Any]]:
    paper = entry.letter or entry
    facts = [
        ("Participant", entry.participant),
        ("Amount", formats.money(entry.amount)),
        ("Issuing bank", paper.issuer),
        ("Reference", paper.reference),
        ("Expiry date", paper.expires_on and formats.day(paper.expires_on)),
        ("Requested", f"{formats.instant(entry.requested_at)} by {entry.requested_by}"),
        (entry.get_status_display(), entry.decided_at and f"{formats.instant(entry.decided_at)} by {entry.decided_by}"),
        ("Reason", entry.refusal_reason),
    ]
    return [(label, value) for label, value in facts if value]


def _verb(request: PortalRequest, entry: CollateralEntry) -> str:
    """For deciding a pending entry. Empty for whoever proposed its release, who can only wait."""
    if not entry.is_withdrawal or not request.rule_book[SECOND_TO_RELEASE]:
        return "Release" if entry.is_withdrawal else "Confirm"
    if proposal := proposal_for(SECOND_TO_RELEASE, entry):
        return "" if proposal.proposed_by == request.user else "Confirm and release"
    return "Propose releasing"


@allow(*MEMBERS, Role.CREDIT)
def entry(request: PortalRequest, pk: int) -> HttpResponse:
    found, user, actions = _entry(request, pk), request.user, []
    if found.status == Status.PENDING and user.is_staff:
        if verb := _verb(request, found):
            actions.append(Action(verb, reverse("assurance:confirm", args=[pk]), primary=True))
        actions.append(Action("Refuse", reverse("assurance:refuse", args=[pk])))
    elif found.status == Status.PENDING and user.has_role(*TREASURERS):
        actions = [Action("Cancel this request", reverse("assurance:cancel", args=[pk]), post=True)]
    context = {
        "title": str(found),
        "status": _state(found, request),
        "crumbs": [*parts.account_crumbs(user, found), Link("Collateral", reverse("assurance:collateral"))],
        "actions": actions,
        "facts": [*_facts(found), *(_effect(request, found) if user.is_staff else [])],
        "proposal": proposal_for(SECOND_TO_RELEASE, found) if user.is_staff else None,
    }
    return render(request, "assurance/entry.html", context)


def _effect(request: PortalRequest, entry: CollateralEntry) -> list[tuple[str, Any]]:
    """What credit staff need to decide a pending entry."""
    if entry.status != Status.PENDING:
        return []
    kept = retained(entry.participant_id, request.now)
    is_spent = entry.letter and entry.letter not in kept.balance.letters
    return [
        ("Requirement", formats.money(kept.requirement)),
        ("Unpaid bills", parts.unpaid_link(entry.participant, kept.unpaid)),
        ("Collateral now", formats.money(kept.balance.held)),
        ("Collateral afterwards", formats.money(kept.balance.held + (0 if is_spent else entry.signed_amount))),
    ]


@allow(Role.CREDIT)
def confirm(request: PortalRequest, pk: int) -> HttpResponse:
    found = _entry(request, pk)
    review, verb = [*_facts(found), *_effect(request, found)], _verb(request, found)

    def act(data: dict[str, Any]) -> HttpResponse:
        is_done = collateral.confirm(pk, by=request.user, now=request.now).status == Status.CONFIRMED
        return done(request, f"{found} is confirmed." if is_done else "A second staff member must confirm it.", found)

    intro = "This cannot be undone." if found.is_withdrawal else "Confirm only what the operator has received."
    plain, back = "Release" if found.is_withdrawal else "Confirm", found.get_absolute_url()
    if request.method == "GET" and (found.status != Status.PENDING or not verb):
        return redirect(back)
    if proposal := proposal_for(SECOND_TO_RELEASE, found):
        review.append(("Proposed", f"{formats.instant(proposal.proposed_at)} by {proposal.proposed_by}"))
    elif verb != plain:
        intro = "Nothing is released until another member of credit staff confirms it."
    page: dict[str, Any] = {"title": f"{plain} collateral", "intro": intro, "review": review, "cancel": back}
    return form_page(request, bind(request), act, submit=verb or plain, **page)


@allow(Role.CREDIT)
def refuse(request: PortalRequest, pk: int) -> HttpResponse:
    found = _entry(request, pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        collateral.refuse(pk, reason=data["reason"], by=request.user, now=request.now)
        return done(request, f"{found.participant} has been told why.", found)

    form, back = bind(request, ReasonForm), found.get_absolute_url()
    return form_page(request, form, act, title="Refuse a request", review=_facts(found), submit="Refuse", cancel=back)


@allow(*TREASURERS)
@require_POST
def cancel(request: PortalRequest, pk: int) -> HttpResponse:
    return done(request, "The request is cancelled.", collateral.cancel(pk, by=request.user, now=request.now))
