"""A participant's profit and loss, by month and by right."""

from typing import Any

from django.http import HttpResponse
from django.urls import reverse
from django_filters import Filter, FilterSet

from markets.network.fields import LocationFilter
from markets.register.models import Right, right_name
from markets.settlement import profit
from markets.settlement.kinds import LineKind
from markets.settlement.views.tabs import statement_tabs
from portal.access import allow
from portal.products import Hedge, TimeClass
from portal.roles import MEMBERS
from portal.terms import Month
from portal.web import columns, fields, formats
from portal.web.charts import Chart, Series
from portal.web.listing import list_page
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

PARTS = {"targets": "Targets", "auctions": "Auction costs less sales", "arrs": "ARRs", "funding": "Funding"}
NOTHING_YET = "There is nothing yet. Profit and loss start with the first day on which a right of yours is settled."
TRADE_PRICES = "The prices of secondary trades are settled between the parties, and are not here."
MONTHS_DRAWN = 24


@allow(*MEMBERS)
def by_month(request: PortalRequest) -> HttpResponse:
    rows = profit.profit_by_month(request.user)
    drawn = rows[-MONTHS_DRAWN:]

    def points(part: str) -> list[tuple[str, Any]]:
        return [(row["month"].label, row[part]) for row in drawn]

    def own_statement(row: dict[str, Any]) -> str:
        return row["statement"].get_absolute_url()

    used = {part: label for part, label in PARTS.items() if any(row[part] for row in rows)}
    series = [
        *(Series(label, points(part), "bar") for part, label in used.items()),
        Series("Profit", points("profit"), tone="plain"),
    ]
    shown = [
        columns.text("Month", lambda row: row["statement"].settlement.name, sort="month", link=own_statement),
        *(columns.money(label, part) for part, label in PARTS.items()),
        columns.money("Profit", "profit", link=own_statement),
        columns.money("Running total", "running"),
    ]
    totals = {"profit": "Profit to date", **used}
    figures = [(label, formats.money(sum(row[part] for row in rows))) for part, label in totals.items()]
    return list_page(
        request,
        rows[::-1],
        shown,
        title="Profit and loss",
        intro=f"Each month in its latest version, with a Class B year's cost in the months of delivery. {TRADE_PRICES}",
        tabs=statement_tabs(request.user),
        empty=NOTHING_YET,
        template="settlement/report.html",
        figures=figures if rows else [],
        chart=Chart("Profit by month", series, "$", width=1000) if rows else None,
    )


class MonthFilter(Filter):
    """From, or up to, the month typed, for a field that holds a month's first day."""

    field_class = fields.MonthField

    def filter(self, qs: Any, value: Month | None) -> Any:
        return super().filter(qs, value and value.first_day)


class ProfitFilter(FilterSet):
    location = LocationFilter("right__source", "right__sink")
    first_month = MonthFilter("statement__settlement__month", "gte", label="From")
    last_month = MonthFilter("statement__settlement__month", "lte", label="To")


@allow(*MEMBERS)
def by_right(request: PortalRequest) -> HttpResponse:
    def path(row: dict[str, Any]) -> str:
        return f"{row['source_name']} → {row['sink_name']}" if row["source_name"] else "Several sources and sinks"

    shown = [
        columns.text(
            "Right",
            lambda row: right_name(row["right_kind"], row["right_id"]),
            link=lambda row: reverse("register:right", args=[row["right_id"]]),
            sort="right_id",
            export={"right": "right_id"},
        ),
        columns.text("Path", path, sort="source_name", export={"source": "source_name", "sink": "sink_name"}),
        columns.choice("Class", "time_class", TimeClass),
        columns.choice("Hedge", "hedge", Hedge),
        *(columns.money(name.capitalize(), name) for name in ("targets", "cost", "sales")),
        columns.money("Profit", "profit", link=lambda row: reverse("settlement:right", args=[row["right_id"]])),
    ]
    return list_page(
        request,
        profit.profit_by_right(request.user),
        shown,
        ProfitFilter,
        title="Profit and loss",
        intro=f"What each right has earned and cost on the days settled so far, before funding. {TRADE_PRICES}",
        tabs=statement_tabs(request.user),
        empty=NOTHING_YET,
    )


@allow(*MEMBERS)
def of_right(request: PortalRequest, pk: int) -> HttpResponse:
    right = Right.objects.visible_to(request.user).select_related("source", "sink").get(pk=pk)
    items = profit.profit_items(request.user).filter(right=right).order_by("-start", "pk")
    totals = profit.profit_by_right(request.user).filter(right=right)
    shown = [
        columns.term("Days"),
        columns.choice("Line", "kind", LineKind),
        columns.text("Path", "path", sort="source"),
        columns.mw("MW", "quantity_mw"),
        columns.number("Hours", "hours"),
        columns.money("Amount", "amount", link=columns.own_page),
    ]
    return list_page(
        request,
        items,
        shown,
        title=f"{right}: {right.path}",
        intro="What it has earned and cost you on the days settled so far, before funding.",
        actions=[Action("See it in the register", right.get_absolute_url())],
        template="settlement/report.html",
        figures=[
            (name.capitalize(), formats.money(row[name])) for row in totals for name in (*profit.RIGHT_PARTS, "profit")
        ],
        crumbs=[Link("Profit by right", reverse("settlement:profit-by-right"))],
        empty="None of your statements has this right. It appears once you have held it for a day that has prices.",
    )
