"""The pages of the tables that staff keep."""

from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.urls import reverse
from django_filters import FilterSet

from allocation.examples import template_of
from allocation.privacy import READERS
from allocation.reference import editing
from allocation.reference.models import Resource
from allocation.reference.tables import LOAD_AGGREGATIONS, TABLES, ReferenceTable
from markets.network.fields import location_box
from markets.network.models import Location, LocationKind
from portal.access import allow
from portal.accounts.models import Participant
from portal.roles import Role
from portal.tables.source import Source
from portal.terms import Month
from portal.web import columns, fields, filters, formats
from portal.web.listing import list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

SHOWN = {
    "participant": columns.text("Participant", "participant", sort="participant__name"),
    "zone": columns.text("Zone", "zone", sort="zone__name"),
    "location": columns.text("Location", "location", sort="location__name"),
    "generator": columns.text("Generator", "generator", sort="generator__location__name"),
    "kind": columns.choice("Kind", "kind", Resource.Kind),
    "planning_year": columns.text("Planning year", "planning_year"),
    "month": columns.text("Month", lambda row: (day := columns.getter("month")(row)) and Month.of(day), sort="month"),
    "as_of": columns.day("As of", "as_of"),
    "quantity_mw": columns.mw("MW", "quantity_mw"),
    "peak_mw": columns.mw("Peak MW", "peak_mw"),
    "claimed_capability_mw": columns.mw("Claimed capability MW", "claimed_capability_mw"),
    "load_factor": columns.percent("Load factor", "load_factor", 2),
}
NEXT_FOR_STAFF = "Add them one by one, or upload a table, before the first window closes."
NONE_FOR_MEMBERS = (
    "The market desk keeps this table, and has entered nothing that concerns you. Ask it if that is wrong."
)
HELP = {"month": "Empty for the whole year.", "as_of": "Empty for today.", "load_factor": "Such as 0.6 or 60%."}


def _table(slug: str) -> ReferenceTable:
    if found := [table for table in TABLES if table.slug == slug]:
        return found[0]
    raise Http404


def _url(table: ReferenceTable) -> str:
    return reverse("allocation:table", args=[table.slug])


def tabs() -> list[Link]:
    return [
        Link("Entitlements", reverse("allocation:entitlements")),
        *(Link(each.title, _url(each)) for each in TABLES),
    ]


def _heading(table: ReferenceTable) -> dict[str, Any]:
    return {"crumbs": [Link(table.title, _url(table))], "intro": table.intro, "cancel": _url(table)}


def search_filter(table: ReferenceTable) -> type[FilterSet]:
    return type("Filter", (FilterSet,), {"q": filters.Search(*(f"{path}__name" for path in table.related))})


def _widget(name: str) -> forms.Widget:
    if name == "participant":
        return forms.Select(choices=[("", ""), *Participant.objects.approved().values_list("name", "name")])
    widgets: dict[str, forms.Widget] = {
        "zone": location_box(kinds=[LocationKind.ZONE]),
        "location": location_box(),
        "generator": location_box(),
        "kind": forms.Select(choices=Resource.Kind.choices),
        "month": forms.DateInput({"type": "month"}, "%Y-%m"),
        "as_of": forms.DateInput({"type": "date"}, "%Y-%m-%d"),
    }
    return widgets.get(name) or forms.TextInput({"class": "figure"})


@allow(*READERS)
def listing(request: PortalRequest, slug: str) -> HttpResponse:
    table, is_staff = _table(slug), request.user.is_staff

    def link(label: str, route: str) -> columns.Column:
        def url(row: Any) -> str:
            return reverse(f"allocation:{route}", args=[slug, row.pk])

        return columns.text(label, lambda row: label, link=url, export={}, hidden=not is_staff)

    shown = [
        *(SHOWN[name] for name in table.fields()),
        link("Change", "change-row"),
        link("Remove", "remove-row"),
    ]
    actions = [
        Action(f"Add a {table.noun}", reverse("allocation:add-row", args=[slug]), primary=True),
        Action("Upload", reverse("allocation:upload-rows", args=[slug])),
    ]
    return list_page(
        request,
        table.rows(request.user),
        shown,
        search_filter(table),
        title=table.title,
        intro=table.intro,
        empty=f"No {table.noun} is entered yet. {NEXT_FOR_STAFF}" if is_staff else NONE_FOR_MEMBERS,
        tabs=tabs(),
        actions=actions if is_staff else [],
    )


@allow(Role.MARKET_ADMIN)
def set_row(request: PortalRequest, slug: str, pk: int | None = None) -> HttpResponse:
    table, form = _table(slug), bind(request, forms.Form)
    record = table.rows(request.user).get(pk=pk) if pk is not None else None
    for name, column in table.fields().items():
        looks: dict[str, Any] = {"widget": _widget(name), "help_text": HELP.get(name, "")}
        form.fields[name] = fields.CellField(
            column.parse, label=SHOWN[name].label, required=not column.optional, **looks
        )
        if record:
            form.initial[name], form.fields[name].disabled = getattr(record, name), name in table.key

    def act(data: dict[str, Any]) -> HttpResponse:
        (saved,) = editing.set_rows(table, {1: data}, by=request.user, now=request.now)
        return done(request, f"{saved} is saved.", _url(table))

    title = f"Change: {record}" if record else f"Add a {table.noun}"
    return form_page(request, form, act, title=title, submit="Save", **_heading(table))


@allow(Role.MARKET_ADMIN)
def remove_row(request: PortalRequest, slug: str, pk: int) -> HttpResponse:
    table = _table(slug)
    record = table.rows(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        editing.remove_row(table, pk, by=request.user, now=request.now)
        return done(request, f"{record} is removed.", _url(table))

    review = [(SHOWN[name].label, SHOWN[name].cell(record, request.now)) for name in table.fields()]
    page: dict[str, Any] = _heading(table) | {
        "review": review,
        "intro": "Rights already granted are not touched.",
        "danger": True,
    }
    return form_page(request, bind(request), act, title=f"Remove a {table.noun}", submit="Remove", **page)


def _template(table: ReferenceTable, request: PortalRequest) -> Source:
    book, hub = request.rule_book, Location.objects.filter(kind=LocationKind.HUB).first()
    own = {"location": hub} if hub and table is LOAD_AGGREGATIONS else {}
    return template_of(table.slug, table.columns(), planning_year=book.calendar.planning_year_of(book.day) + 1, **own)


@allow(Role.MARKET_ADMIN)
def upload(request: PortalRequest, slug: str) -> HttpResponse:
    table = _table(slug)

    def preview(source: Source, data: dict[str, Any]) -> Preview:
        rows = list(editing.read_rows(table, source, request.now).values())
        stored = {table.key_of(record) for record in table.rows(request.user)}
        replaced = sum(tuple(row[name] for name in table.key) in stored for row in rows)
        figures = [("New", formats.number(len(rows) - replaced)), ("Replaced", formats.number(replaced))]
        return Preview(figures, [SHOWN[name] for name in table.fields()], rows)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        saved = editing.set_rows(table, editing.read_rows(table, source, request.now), by=request.user, now=request.now)
        return done(request, f"Rows saved: {len(saved):,}.", _url(table))

    page: dict[str, Any] = {"title": f"Upload {table.title.lower()}", "submit": "Save rows", **_heading(table)}
    return upload_page(request, preview=preview, commit=commit, sample=lambda: _template(table, request), **page)
