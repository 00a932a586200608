"""The grid's map, and its network models from upload to activation."""

from collections.abc import Iterable
from functools import partial
from io import StringIO
from itertools import chain
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html

from markets.clearing.auction_files import grid_to_bytes
from markets.formats import coordinates
from markets.grid.network import Branch, Bus, Network
from markets.grid.readers.changes import Change
from markets.grid.readers.matpower_writer import write_network
from markets.network import versions
from markets.network.activation import plan_activation
from markets.network.drawing import draw_grid
from markets.network.grid import grid_inputs
from markets.network.models import LONGEST_NAME, Location, NetworkModel
from markets.network.views.searching import searchable_page
from portal.access import allow
from portal.roles import EVERYONE, Role
from portal.tables.source import Source
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.fields import SourceField
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, RecordTemplate, upload_page

SAMPLE = Network(
    (Bus(101, "Elm", 345, capacity_mw=300), Bus(102, "Oak", 345, load_mw=150), Bus(103, "Ash", 345, load_mw=100)),
    tuple(Branch(n, a, b, 0.02, 1, 250, 300) for n, (a, b) in enumerate(((101, 102), (102, 103), (101, 103)), 1)),
)
MISSING = [
    columns.text("Bus", "number"),
    columns.text("Name", "name"),
    columns.prose("Needed by", "needed_by"),
    columns.text("Stand-in", "stand_in", show=lambda bus: f"Bus {bus}" if bus else formats.badge("None yet", "bad")),
]


def bus_text(number: int, name: str) -> str:
    return f"{name} (bus {number})" if name and name != str(number) else f"bus {number}"


def branch_rows(network: Network, numbers: Iterable[int] | None = None) -> list[Branch]:
    return list(network.branches) if numbers is None else [network.branches[number - 1] for number in numbers]


def branch_text(network: Network, branch: Branch) -> str:
    """What a search for a branch looks in."""
    return f"{branch.number} {network.branch_label(branch.number)} {branch.from_bus} {branch.to_bus}"


def branch_columns(network: Network) -> list[columns.Column]:
    def rating(letter: str) -> columns.Column:
        field = f"rating_{letter.lower()}_mw"
        return columns.Column(f"Rating {letter} (MW)", field, lambda mw: formats.mw(mw or None), "figure")

    return [
        columns.Column("Branch", "number", css="figure"),
        columns.text("Name", lambda branch: network.branch_label(branch.number)),
        columns.Column("From bus", "from_bus", css="figure"),
        columns.Column("To bus", "to_bus", css="figure"),
        columns.text("Circuit", "circuit"),
        columns.number("Reactance (pu)", "reactance", 4),
        *map(rating, "ABC"),
        columns.yes_no("In service", "in_service"),
    ]


def visible_model(request: PortalRequest, pk: int) -> NetworkModel:
    return get_object_or_404(NetworkModel.objects.visible_to(request.user), pk=pk)


def crumbs(model: NetworkModel | None = None) -> list[Link]:
    links = [Link("Network models", reverse("network:models"))]
    return [*links, Link(model.name, model.get_absolute_url())] if model else links


def study_url(draft: NetworkModel) -> str:
    return f"{reverse('register:study')}?draft={draft.pk}"


def _figures(model: NetworkModel) -> list[tuple[str, str]]:
    buses = [bus for bus in model.network.buses if bus.in_service]
    figures = {"Buses": model.bus_count, "Branches": model.branch_count}
    amounts = {"Load (MW)": sum(b.load_mw for b in buses), "Generation (MW)": sum(b.capacity_mw for b in buses)}
    return [(label, formats.number(figure)) for label, figure in {**figures, **amounts}.items()]


def _upload_action(request: PortalRequest) -> list[Action]:
    return [Action("Upload a model", reverse("network:upload-model"))] * request.user.has_role(Role.MARKET_ADMIN)


def _tabs() -> list[Link]:
    return [Link("Map", reverse("network:grid")), Link("Models", reverse("network:models"))]


@allow(*EVERYONE)
def grid(request: PortalRequest) -> HttpResponse:
    if (model := NetworkModel.objects.active()) is None:
        return render(request, "network/no_model.html", {"title": "Network", "tabs": _tabs()})
    actions = [Action("Download for the calculators", reverse("network:files")), *_upload_action(request)]
    context = {"model": model, "figures": _figures(model), "drawing": draw_grid(model=model)}
    return render(request, "network/grid.html", {"title": "Network", "tabs": _tabs(), "actions": actions, **context})


@allow(*EVERYONE)
def files(request: PortalRequest) -> HttpResponse:
    return download("grid.zip", grid_to_bytes(grid_inputs(request.rule_book)))


@allow(*EVERYONE)
def model_list(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Model", "name", link=columns.own_page),
        columns.badge("Status", "status", NetworkModel.Status),
        columns.text("Format", "file_format"),
        columns.number("Buses", "bus_count"),
        columns.number("Branches", "branch_count"),
        columns.instant("Uploaded", "uploaded_at"),
        columns.instant("Activated", "activated_at"),
    ]
    rows, empty = NetworkModel.objects.visible_to(request.user), "No model yet. A market administrator uploads one."
    return list_page(
        request, rows, shown, title="Network models", empty=empty, tabs=_tabs(), actions=_upload_action(request)
    )


class ModelUploadForm(forms.Form):
    file = SourceField(help_text="A MATPOWER case (.m) or a PSS/E RAW file of version 29 to 35. It may be zipped.")
    name = forms.CharField(max_length=LONGEST_NAME, required=False, help_text="By default, the file's.")


@allow(Role.MARKET_ADMIN)
def upload_model(request: PortalRequest) -> HttpResponse:
    if "template" in request.GET:
        write_network(out := StringIO(), SAMPLE)
        return download("network.m", out.getvalue().encode())

    def act(data: dict[str, Any]) -> HttpResponse:
        draft = versions.upload_model(data["file"], name=data["name"], by=request.user, now=request.now)
        return done(request, f"{draft} is saved as a draft. Read its report, then activate it.", draft)

    intro = format_html(
        'It becomes a draft with a validation report, and changes nothing until you activate it. <a href="{}">{}</a>.',
        "?template=1",
        "Download a template",
    )
    form, cancel = bind(request, ModelUploadForm), reverse("network:models")
    return form_page(
        request, form, act, title="Upload a network model", intro=intro, submit="Upload", crumbs=crumbs(), cancel=cancel
    )


def _frame(request: PortalRequest, model: NetworkModel) -> dict[str, Any]:
    def url(route: str) -> str:
        return reverse(f"network:{route}", args=[model.pk])

    actions = [Action("Download", url("model-file"))]
    if request.user.has_role(Role.MARKET_ADMIN):
        actions.append(Action("Coordinates", url("coordinates")))
        if model.status == NetworkModel.Status.DRAFT:
            actions += [
                Action("Study", study_url(model)),
                Action("Discard", url("discard"), danger=True),
                Action("Activate", url("activate"), primary=True),
            ]
    return {
        "title": model.name,
        "status": model.get_status_display(),
        "crumbs": crumbs(),
        "tabs": [Link("Report", url("model")), Link("Changes", url("changes")), Link("Branches", url("branches"))],
        "actions": actions,
    }


def _stand_ins(model: NetworkModel) -> list[list[str]]:
    pairs = model.stand_ins.items()
    names = dict(Location.objects.filter(bus_number__in=list(chain(*pairs))).values_list("bus_number", "name"))
    return [[bus_text(number, names.get(number, "")) for number in pair] for pair in pairs]


@allow(*EVERYONE)
def model(request: PortalRequest, pk: int) -> HttpResponse:
    found = visible_model(request, pk)
    plan = plan_activation(found, request.now) if found.status == NetworkModel.Status.DRAFT else None
    context = {
        "model": found,
        "figures": _figures(found),
        "plan": plan,
        "missing": Sheet("Missing buses", MISSING, plan.missing[:200] if plan else [], request.now),
        "stand_ins": _stand_ins(found) if found.activated_at else [],
        "drawing": draw_grid(model=found),
    }
    return render(request, "network/model.html", _frame(request, found) | context)


def _change_text(change: Change) -> str:
    return f"{change.element} {change.label} {change.what}"


@allow(*EVERYONE)
def changes(request: PortalRequest, pk: int) -> HttpResponse:
    found = visible_model(request, pk)
    earlier, rows = versions.changes_of(found)
    shown = [
        columns.text("Element", "element", show=str.capitalize),
        columns.text("Name", "label"),
        columns.text("Change", "what", show=lambda what: what[0].upper() + what[1:]),
        columns.text("Before", "before"),
        columns.text("After", "after"),
    ]
    empty = f"Its buses and branches are the same as in {earlier}." if earlier else "This is the first model."
    intro = f"Compared with {earlier}." if rows else ""
    return searchable_page(request, rows, shown, _change_text, empty=empty, intro=intro, **_frame(request, found))


@allow(*EVERYONE)
def branches(request: PortalRequest, pk: int) -> HttpResponse:
    found = visible_model(request, pk)
    rows, shown = branch_rows(found.network), branch_columns(found.network)
    text_of = partial(branch_text, found.network)
    return searchable_page(request, rows, shown, text_of, empty="It has no branches.", **_frame(request, found))


@allow(*EVERYONE)
def model_file(request: PortalRequest, pk: int) -> HttpResponse:
    found = visible_model(request, pk)
    return download(found.file_name, found.file_data)


@allow(Role.MARKET_ADMIN)
def upload_coordinates(request: PortalRequest, pk: int) -> HttpResponse:
    found = visible_model(request, pk)

    def preview(source: Source, data: dict[str, Any]) -> Preview:
        placed = coordinates.read_coordinates(source, found.network)
        return Preview([("Buses placed", f"{len(placed):,} of {found.bus_count:,}")])

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        placed = coordinates.read_coordinates(source, found.network)
        versions.set_coordinates(pk, placed, by=request.user, now=request.now)
        return done(request, "The coordinates are saved.", found)

    return upload_page(
        request,
        title=f"Coordinates for {found}",
        intro="Each bus's longitude and latitude, for the map. Until more than half have them, its layout is computed.",
        preview=preview,
        commit=commit,
        sample=lambda: RecordTemplate("coordinates.csv", *coordinates.coordinate_rows(found.network)),
        submit="Save",
        crumbs=crumbs(found),
        cancel=found.get_absolute_url(),
    )
