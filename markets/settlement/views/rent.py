"""Congestion rent: a month's parts, and the two ways of loading it."""

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from markets.prices.loading import days_of
from markets.prices.store import month_hours
from markets.prices.views.uploads import ManySourcesField, of_today
from markets.settlement import fund, income, rent_files
from markets.settlement.models import RentLoad
from markets.settlement.rent import IMPORTED, rent_gaps, rent_parts, rent_total
from markets.settlement.views.tabs import month_tabs
from portal.access import allow
from portal.roles import STAFF, Role
from portal.tables.source import Source
from portal.terms import Month, Term
from portal.web import columns, fields, formats
from portal.web.downloads import sample_table
from portal.web.listing import list_page
from portal.web.pages import Action, Link, done
from portal.web.request import PortalRequest
from portal.web.uploads import Data, Preview, UploadForm, upload_page


def _days_column(term_of: columns.Getter) -> columns.Column:
    """Exports as the rent table does, so that it can be uploaded again."""
    export = {
        "date": lambda row: None if term_of(row).is_whole_months else term_of(row).start,
        "month": lambda row: term_of(row).first_month,
    }

    def show(term: Term) -> str:
        return term.label if term.is_whole_months else formats.day(term.start)

    return columns.Column("Day or month", term_of, show, export=export)


class MonthForm(forms.Form):
    month = fields.MonthField()


@allow(*STAFF)
def rent(request: PortalRequest) -> HttpResponse:
    today = request.rule_book.day
    usual = min(fund.next_month(request.rule_book), Month.of(today))
    form = MonthForm({"month": request.GET.get("month") or str(usual)})
    parts = rent_parts(month_hours(form.cleaned_data["month"])) if form.is_valid() else []
    label = "Rent so far" if any(part.amount is None for part in parts) else "Rent"
    parts = [part for part in parts if part.amount is not None or part.days.start < today]
    shown = [
        _days_column(lambda part: part.days),
        columns.money("Congestion rent", "amount"),
        columns.prose("From", "origin"),
    ]
    actions = [
        Action("Load amounts", reverse("settlement:upload-rent"), primary=True),
        Action("Load injections", reverse("settlement:upload-injections")),
    ]
    last = RentLoad.objects.during(form.cleaned_data["month"].term).first() if form.is_valid() else None
    lacking = sum(part.amount is None for part in parts)
    return list_page(
        request,
        parts,
        shown,
        title="Congestion rent",
        intro="What the energy market collects from load beyond what it pays generators. A day takes its imported "
        "amount or, with none, its cleared injections times their prices.",
        tabs=month_tabs(),
        actions=actions if request.user.has_role(Role.MARKET_ADMIN) else [],
        empty="Choose a month that has begun.",
        template="settlement/report.html",
        words=last and f"Last loaded {formats.instant(last.loaded_at)} by {last.loaded_by}: {last}.",
        figures=parts and [(label, formats.money(rent_total(parts))), ("Days lacking", lacking)],
        filter_form=form,
    )


def _loaded(request: PortalRequest, what: str, month: Month) -> HttpResponse:
    return done(request, f"{what} loaded.", reverse("settlement:rent", query={"month": str(month)}))


def _crumbs() -> list[Link]:
    return [Link("Congestion rent", reverse("settlement:rent"))]


@allow(Role.MARKET_ADMIN)
def upload_rent(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: Data) -> Preview:
        amounts = rent_files.read_rent(source)
        replaced = income.replaced_rent(amounts, request.now)
        figures = [("Rows", formats.number(len(amounts))), ("Congestion rent", formats.money(sum(amounts.values())))]
        shown = [_days_column(lambda row: row[0]), columns.money("Congestion rent", lambda row: row[1])]
        warning = f"This replaces {formats.money(sum(old.amount for old in replaced))} that is stored for these days."
        return Preview(figures, shown, sorted(amounts.items()), [warning] if replaced else [])

    def commit(source: Source, data: Data) -> HttpResponse:
        amounts = rent_files.read_rent(source)
        income.load_rent(amounts, by=request.user, now=request.now)
        return _loaded(request, "Congestion rent is", max(amounts).first_month)

    return upload_page(
        request,
        title="Load congestion rent",
        intro="Dollars for each date, or for a whole month. A day that has an amount no longer takes its rent from "
        "injections, so it does not follow price corrections.",
        crumbs=_crumbs(),
        cancel=reverse("settlement:rent"),
        preview=preview,
        commit=commit,
        sample=lambda: sample_table("congestion-rent", of_today(request, rent_files.AMOUNT_COLUMNS)),
        submit="Load the rent",
    )


class InjectionsForm(UploadForm):
    file = ManySourcesField(label="Files", required=False, help_text="One or many, or a zip of them.")


@allow(Role.MARKET_ADMIN)
def upload_injections(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: Data) -> Preview:
        readings = rent_files.read_injections([source], request.rule_book.calendar)
        rows = income.try_injections(readings, by=request.user, now=request.now)
        after = [part for _, part in rows]
        figures = [
            ("Covering", days_of(readings, request.now).label),
            ("Locations", formats.number(len(readings.names))),
            ("Rent now", formats.money(rent_total([part for part, _ in rows]))),
            ("Rent afterwards", formats.money(rent_total(after))),
        ]
        shown = [
            _days_column(lambda row: row[0].days),
            columns.money("Rent now", lambda row: row[0].amount),
            columns.money("Rent afterwards", lambda row: row[1].amount),
            columns.prose("From", lambda row: row[1].origin),
        ]
        warnings = [gap.message for gap in rent_gaps(after)]
        if any(part.origin == IMPORTED for part in after):
            warnings.append("Days that have an imported amount keep it, whatever their injections.")
        return Preview(figures, shown, rows, warnings)

    def commit(source: Source, data: Data) -> HttpResponse:
        readings = rent_files.read_injections([source], request.rule_book.calendar)
        days = income.load_injections(readings, by=request.user, now=request.now)
        return _loaded(request, "Injections are", days.last_month)

    return upload_page(
        request,
        title="Load cleared injections",
        intro="The day-ahead market's net MW at each location and hour: generation above zero, load below.",
        crumbs=_crumbs(),
        cancel=reverse("settlement:rent"),
        preview=preview,
        commit=commit,
        sample=lambda: sample_table("injections", of_today(request, rent_files.INJECTION_LAYOUTS[0].columns)),
        submit="Load the injections",
        form_class=InjectionsForm,
    )
