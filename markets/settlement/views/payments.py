"""Payments: the list, recording one or a table of them, and reversing one."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse
from django_filters import FilterSet

from markets.settlement import payment_files, payments
from markets.settlement.columns import totals_each_way, who_pays
from markets.settlement.models import Payment
from markets.settlement.views.statements import crumbs_to, find_statement
from markets.settlement.views.tabs import statement_tabs
from portal.access import allow
from portal.roles import EVERYONE, STAFF
from portal.tables.source import Source
from portal.web import columns, fields, filters, formats
from portal.web.listing import list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Data, Preview, upload_page


class PaymentFilter(FilterSet):
    q = filters.Search("reference", "statement__participant__name", "statement__participant__code")
    month = filters.InMonth("statement__settlement__month", label="For the month")


@allow(*EVERYONE)
def payment_list(request: PortalRequest) -> HttpResponse:
    user, statements = request.user, "statement__settlement"
    rows = Payment.objects.visible_to(user).select_related(statements, "statement__participant")
    shown = [
        columns.day("Paid on", "paid_on"),
        columns.text("Participant", "statement__participant__name", hidden=not user.is_staff),
        columns.text(
            "Statement",
            f"{statements}__name",
            sort=f"{statements}__month",
            link=lambda row: columns.own_page(row.statement),
        ),
        columns.prose("Reference", "reference"),
        columns.money("Amount", "amount"),
    ]
    return list_page(
        request,
        rows.defer(f"{statements}__weights").order_by("-paid_on", "-pk"),
        shown,
        PaymentFilter,
        title="Payments",
        intro=f"Amounts above zero were paid to {'the participant' if user.is_staff else 'you'}.",
        tabs=statement_tabs(user),
        actions=[Action("Record payments", reverse("settlement:upload-payments"), primary=True)] * user.is_staff,
        empty="No payment has been recorded. Staff record each one once its statement is issued and paid.",
    )


@allow(*STAFF)
def upload_payments(request: PortalRequest) -> HttpResponse:
    today, back = request.rule_book.day, reverse("settlement:payments")

    def preview(source: Source, data: Data) -> Preview:
        rows = [{"statement": of, **each._asdict()} for of, each in payment_files.read_payments(source, today)]
        for row in rows:
            row["amount"] = row["amount"].copy_sign(row["statement"].due)
        shown = [
            columns.text("Participant", "statement__participant"),
            columns.money("Amount", "amount"),
            columns.money("Outstanding", "statement__outstanding"),
            columns.text("Statement", "statement__settlement__name"),
            columns.day("Paid on", "paid_on"),
            columns.prose("Reference", "reference"),
        ]
        figures = [("Payments", formats.number(len(rows))), *totals_each_way([row["amount"] for row in rows])]
        return Preview(figures, shown, rows)

    def commit(source: Source, data: Data) -> HttpResponse:
        given = [payment for _, payment in payment_files.read_payments(source, today)]
        count = len(payments.record_payments(given, by=request.user, now=request.now))
        return done(request, f"{count:,} payments are recorded." if count > 1 else "The payment is recorded.", back)

    return upload_page(
        request,
        title="Record payments",
        intro="The template lists every unpaid statement. Add the bank's references, and take out the rows that have "
        "not been paid. Amounts are above zero, whether they moved to the participant or from it.",
        crumbs=[Link("Payments", back)],
        cancel=back,
        preview=preview,
        commit=commit,
        sample=lambda: payment_files.unpaid_table(today),
        submit="Record the payments",
    )


class PaymentForm(forms.Form):
    amount = fields.NumberField(payments.amount_paid, label="Amount ($)")
    paid_on = fields.DayField()
    reference = forms.CharField(
        max_length=payments.LONGEST_REFERENCE, help_text="The bank's, so that no payment is recorded twice."
    )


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
