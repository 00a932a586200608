"""Funding, for everyone to see: revenue adequacy, and the fund between its bounds."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from markets.ledger.models import Account
from markets.settlement import fund, income
from markets.settlement.fund_reports import FundMonth, Outlook, fund_history, fund_outlook
from markets.settlement.funding import Regime
from markets.settlement.models import Settlement
from markets.settlement.views.tabs import fund_tabs
from markets.settlement.worksheet import restoration_in_words
from portal.access import allow
from portal.roles import EVERYONE, Role
from portal.tables import cells
from portal.web import columns, fields
from portal.web.charts import Chart, Series
from portal.web.formats import badge, money, number, percent
from portal.web.listing import list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest

MONTHS_DRAWN = 24
NOTHING_YET = "No month has been issued. This fills in as months are settled."


def _report(request: PortalRequest, rows: Any, shown: Any, **page: Any) -> HttpResponse:
    tabs = fund_tabs()
    return list_page(request, rows, shown, tabs=tabs, empty=NOTHING_YET, template="settlement/report.html", **page)


@allow(*EVERYONE)
def adequacy(request: PortalRequest) -> HttpResponse:
    rows = list(Settlement.objects.issued())
    shown = [
        columns.text("Month", "period", link=columns.own_page if request.user.is_staff else None),
        columns.money("Congestion rent", "rent"),
        columns.money("Net targets", "targets"),
        columns.money("Rent less targets", lambda row: row.rent - row.targets),
        columns.percent("Revenue adequacy", "adequacy", 1),
        columns.text(
            "Rent", lambda row: badge("Short", "bad") if row.rent < row.targets else badge("Enough", "good"), export={}
        ),
        columns.money("Auction revenue", "auction_revenue"),
        columns.money("ARR claims", "arr_claims"),
        columns.percent("ARRs paid", lambda row: row.arr_paid / row.arr_claims if row.arr_claims > 0 else None, 1),
    ]
    drawn, year = rows[:MONTHS_DRAWN][::-1], rows[:12]
    series = [
        Series("Congestion rent", [(row.period.label, row.rent) for row in drawn], "beside"),
        Series("Net targets", [(row.period.label, row.targets) for row in drawn], "beside"),
    ]
    rent, targets = sum(row.rent for row in year), sum(row.targets for row in year)
    figures = [
        (
            f"Adequacy since {year[-1].period.label}" if year else "",
            percent(rent / targets if targets > 0 else None, 1),
        ),
        ("Rent less targets", money(rent - targets)),
        ("Months short", number(sum(row.rent < row.targets for row in year))),
    ]
    return _report(
        request,
        rows,
        shown,
        title="Revenue adequacy",
        intro="Feasible rights are covered by congestion rent, unless the grid carries less than the auctions assumed.",
        figures=rows and figures,
        chart=Chart("Congestion rent against targets", series, "$", width=1000) if rows else None,
    )


def _outlook_figures(outlook: Outlook) -> list[tuple[str, str]]:
    figures = [("Fund balance", money(outlook.balance))]
    if not (plan := outlook.restoration):
        return [*figures, ("Shortfalls not yet made up", money(outlook.shortfalls))]
    to_come = f"{'Credit' if plan.surcharge < 0 else 'Surcharge'} for {outlook.month.label}"
    bounds = [("Fund minimum", money(plan.minimum)), ("Fund maximum", money(plan.maximum))]
    return [*figures, *bounds, (to_come, money(abs(plan.surcharge)) if plan.surcharge else "None")]


def _fund_chart(history: list[FundMonth], outlook: Outlook) -> Chart:
    """Each month's opening balance, against the bounds that it was held to."""
    drawn = history[-MONTHS_DRAWN:]
    balances = [(row.settlement.period.label, row.opening) for row in drawn]
    plans = [plan for plan in (*(row.settlement.restoration for row in drawn), outlook.restoration) if plan]
    series = [
        Series("Balance", [*balances, (outlook.month.label, outlook.balance)]),
        Series("Minimum", [(plan.month.label, plan.minimum) for plan in plans], "limit", "bad"),
        Series("Maximum", [(plan.month.label, plan.maximum) for plan in plans], "limit", "warn"),
    ]
    return Chart("The fund as each month opens", series, "$", width=1000)


def _outlook_in_words(outlook: Outlook, history: list[FundMonth]) -> str:
    if not outlook.restoration:
        return "Funding is pro rata: an excess makes up the year's shortfalls, and at year end goes to ARR holders."
    if outlook.is_minimum_set:
        origin = "is set in the rule book"
    elif any(row.settlement.surplus < 0 for row in history):
        origin = "is the least that lasts 12 months in 95% of years drawn at random from the surpluses below"
    else:
        origin = "is zero until a month has run a deficit, or the rule book sets one"
    return f"{restoration_in_words(outlook.restoration)} The minimum {origin}."


@allow(*EVERYONE)
def congestion_fund(request: PortalRequest) -> HttpResponse:
    history, outlook, user = fund_history(), fund_outlook(request.rule_book), request.user
    changes = {"Surcharge, or credit": "settlement__surcharge"}
    if any(row.settlement.regime == Regime.PRO_RATA for row in history):
        pro_rata = {"Withheld": "withheld", "Made up": "made_up", "Year-end excess": "year_end"}
        changes |= {label: f"settlement__{name}" for label, name in pro_rata.items()}
    if any(row.transfers for row in history):
        changes["Transfers"] = "transfers"
    shown = [
        columns.text("Month", "settlement__period", link=lambda row: row.settlement.get_absolute_url() * user.is_staff),
        columns.money("Opening balance", "opening"),
        columns.money("Surplus", "settlement__surplus"),
        *(columns.money(label, path) for label, path in changes.items()),
        columns.money("Closing balance", "closing"),
        columns.money("Minimum", "settlement__restoration__minimum"),
        columns.money("Maximum", "settlement__restoration__maximum"),
    ]
    actions = []
    if user.is_staff:
        actions.append(
            Action("Ledger postings", reverse("ledger:postings", query={"account": Account.CONGESTION_FUND}))
        )
    if user.has_role(Role.MARKET_ADMIN):
        actions.append(Action("Transfer to the fund", reverse("settlement:transfer")))
    return _report(
        request,
        history[::-1],
        shown,
        title="Congestion fund",
        intro="Congestion rent fills it, and it pays the target allocations of all rights.",
        actions=actions,
        figures=_outlook_figures(outlook),
        words=_outlook_in_words(outlook, history),
        chart=_fund_chart(history, outlook) if history else None,
    )


class TransferForm(forms.Form):
    amount = fields.NumberField(cells.money, label="Amount ($)", help_text="Below zero, it leaves the fund.")
    month = fields.MonthField(label="In the fund from the start of")
    reason = fields.ReasonField()


@allow(Role.MARKET_ADMIN)
def transfer(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        income.transfer_to_fund(**data, by=request.user, now=request.now)
        return done(request, f"{money(data['amount'])} is posted to the fund.", "settlement:fund")

    return form_page(
        request,
        bind(request, TransferForm, initial={"month": fund.next_month(request.rule_book)}),
        act,
        title="Transfer to the fund",
        intro="For the balance of a market that moves here, or interest. Only another transfer can undo it.",
        submit="Post the transfer",
        crumbs=[Link("Congestion fund", reverse("settlement:fund"))],
        cancel=reverse("settlement:fund"),
    )
