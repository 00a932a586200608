"""Statements: the list, one statement, its items, an item's hours, and its files."""

from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django_filters import BooleanFilter, FilterSet

from markets.prices.views.parts import price_column
from markets.settlement import columns as tables
from markets.settlement.detail import hours_of_item, megawatts, surrenders_of, workings_of
from markets.settlement.exports import FORMATS, statement_download
from markets.settlement.kinds import ITEMISED, LineKind
from markets.settlement.models import Item, Payment, Statement, StatementQuerySet
from markets.settlement.views.tabs import statement_tabs
from portal.access import allow
from portal.products import Hedge, TimeClass
from portal.roles import EVERYONE
from portal.web import columns, filters, formats
from portal.web.charts import Chart, Series
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest


class Tick(BooleanFilter):
    """A tick box that narrows the rows when it is ticked."""

    def __init__(self, narrow: Any, label: str) -> None:
        super().__init__(label=label, widget=forms.CheckboxInput)
        self.narrow = narrow

    def filter(self, qs: QuerySet[Any], value: bool) -> QuerySet[Any]:
        return self.narrow(qs) if value else qs


class OwnStatementFilter(FilterSet):
    month = filters.InMonth("settlement__month", label="Month")
    unpaid = Tick(StatementQuerySet.unpaid, "Unpaid only")


class StatementFilter(OwnStatementFilter):
    q = filters.Search("participant__name", "participant__code", label="Participant")


class ItemFilter(FilterSet):
    kind = filters.Choice(ITEMISED, label="Line")
    q = filters.Search("source", "sink", label="Location")
    right = filters.Id("right_id", label="Right")


class RevisedItemFilter(ItemFilter):
    changed = Tick(lambda items: items.exclude(amount=F("before")), "Changed only")


def statement_columns(request: PortalRequest) -> list[columns.Column]:
    """The month, the participant, and then the figures."""
    return [
        columns.text("Month", "settlement__name", sort="settlement__month", link=columns.own_page),
        columns.text("Participant", "participant__name", link=columns.own_page, hidden=not request.user.is_staff),
        columns.money("Net for the month", "total"),
        columns.money("Billed", lambda row: row.due if row.settlement.version else None, sort="due"),
        columns.money("Outstanding", lambda row: row.outstanding if row.due_on else None),
        columns.day("Due by", "due_on"),
        columns.badge("State", lambda row: row.state(request.rule_book.day)),
    ]


@allow(*EVERYONE)
def statements(request: PortalRequest) -> HttpResponse:
    is_staff = request.user.is_staff
    return list_page(
        request,
        Statement.objects.visible_to(request.user).with_headings(),
        statement_columns(request),
        StatementFilter if is_staff else OwnStatementFilter,
        title="Statements",
        intro=f"Amounts above zero are paid to {'the participant' if is_staff else 'you'}. "
        "A later version of a month bills only what has changed.",
        tabs=statement_tabs(request.user),
        actions=[Action("Record payments", reverse("settlement:upload-payments"))] * is_staff,
        empty="There are no statements yet. A month in which rights are held accrues here, and is issued once it ends.",
    )


def find_statement(request: PortalRequest, pk: int) -> Statement:
    return Statement.objects.visible_to(request.user).with_headings().get(pk=pk)


def crumbs_to(request: PortalRequest, statement: Statement, *, itself: bool = True) -> list[Link]:
    settlement = statement.settlement
    crumbs = [Link("Statements", reverse("settlement:statements"))]
    if request.user.is_staff:
        crumbs.append(Link(str(settlement), settlement.get_absolute_url()))
    own = Link(str(statement.participant) if request.user.is_staff else settlement.name, statement.get_absolute_url())
    return [*crumbs, own] if itself else crumbs


def _payments(request: PortalRequest, statement: Statement) -> Sheet:
    def undo(payment: Payment) -> str | None:
        return None if payment.reverses_id or hasattr(payment, "reversal") else "Reverse"

    shown = [
        columns.day("Paid on", "paid_on"),
        columns.prose("Reference", "reference"),
        columns.money("Amount", lambda payment: payment.amount if statement.due > 0 else -payment.amount),
        columns.text(
            "If it was wrong",
            undo,
            link=lambda payment: reverse("settlement:reverse-payment", args=[payment.pk]),
            hidden=not request.user.is_staff,
        ),
    ]
    return Sheet("Payments", shown, statement.payments.select_related("reversal"), request.now, "None is recorded yet.")


@allow(*EVERYONE)
def statement(request: PortalRequest, pk: int) -> HttpResponse:
    found = find_statement(request, pk)
    settlement, lines = found.settlement, list(found.lines.all())
    actions = [Action(label, reverse("settlement:download", args=[pk, name])) for name, label in FORMATS.items()]
    if request.user.is_staff and found.due_on and found.outstanding:
        actions.append(Action("Record a payment", reverse("settlement:pay", args=[pk]), primary=True))
    same_month = Statement.objects.visible_to(request.user).filter(participant=found.participant)
    versions = same_month.filter(settlement__month=settlement.month, settlement__version__gt=0).with_headings()
    context = {
        "title": str(found) if request.user.is_staff else f"Statement for {settlement.name}",
        "status": found.state(request.rule_book.day),
        "crumbs": crumbs_to(request, found, itself=False),
        "actions": actions,
        "statement": found,
        "settlement": settlement,
        "versions": list(versions),
        "figures": tables.statement_figures(found, "the participant" if request.user.is_staff else "you"),
        "lines": Sheet("Lines", tables.line_columns(found), lines, request.now, "Nothing is left in this month."),
        "surrenders": [
            (
                each,
                tables.surrender_figures(each),
                Sheet(f"Surrender for {each.term}", tables.SURRENDER_COLUMNS, tables.surrender_rows(each), request.now),
            )
            for each in surrenders_of(found, lines)
        ],
        "payments": _payments(request, found) if found.due_on and found.due else None,
    }
    return render(request, "settlement/statement.html", context)


@allow(*EVERYONE)
def download(request: PortalRequest, pk: int, file_format: str) -> HttpResponse:
    if file_format not in FORMATS:
        raise Http404
    return statement_download(find_statement(request, pk), file_format)


@allow(*EVERYONE)
def items(request: PortalRequest, pk: int) -> HttpResponse:
    found = find_statement(request, pk)
    return list_page(
        request,
        found.items.annotate(right_kind=F("right__kind")),
        tables.item_columns(found, named=True),
        RevisedItemFilter if found.settlement.version > 1 else ItemFilter,
        title=f"Rights in {found.settlement.name}",
        intro="Open an amount to see how it was worked out, hour by hour for a target.",
        crumbs=crumbs_to(request, found),
        empty="This statement has no rights. Its lines say how each was worked out.",
    )


@allow(*EVERYONE)
def item(request: PortalRequest, pk: int) -> HttpResponse:
    found = Item.objects.visible_to(request.user).select_related("right").get(pk=pk)
    whole, hours = find_statement(request, found.statement_id), hours_of_item(found)
    is_revised = whole.settlement.version > 1
    shown = [
        columns.instant("Hour beginning", "hour_start"),
        price_column("Source", "source_price", hidden=not found.source),
        price_column("Sink", "sink_price", hidden=not found.sink),
        price_column("Earned", "spread"),
        price_column("Earned before", "spread_before", hidden=not is_revised),
        columns.number("Amount ($)", "amount", 4),
    ]
    figures = [("Amount", formats.money(found.amount))]
    if is_revised:
        figures += [("Before", formats.money(found.before)), ("Change", formats.money(found.change))]
    earned = Series("Earned", [(hour.hour_start, hour.amount) for hour in hours])
    rights = Link("Rights", reverse("settlement:items", args=[whole.pk], query={"kind": found.kind}))
    product = f"{TimeClass(found.time_class).label} {Hedge(found.hedge).label.lower()}"
    corrected = [hour for hour in hours if hour.spread_before is not None]
    return list_page(
        request,
        corrected if "corrected" in request.GET else hours,
        shown,
        title=f"{LineKind(found.kind).label}: {found.path}",
        crumbs=[*crumbs_to(request, whole), rights],
        empty="This amount does not depend on hourly prices.",
        template="settlement/item.html",
        item=found,
        product=f"{megawatts(found.quantity_mw)} MW, {product}",
        workings=workings_of(found),
        figures=[*figures, ("Hours", formats.number(found.hours))],
        corrected=len(corrected),
        chart=Chart("Target by hour", [earned], "$", width=640, height=190) if hours else None,
    )
