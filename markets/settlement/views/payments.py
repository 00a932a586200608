"""Recording a payment against a statement, and reversing one."""

from typing import Any

from django import forms
from django.http import HttpResponse

from markets.settlement import payments
from markets.settlement.columns import who_pays
from markets.settlement.models import Payment
from markets.settlement.views.statements import crumbs_to, find_statement
from portal.access import allow
from portal.roles import STAFF
from portal.web import fields, formats
from portal.web.pages import ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest


class PaymentForm(forms.Form):
    amount = fields.NumberField(payments.amount_paid, label="Amount ($)")
    paid_on = fields.DayField()
    reference = forms.CharField(max_length=100, help_text="The bank's, so that no payment is recorded twice.")


@allow(*STAFF)
def pay(request: PortalRequest, pk: int) -> HttpResponse:
    statement = find_statement(request, pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        payments.record_payment(pk, **data, by=request.user, now=request.now)
        return done(request, f"A payment of {formats.money(data['amount'])} is recorded.", statement)

    review = [
        (who_pays(statement.due), formats.money(abs(statement.due))),
        ("Outstanding", formats.money(abs(statement.outstanding))),
    ]
    return form_page(
        request,
        bind(request, PaymentForm, initial={"amount": abs(statement.outstanding), "paid_on": request.rule_book.day}),
        act,
        title="Record a payment",
        submit="Record the payment",
        review=review,
        crumbs=crumbs_to(request, statement),
        cancel=statement.get_absolute_url(),
    )


@allow(*STAFF)
def reverse_payment(request: PortalRequest, pk: int) -> HttpResponse:
    payment = Payment.objects.visible_to(request.user).get(pk=pk)
    statement = find_statement(request, payment.statement_id)

    def act(data: dict[str, Any]) -> HttpResponse:
        payments.reverse_payment(pk, **data, by=request.user, now=request.now)
        return done(request, "The payment is reversed, and its amount is outstanding again.", statement)

    return form_page(
        request,
        bind(request, ReasonForm),
        act,
        title="Reverse a payment",
        intro="The payment and its reversal both stay on the statement, where the participant reads your reason.",
        submit="Reverse the payment",
        danger=True,
        review=[("Reference", payment.reference), ("Amount", formats.money(abs(payment.amount)))],
        crumbs=crumbs_to(request, statement),
        cancel=statement.get_absolute_url(),
    )
