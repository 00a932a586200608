"""The staff's view of funding: revenue adequacy, and the fund between its bounds."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from markets.settlement import fund, income, reports
from markets.settlement.funding import Regime
from markets.settlement.models import Settlement
from markets.settlement.views.tabs import tabs_for
from markets.settlement.worksheet import restoration_in_words
from portal.access import allow
from portal.roles import STAFF, Role
from portal.tables import cells
from portal.web import columns, fields
from portal.web.charts import Chart, Series
from portal.web.formats import badge, money, number, percent
from portal.web.listing import list_page
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest

MONTHS_DRAWN = 24
NOTHING_YET = "No month has been issued. This fills in as months are settled."


def _report(request: PortalRequest, rows: Any, shown: Any, **page: Any) -> HttpResponse:
    tabs = tabs_for(request.user)
    return list_page(request, rows, shown, tabs=tabs, empty=NOTHING_YET, template="settlement/report.html", **page)


@allow(*STAFF)
def adequacy(request: PortalRequest) -> HttpResponse:
    rows = list(Settlement.objects.visible_to(request.user).issued())
    shown = [
        columns.text("Month", "period", link=columns.own_page),
        columns.money("Congestion rent", "rent"),
        columns.money("Net targets", "targets"),
        columns.money("Rent less targets", lambda row: row.rent - row.targets),
        columns.percent("Adequacy", "adequacy", 1),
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
        (f"Adequacy over the last {len(year)} months", percent(rent / targets if targets > 0 else None, 1)),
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


def outlook_figures(outlook: reports.Outlook) -> list[tuple[str, str]]:
    figures = [("Fund balance", money(outlook.balance))]
    if not (plan := outlook.plan):
        return [*figures, ("Shortfalls not yet made up", money(outlook.shortfalls))]
    to_come = f"{'Credit' if plan.surcharge < 0 else 'Surcharge'} for {outlook.month.label}"
    bounds = [("Minimum", money(plan.minimum)), ("Maximum", money(plan.maximum))]
    return [*figures, *bounds, (to_come, money(abs(plan.surcharge)) if plan.surcharge else "None")]


def _fund_chart(history: list[dict[str, Any]], outlook: reports.Outlook) -> Chart:
    """Each month's opening balance, against the bounds that it was held to."""
    drawn = [row["settlement"] for row in history[-MONTHS_DRAWN:]]
    closing = [(row["settlement"], row["closing"]) for row in history[-MONTHS_DRAWN:]]
    balances = [(each.period.label, balance - each.fund_change) for each, balance in closing]
    plans = [plan for plan in (*(each.restoration for each in drawn), outlook.plan) if plan]
    series = [
        Series("Balance", [*balances, (outlook.month.label, outlook.balance)]),
        Series("Minimum", [(plan.month.label, plan.minimum) for plan in plans], "limit", "bad"),
        Series("Maximum", [(plan.month.label, plan.maximum) for plan in plans], "limit", "warn"),
    ]
    return Chart("The fund as each month opens", series, "$", width=1000)


def _outlook_in_words(outlook: reports.Outlook) -> str:
    if not outlook.plan:
        return "Funding is pro rata: an excess makes up the year's shortfalls, and at year end goes to ARR holders."
    origin = (
        "is set in the rule book"
        if outlook.is_minimum_set
        else "lasts 12 months in 95% of years drawn from past months"
    )
    return f"{restoration_in_words(outlook.plan)} The minimum {origin}."


@allow(*STAFF)
def congestion_fund(request: PortalRequest) -> HttpResponse:
    history, outlook = reports.fund_history(), reports.fund_outlook(request.rule_book)

    def bound(name: str) -> columns.Getter:
        return lambda row: getattr(row["settlement"].restoration, name, None)

    is_ever_pro_rata = any(row["settlement"].regime == Regime.PRO_RATA for row in history)
    pro_rata = {"withheld": "Withheld", "made_up": "Made up", "year_end": "Year-end excess"}
    shown = [
        columns.text("Month", "settlement__period", link=lambda row: row["settlement"].get_absolute_url()),
        columns.money("Surplus", "settlement__surplus"),
        columns.money("Surcharge, or credit", "settlement__surcharge"),
        *(columns.money(label, f"settlement__{name}") for name, label in pro_rata.items() if is_ever_pro_rata),
        columns.money("Closing balance", "closing"),
        columns.money("Minimum", bound("minimum")),
        columns.money("Maximum", bound("maximum")),
    ]
    actions = [Action("Postings", reverse("ledger:postings", query={"account": "congestion_fund"}))]
    if request.user.has_role(Role.MARKET_ADMIN):
        actions.append(Action("Transfer to the fund", reverse("settlement:transfer")))
    return _report(
        request,
        history[::-1],
        shown,
        title="Congestion fund",
        actions=actions,
        figures=outlook_figures(outlook),
        words=_outlook_in_words(outlook),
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
        cancel=reverse("settlement:fund"),
    )
