"""Locations: finding them, reading their weights, and defining them."""

from collections import defaultdict
from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from markets.network import location_table, locations
from markets.network.directory import Directory
from markets.network.drawing import draw_grid
from markets.network.fields import LocationField, read_lines
from markets.network.filters import LocationFilters
from markets.network.models import LONGEST_NAME, Location, LocationKind, NetworkModel
from portal.access import allow
from portal.roles import EVERYONE, Role
from portal.tables.source import Source
from portal.tables.writer import csv_bytes
from portal.web import columns, formats
from portal.web.downloads import TABLE_FORMATS, table_download
from portal.web.listing import Listing, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

COLUMNS = [
    columns.text("Location", "name", link=columns.own_page),
    columns.choice("Kind", "kind", LocationKind),
    columns.Column("Bus", "bus_number", css="figure"),
    columns.text("Load zone", "zone__name", link=lambda row: row.zone.get_absolute_url()),
    columns.mw("Load (MW)", "load_mw"),
    columns.mw("Generation (MW)", "capacity_mw"),
    columns.yes_no("Biddable", "is_biddable"),
    columns.yes_no("In the model", "is_in_model"),
]


def _crumbs() -> list[Link]:
    return [Link("Locations", reverse("network:locations"))]


@allow(*EVERYONE)
def location_list(request: PortalRequest) -> HttpResponse:
    rows = Location.objects.select_related("zone").order_by("-kind", "name")
    if (file_format := request.GET.get("export")) in TABLE_FORMATS:
        chosen = Listing(request, rows.select_related("weighting"), COLUMNS, LocationFilters).rows
        return table_download("locations", *location_table.definition_rows(list(chosen)), file_format)
    actions = [
        Action("Add a location", reverse("network:new-location"), primary=True),
        Action("Upload", reverse("network:upload-locations")),
    ]
    return list_page(
        request,
        rows,
        COLUMNS,
        LocationFilters,
        title="Locations",
        empty="No locations yet. Activating a network model makes one of each bus.",
        actions=actions if request.user.has_role(Role.MARKET_ADMIN) else [],
    )


@allow(*EVERYONE)
def location(request: PortalRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Location.objects.select_related("zone"), pk=pk)
    versions, model = list(found.weightings.all()), NetworkModel.objects.active()
    shown = next((each for each in versions if str(each.version) == request.GET.get("version")), found.weighting)
    weights = shown.by_bus if shown else {} if found.bus_number is None else {found.bus_number: 1.0}
    stand_ins, total = model.stand_ins if model else {}, sum(weights.values())
    buses = {each.bus_number: each for each in Location.objects.filter(bus_number__in=list(weights))}
    rows = [
        {"bus": bus, "location": buses[bus], "weight": weight, "share": weight / total, "stand_in": stand_ins.get(bus)}
        for bus, weight in sorted(weights.items(), key=lambda item: -item[1])
    ]
    table = [
        columns.Column("Bus", "bus", css="figure"),
        columns.text("Name", "location", link=lambda row: row["location"].get_absolute_url(), sort=False),
        columns.number("Weight", "weight", 3),
        columns.percent("Share", "share", 2),
        *[columns.Column("Stands in at bus", "stand_in", css="figure")] * any(row["stand_in"] for row in rows),
    ]
    here = {"location": found.name}
    actions = [
        Action("Prices", reverse("prices:hourly", query=here)),
        Action("Rights here", reverse("register:rights", query=here)),
    ]
    if request.user.has_role(Role.MARKET_ADMIN):
        actions.append(Action("Change", reverse("network:edit-location", args=[pk])))
    return list_page(
        request,
        rows,
        table,
        title=found.name,
        status=found.get_kind_display(),
        empty="It has no buses, so its rights load no limit. A market administrator can give it some.",
        template="network/location.html",
        crumbs=_crumbs(),
        actions=actions,
        location=found,
        part_of=Location.objects.filter(weighting__weights__has_key=str(found.bus_number)) if found.bus_number else (),
        versions=versions,
        shown=shown,
        drawing=draw_grid(model=model, marked=[stand_ins.get(bus, bus) for bus in weights]) if weights else "",
    )


class LocationForm(forms.Form):
    name = forms.CharField(max_length=LONGEST_NAME)
    kind = forms.ChoiceField(choices=LocationKind.choices, initial=LocationKind.HUB)
    weights = forms.CharField(
        label="Buses",
        required=False,
        widget=forms.Textarea({"rows": 8}),
        help_text="One a line: a number or name, and a weight unless it is 1, as in 12; 0.25. Held rights keep theirs.",
    )
    zone = LocationField(label="Load zone", kinds=[LocationKind.ZONE], required=False)
    is_biddable = forms.BooleanField(label="Open for bidding", required=False, initial=True)

    def clean_weights(self) -> dict[int, float] | None:
        parse_bus, weights = location_table.bus_parser(Directory()), defaultdict[int, float](float)

        def parse(bus: str, weight: str) -> tuple[int, float]:
            return parse_bus(bus), location_table.parse_weight(weight or "1")

        for bus, weight in read_lines(self.cleaned_data["weights"], parse):
            weights[bus] += weight
        return dict(weights) or None


@allow(Role.MARKET_ADMIN)
def edit_location(request: PortalRequest, pk: int | None = None) -> HttpResponse:
    found, initial = get_object_or_404(Location, pk=pk) if pk else None, {}
    if found:
        weights = found.weighting.by_bus if found.weighting else {}
        initial = {name: getattr(found, name) for name in ("name", "kind", "zone", "is_biddable")}
        initial["weights"] = "\n".join(f"{bus}; {weight:.15g}" for bus, weight in weights.items())
    form = bind(request, LocationForm, initial=initial)
    if found and found.bus_number is not None:
        del form.fields["weights"]

    def act(data: dict[str, Any]) -> HttpResponse:
        zone = data["zone"].name if data["zone"] else "" if found else None
        if found and data["zone"] == found:
            zone = None
        definition = locations.Definition(
            " ".join(data["name"].split()), data["kind"], data.get("weights"), data["is_biddable"], zone
        )
        saved = locations.save_location(pk, definition, by=request.user, now=request.now)
        return done(request, f"{saved} is saved.", saved)

    title, cancel = (f"Change {found}", found.get_absolute_url()) if found else ("New location", _crumbs()[0].url)
    return form_page(request, form, act, title=title, submit="Save", cancel=cancel, crumbs=_crumbs())


@allow(Role.MARKET_ADMIN)
def upload_locations(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: dict[str, Any]) -> Preview:
        before = dict(Location.objects.values_list("pk", "weighting_id"))
        with transaction.atomic():  # A trial, so that the preview shows the kinds and zones that would result.
            definitions = location_table.read_definitions(source)
            defined = locations.define_locations(definitions, by=request.user, now=request.now)
            transaction.set_rollback(True)

        def change(each: Location) -> str:
            if each.pk not in before:
                return "New"
            return "Same weights" if before[each.pk] == each.weighting_id else "New weights"

        shown = [columns.text("Location", "name"), columns.text("Change", change), COLUMNS[1], *COLUMNS[4:7]]
        counts = {"Locations": len(defined), "New": sum(each.pk not in before for each in defined)}
        return Preview([(label, formats.number(count)) for label, count in counts.items()], shown, defined)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        defined = locations.define_locations(location_table.read_definitions(source), by=request.user, now=request.now)
        return done(request, f"Locations saved: {len(defined):,}.", "network:locations")

    return upload_page(
        request,
        title="Upload locations",
        intro="A row for each bus of a hub or zone. A row with no bus changes settings only. Locations not named stay.",
        preview=preview,
        commit=commit,
        sample=lambda: Source("locations.csv", csv_bytes(*location_table.example_rows())),
        submit="Save",
        crumbs=_crumbs(),
        cancel=reverse("network:locations"),
    )
