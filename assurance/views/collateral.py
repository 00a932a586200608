"""Pages on which collateral is listed, posted and asked for back."""

from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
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
from portal.roles import MEMBERS, Role
from portal.rules import SECOND_TO_RELEASE
from portal.tables import cells
from portal.web import columns, formats
from portal.web.fields import DayField, NumberField
from portal.web.listing import list_page
from portal.web.pages import Link, bind, done, form_page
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


def visible_entries(user: User) -> QuerySet[CollateralEntry]:
    returns = CollateralEntry.objects.filter(letter=OuterRef("pk"), status=Status.CONFIRMED)
    return CollateralEntry.objects.visible_to(user).annotate(is_returned=Exists(returns))


def state_of(entry: CollateralEntry, request: PortalRequest) -> str:
    if getattr(entry, "is_returned", False):
        return "Returned"
    if entry.status == Status.PENDING and entry.proposed_at and request.rule_book[SECOND_TO_RELEASE]:
        return "Pending (1 of 2)"
    is_over = entry.status == Status.CONFIRMED and entry.expires_on and entry.expires_on < request.rule_book.day
    return "Expired" if is_over else entry.outcome


@allow(*MEMBERS, Role.CREDIT)
def entries(request: PortalRequest) -> HttpResponse:
    user = request.user
    shown = [
        columns.instant("Requested", "requested_at", link=columns.own_page),
        *parts.participant_column(user),
        columns.choice("Kind", "kind", CollateralEntry.Kind),
        columns.money("Amount ($)", "signed_amount", sort="amount"),
        columns.badge("Status", lambda entry: state_of(entry, request), sort="status"),
        columns.text("Reference", "reference"),
        columns.text("Issuer", "issuer"),
        columns.day("Expires", "expires_on"),
    ]
    return list_page(
        request,
        visible_entries(user).select_related("participant"),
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
    if request.rule_book[SECOND_TO_RELEASE]:
        intro += " Two members of credit staff must agree to release it."
    form, title = bind(request, WithdrawalForm, letters=balance.free_letters), "Withdraw collateral"
    return _request_page(request, form, operation, title=title, intro=intro, review=review, submit="Request withdrawal")


@allow(*TREASURERS)
@require_POST
def cancel(request: PortalRequest, pk: int) -> HttpResponse:
    return done(request, "The request is cancelled.", collateral.cancel(pk, by=request.user, now=request.now))
