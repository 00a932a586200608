"""A snapshot's positions, and one position down to its awards and its price history."""

from math import isnan
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from assurance.calculation.contracts import Contract
from assurance.calculation.lines import (
    AwardLine,
    PositionLine,
    award_lines,
    find_position,
    position_line,
    position_lines,
)
from assurance.calculation.positions import Position
from assurance.calculation.requirement import Exposure
from assurance.calculation.valuation import Market
from assurance.frozen import Reopened
from assurance.views.snapshots import crumbs_below, reopen
from markets.grid.periods import period_text
from markets.register.models import Right, right_name
from portal.access import allow
from portal.products import Hedge, TimeClass
from portal.roles import MEMBERS, Role
from portal.web import columns, formats
from portal.web.charts import Chart, Series
from portal.web.listing import list_page
from portal.web.pages import Link
from portal.web.request import PortalRequest


class PositionFilter(forms.Form):
    path = forms.CharField(required=False, max_length=300, widget=forms.SearchInput)
    period = forms.ChoiceField(required=False)
    time_class = forms.ChoiceField(
        label="Class",
        required=False,
        choices=[("", "Any"), *((each, each.label) for each in TimeClass.ALL_HOURS.parts)],
    )
    bids = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, request: PortalRequest, reopened: Reopened) -> None:
        super().__init__(request.GET)
        worked = reopened.requirement
        self.exposure: Exposure = worked.with_bids if request.GET.get("bids") else worked.held
        self.has_bids = self.exposure is not worked.held
        self._periods = {period_text(contract.period): contract.period for contract in sorted(self.exposure.books)}
        self.fields["period"].choices = [("", "Any"), *self._periods.items()]  # type: ignore[attr-defined]

    def chosen(self) -> tuple[Any, Any, str]:
        """The period, the class and the text."""
        data = self.cleaned_data
        return (
            self._periods.get(data["period"]),
            TimeClass(data["time_class"]) if data["time_class"] else None,
            data["path"],
        )


def _query(line: PositionLine, has_bids: bool, **more: Any) -> str:
    contract = {"period": period_text(line.period), "time_class": line.time_class}
    return urlencode(contract | more | ({"bids": "on"} if has_bids else {}))


def _flow(line: PositionLine) -> str | None:
    if not line.proxy:
        return None
    return ("Counterflow" if line.is_counterflow else "Prevailing") + ("" if line.has_history else ", no history")


def position_columns(*, has_bids: bool, has_options: bool, link: columns.Getter | None = None) -> list[columns.Column]:
    return [
        columns.text("Path", "path", link=link, export={"source": "source", "sink": "sink"}),
        columns.text("Period", "period"),
        columns.text("Class", "time_class"),
        columns.mw("Net held (MW)", "mw"),
        columns.number("Hours left", "hours"),
        columns.text("Flow", _flow, sort="is_counterflow"),
        columns.number("Proxy ($/MWh)", "proxy", 4),
        columns.money("SRFA ($)", "srfa"),
        *([columns.money("SRFA with bids ($)", "srfa_with_bids")] if has_bids else []),
        columns.money("Unsettled obligation ($)", "unsettled_obligation"),
        columns.money("Cost of options ($)", "option_cost", hidden=not has_options),
    ]


@allow(*MEMBERS, Role.CREDIT)
def positions(request: PortalRequest, pk: int) -> HttpResponse:
    reopened = reopen(request, pk)
    form, url = PositionFilter(request, reopened), reverse("assurance:position", args=[pk])
    shown = position_columns(
        has_bids=form.has_bids,
        has_options=bool(reopened.snapshot.option_cost),
        link=lambda line: f"{url}?{_query(line, form.has_bids, key=line.key)}",
    )
    return list_page(
        request,
        position_lines(form.exposure, *form.chosen()) if form.is_valid() else [],
        shown,
        title="Positions with bids" if form.has_bids else "Positions",
        intro="Rights net within one path, period and class. Open a path to see its awards and its price history.",
        empty="No position matches. Widen the filters.",
        crumbs=crumbs_below(request, reopened.snapshot),
        filter_form=form,
    )


def _rate(per_mwh: float) -> str:
    return f"{'−' * (round(per_mwh, 4) < 0)}${abs(per_mwh):,.4f}/MWh"


def _proxy_facts(found: Position, market: Market) -> list[tuple[str, str]]:
    rules, sample = market.parameters, found.sample
    if sample:
        deviation = f"{_rate(sample.deviation)} over {rules.history_months} months"
    else:
        fault = market.history.fault(found.path, found.contract.time_class)
        deviation = f"{_rate(rules.unmeasured_deviation)}, from the rule book. {fault}"
    factors = [sample.deviation if sample else rules.unmeasured_deviation]
    factors += [rules.annual_multiplier if found.contract.is_annual else rules.monthly_multiplier]
    factors += [rules.counterflow_factor] * found.is_counterflow
    working = " × ".join(f"{round(factor, 4):g}" for factor in factors)
    return [("Standard deviation", deviation), ("Proxy", f"{working} = {_rate(found.proxy)}")]


def _facts(found: Position, line: PositionLine, market: Market) -> list[tuple[str, str]]:
    if not found.has_obligations:
        return [("Cost of options", formats.money(found.option_cost)), ("SRFA", "None: an option never charges.")]
    if found.mark:
        price = f"{_rate(found.direction * found.mark.rate)}, on {formats.day(found.mark.auction_date)}"
    else:
        price = "None, so the mean of its history says which way is counterflow."
    srfa = f"{line.mw:,.6g} MW × ${line.proxy:,.4f} × {line.hours:,} hours = {formats.money(line.srfa)}"
    facts = [("Latest auction price", price), ("Flow", _flow(line) or "Prevailing"), *_proxy_facts(found, market)]
    facts += [("SRFA", srfa), ("Unsettled obligation", formats.money(found.obligation))]
    if found.bid_mwh_along or found.bid_mwh_against:
        along, against = (mwh / line.hours for mwh in (found.bid_mwh_along, found.bid_mwh_against)[:: found.direction])
        worse = formats.money(found.srfa_with_bids)
        facts.append(("SRFA with bids", f"{worse}: the worse of {along:,.1f} MW more and {against:,.1f} MW less"))
    return facts


def _history_chart(found: Position, market: Market) -> Chart:
    history = market.history
    (values,) = history.sampled([found.held_path], found.contract.time_class).tolist()
    points = [(month.label, value) for month, value in zip(history.months, values, strict=True) if not isnan(value)]
    return Chart(
        "Monthly average congestion, sink less source", [Series("Sink less source", points, "bar")], "$/MWh", width=560
    )


def _what(line: AwardLine) -> str:
    award = line.award
    kind = "Class A" if award.is_class_a else "Option" if award.hedge is Hedge.OPTION else "Obligation"
    return f"{kind}, {'acquired' if award.mw > 0 else 'given up'}{', billed ahead' * award.is_billed}"


def _right_column(lines: list[AwardLine]) -> columns.Column:
    kinds = Right.objects.filter(pk__in={line.award.right_id for line in lines}).values_list("pk", "kind")
    names = {str(pk): right_name(kind, pk) for pk, kind in kinds}
    return columns.text(
        "Right", "award__right_id", names.get, link=lambda line: reverse("register:right", args=[line.award.right_id])
    )


AWARD_COLUMNS = [
    columns.text("What", _what),
    columns.text("Path", lambda line: str(line.award.path)),
    columns.text("Term", "award__term"),
    columns.day("Auction", "award__auction_date"),
    columns.mw("Adds (MW)", "mw"),
    columns.number("Hours left", "hours"),
    columns.number("Paid ($/MWh)", "price_per_mwh", 4),
    columns.money("Unsettled obligation ($)", "unsettled_obligation"),
    columns.money("Cost of options ($)", "option_cost"),
]


@allow(*MEMBERS, Role.CREDIT)
def position(request: PortalRequest, pk: int) -> HttpResponse:
    reopened = reopen(request, pk)
    form, key = PositionFilter(request, reopened), request.GET.get("key", "")[:10]
    is_given = form.is_valid() and key.isdecimal()
    if (found := find_position(form.exposure, Contract(*form.chosen()[:2]), int(key)) if is_given else None) is None:
        return redirect("assurance:positions", pk)
    line = position_line(found, form.exposure.schedule.hours_left(found.contract))
    contract_url = f"{reverse('assurance:positions', args=[pk])}?{_query(line, form.has_bids)}"
    lines = list(award_lines(found, reopened.portfolio.awards, form.exposure))
    return list_page(
        request,
        lines,
        [_right_column(lines), *AWARD_COLUMNS],
        title=line.path,
        empty="Nothing is held on this path: the position is all bids.",
        template="assurance/position.html",
        crumbs=[*crumbs_below(request, reopened.snapshot), Link(str(found.contract), contract_url)],
        facts=_facts(found, line, reopened.market),
        chart=_history_chart(found, reopened.market),
    )
