"""The ARRs held for a planning year, and self-scheduling them."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.db.models import Max
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html

from allocation import cells as records
from allocation import rules
from allocation.arrs import self_scheduling
from allocation.arrs.inputs import worth_archive
from allocation.arrs.portfolio import PathTotal, claims_of, path_totals, visible_arrs
from allocation.formats.loads import mw_or_zero
from allocation.privacy import READERS
from allocation.steps.models import ANNUAL_ARR_STEPS, Step
from allocation.steps.order import arr_method
from markets.network.fields import LocationField
from markets.register.models import Right
from portal.access import allow
from portal.accounts.models import Participant
from portal.errors import Refused
from portal.roles import Role
from portal.web import columns, fields, formats
from portal.web.downloads import download
from portal.web.listing import Sheet, list_page
from portal.web.pages import Link, bind, done, form_page
from portal.web.request import PortalRequest


def _folded(workings: str) -> str:
    price, _, rest = workings.partition(" = ")
    return format_html("<details><summary>{}</summary>{}</details>", price, rest) if rest else price


ENDS = {"source": "source", "sink": "sink"}
CLAIM_COLUMNS = [
    columns.text("Days", "term"),
    columns.mw("MW", "quantity_mw"),
    columns.money("Worth", "amount"),
    columns.prose("Workings", "workings", show=_folded),
]


class YearForm(forms.Form):
    planning_year = fields.CellField(records.year, widget=forms.NumberInput)


class ArrFilterForm(YearForm):
    q = forms.CharField(label="Search", required=False, widget=forms.SearchInput)


class SelfScheduleForm(YearForm):
    source = LocationField()
    sink = LocationField()
    quantity_mw = fields.NumberField(mw_or_zero, label="MW", help_text="In all, on this path. 0 takes it back.")


def _latest_year(request: PortalRequest) -> int:
    finished = Step.objects.filter(kind__in=ANNUAL_ARR_STEPS, finished_at__isnull=False)
    book = request.rule_book
    return finished.aggregate(year=Max("planning_year"))["year"] or book.calendar.planning_year_of(book.day)


@allow(*READERS)
def arrs(request: PortalRequest) -> HttpResponse:
    user, latest, text = request.user, _latest_year(request), request.GET.get("q", "").strip()
    form = ArrFilterForm({"planning_year": request.GET.get("planning_year") or latest, "q": text})
    year = form.cleaned_data["planning_year"] if form.is_valid() else latest
    term = request.rule_book.calendar.planning_year(year)
    rows = [row for row in path_totals(user, year, term) if text.casefold() in " ".join(row[:3]).casefold()]
    is_fixed = self_scheduling.is_fixed(year, request.now)

    def change(row: PathTotal) -> str:
        path = {"planning_year": year, "source": row.source, "sink": row.sink}
        mw = row.self_scheduled_mw or row.all_year_mw
        return f"{reverse('allocation:self-schedule')}?{urlencode({**path, 'quantity_mw': f'{mw:.1f}'})}"

    def own_page(row: PathTotal) -> str:
        return reverse("allocation:arr-path", args=[year, *row.ids])

    shown = [
        columns.text("Participant", "participant", hidden=not user.is_staff),
        columns.text("Path", lambda row: f"{row.source} → {row.sink}", link=own_page, sort="source", export=ENDS),
        columns.mw("All-year MW", "all_year_mw"),
        columns.mw("Highest MW", "most_mw"),
        columns.mw("Self-scheduled MW", "self_scheduled_mw", hidden=user.is_staff),
        columns.text(
            "Change", lambda row: "Self-schedule", link=change, export={}, hidden=is_fixed or not user.can["trade"]
        ),
    ]
    figures = [
        ("Planning year", term),
        ("Allocated", arr_method(year, term).label),
        ("All-year MW", formats.mw(sum(row.all_year_mw for row in rows))),
        ("Self-scheduling", "Ended" if is_fixed else "Open until round 1 closes"),
    ]
    page: dict[str, Any] = {
        "title": "ARRs",
        "template": "allocation/arrs.html",
        "figures": figures,
        "filter_form": form,
    }
    page["inputs_url"] = reverse("allocation:arr-inputs", args=[year]) if rows else ""
    empty = f"No ARRs for {year}. Load-serving entities get them in the year's steps, under Allocations."
    empty = f"No ARRs for {year} match that search." if text else empty
    return list_page(request, rows, shown, empty=empty, **page)


@allow(*READERS)
def inputs(request: PortalRequest, year: int) -> HttpResponse:
    if year not in records.YEARS:
        raise Http404
    try:
        return download(f"ARR worth {year}.zip", worth_archive(request.user, year, request.rule_book.calendar))
    except Refused as refusal:
        messages.warning(request, str(refusal))
        return redirect(f"{reverse('allocation:arrs')}?planning_year={year}")


@allow(*READERS)
def arr_path(request: PortalRequest, year: int, holder: int, source: int, sink: int) -> HttpResponse:
    """One holder's ARRs on a path: the rights behind them, and their worth month by month."""
    if year not in records.YEARS:
        raise Http404
    term = request.rule_book.calendar.planning_year(year)
    path: dict[str, Any] = {"participant": holder, "right__source": source, "right__sink": sink}
    if not (rows := visible_arrs(request.user, term, **path)):
        raise Http404
    rights = Right.objects.select_related("cause").in_bulk({row.right_id for row in rows})
    shown = [
        columns.text(
            "Right", lambda row: rights[row.right_id], link=lambda row: rights[row.right_id].get_absolute_url()
        ),
        columns.text("From", lambda row: rights[row.right_id].cause),
        columns.text("Held for", "term"),
        columns.mw("MW", "quantity_mw"),
    ]
    claims = claims_of(request.user, term.months(), **path)
    figures = [("Holder", Participant.objects.get(pk=holder)), ("Planning year", term)]
    page = {
        "title": rights[rows[0].right_id].path,
        "crumbs": [Link("ARRs", f"{reverse('allocation:arrs')}?planning_year={year}")],
        "figures": [*figures, ("Worth for the year", formats.money(sum(claim.amount for claim in claims)))],
        "inputs_url": reverse("allocation:arr-inputs", args=[year]),
        "rights": Sheet("Rights", shown, rows, request.now),
        "claims": Sheet("Worth by month", CLAIM_COLUMNS, claims, request.now),
    }
    return render(request, "allocation/arr_path.html", page)


@allow(Role.TRADE)
def self_schedule(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        chosen = self_scheduling.self_schedule(**data, by=request.user, now=request.now)
        back = f"{reverse('allocation:arrs')}?planning_year={chosen.planning_year}"
        return done(request, f"{chosen} is now {formats.mw(chosen.quantity_mw)} MW.", back)

    return form_page(
        request,
        bind(request, SelfScheduleForm, initial=request.GET.dict()),
        act,
        title="Self-schedule an ARR",
        submit="Self-schedule",
        intro="An equal part goes into each round of the annual auction as a 24H obligation on the same path, whatever "
        "the price. You pay the clearing price, which the ARR's credit offsets."
        + (" Your collateral must cover its risk." if request.rule_book[rules.COLLATERAL_REVIEW] else ""),
        cancel=reverse("allocation:arrs"),
        crumbs=[Link("ARRs", reverse("allocation:arrs"))],
    )
