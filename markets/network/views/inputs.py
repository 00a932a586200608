"""The lists of feasibility inputs, and the pages that change them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from markets.grid.network import Network
from markets.network import input_files, input_forms, inputs
from markets.network.input_files import TABLES
from markets.network.models import LoopFlow, NetworkModel
from markets.network.views.models import branch_columns, branch_rows
from portal.access import allow
from portal.products import TimeClass
from portal.roles import EVERYONE, Role
from portal.tables.source import Source
from portal.tables.wording import some
from portal.web import columns, formats
from portal.web.downloads import TABLE_FORMATS, sample_table, table_download
from portal.web.fields import SourceField
from portal.web.listing import list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, UploadForm, upload_page

MOST_WARNINGS = 50
WHEN = columns.text("When", "term", show=lambda term: term or "Always", sort="start")


def _named(network: Network, numbers: Any) -> str:
    return some(map(network.branch_label, numbers), len(numbers), 12)


def _contingency_columns(network: Network) -> list[columns.Column]:
    return [columns.text("Name", "name"), columns.prose("Branches lost", lambda row: _named(network, row.branches))]


def _interface_columns(network: Network) -> list[columns.Column]:
    def members(row: Any) -> str:
        return _named(network, [each if isinstance(each, int) else each[0] for each in row.branches])

    return [
        columns.text("Name", "name"),
        columns.prose("Branches", members),
        columns.mw("Forward limit (MW)", "forward_limit_mw"),
        columns.mw("Reverse limit (MW)", "reverse_limit_mw"),
        columns.yes_no("After contingencies", "after_contingencies"),
    ]


def _outage_columns(network: Network) -> list[columns.Column]:
    return [
        columns.text("Branch", lambda row: network.branch_label(row.branch), sort="branch"),
        columns.text("Kind", lambda row: "Derate" if row.normal_mw or row.emergency_mw else "Outage"),
        WHEN,
        columns.mw("Normal rating (MW)", "normal_mw"),
        columns.mw("Emergency rating (MW)", "emergency_mw"),
    ]


def _loop_flow_columns(network: Network) -> list[columns.Column]:
    shown = [columns.text("Location", "location"), columns.mw("Injected (MW)", "mw")]
    return [*shown, columns.choice("Class", "time_class", TimeClass), WHEN]


@dataclass(frozen=True)
class Kind:
    """`shown` gives columns that suit both stored rows and the values in a file."""

    title: str
    one: str
    about: str
    formats: str
    shown: Callable[[Network], list[columns.Column]]
    form: type[input_forms.InputForm] = input_forms.InputForm


KINDS = {
    "contingencies": Kind(
        "Contingencies",
        "contingency",
        "Sudden losses that rights must survive within emergency ratings.",
        "A table, a PSS/E .con file or a MATPOWER change table. A list that replaces is then all that is tested.",
        _contingency_columns,
        input_forms.ContingencyForm,
    ),
    "monitored": Kind(
        "Monitored branches",
        "branch",
        "Branches whose ratings are enforced.",
        "A table or a PSS/E .mon file.",
        branch_columns,
    ),
    "interfaces": Kind(
        "Interfaces",
        "interface",
        "Sums of branch flows, with a limit each way.",
        "A table or a PSS/E .mon file.",
        _interface_columns,
        input_forms.InterfaceForm,
    ),
    "outages": Kind(
        "Outages and derates",
        "outage or derate",
        "Planned work. Each counts in every month that it touches.",
        "A table. A row with a rating is a derate.",
        _outage_columns,
        input_forms.OutageForm,
    ),
    "loop-flows": Kind(
        "Loop flows",
        "loop flow",
        "Power that other regions send through this grid, which takes up room before any right.",
        "A table. Its MW must add up to 0 in each class and period.",
        _loop_flow_columns,
        input_forms.LoopFlowForm,
    ),
}


def list_url(kind: str) -> str:
    return reverse("network:contingencies") if kind == "contingencies" else reverse("network:inputs", args=[kind])


def _actions(kind: str, model: NetworkModel) -> list[Action]:
    upload = Action("Upload", reverse("network:upload-inputs", args=[kind]))
    if kind == "monitored":
        return [Action("Change", reverse("network:change-monitoring")), upload]
    actions = [Action("Add", reverse("network:add-input", args=[kind]), primary=True), upload]
    if kind == "contingencies":
        label = "Test only this list" if model.tests_every_branch else "Also test every single branch"
        actions.append(Action(label, reverse("network:single-branches")))
    return actions


def _state(kind: str, model: NetworkModel) -> str:
    if kind == "contingencies":
        return (
            "The loss of every single branch is tested, and these too."
            if model.tests_every_branch
            else "Only these are tested."
        )
    return "Every branch is monitored." if kind == "monitored" and model.monitored is None else ""


@allow(*EVERYONE)
def input_list(request: PortalRequest, kind: str = "contingencies") -> HttpResponse:
    if (about := KINDS.get(kind)) is None:
        raise Http404
    if (model := NetworkModel.objects.active()) is None:
        return render(request, "network/no_model.html", {"title": about.title})
    if (file_format := request.GET.get("export")) in TABLE_FORMATS:
        return table_download(kind, *input_files.stored_rows(kind, model), file_format)
    shown, is_operator = about.shown(model.network), request.user.has_role(Role.MARKET_ADMIN)
    if kind == "monitored":
        rows: Any = branch_rows(model.network, model.monitored)
    else:
        rows = LoopFlow.objects.select_related("location") if kind == "loop-flows" else TABLES[kind].objects.all()
        for label, route in (("Change", "edit-input"), ("Remove", "remove-input"))[
            kind == "loop-flows" :
        ] * is_operator:
            shown.append(_link_column(label, route, kind))
    return list_page(
        request,
        rows,
        shown,
        title=about.title,
        intro=f"{about.about} {_state(kind, model)}",
        empty="None is listed. " + ("Add one, or upload a list." if is_operator else "The operator enters them."),
        tabs=[Link(each.title, list_url(name)) for name, each in KINDS.items()],
        actions=_actions(kind, model) if is_operator else [],
    )


def _link_column(label: str, route: str, kind: str) -> columns.Column:
    return columns.text(label, lambda row: label, link=lambda row: reverse(f"network:{route}", args=[kind, row.pk]))


def _table(kind: str) -> Any:
    if kind not in TABLES:
        raise Http404
    return TABLES[kind]


@allow(Role.MARKET_ADMIN)
def edit_input(request: PortalRequest, kind: str, pk: int | None = None) -> HttpResponse:
    table, model = _table(kind), NetworkModel.objects.require_active()
    row = get_object_or_404(table, pk=pk) if pk else None
    form = bind(request, KINDS[kind].form, model=model, row=row)

    def act(data: dict[str, Any]) -> HttpResponse:
        old = [pk] if pk else []
        inputs.change_inputs(table, data["model_id"], add=form.values(), remove=old, by=request.user, now=request.now)
        return done(request, f"The {KINDS[kind].one} is saved. It applies to every test from now on.", list_url(kind))

    title = f"{'Change' if row else 'New'} {KINDS[kind].one}"
    return form_page(request, form, act, title=title, submit="Save", cancel=list_url(kind))


@allow(Role.MARKET_ADMIN)
def remove_input(request: PortalRequest, kind: str, pk: int) -> HttpResponse:
    table, model = _table(kind), NetworkModel.objects.require_active()
    rows = inputs.removed_with(get_object_or_404(table, pk=pk))

    def act(data: dict[str, Any]) -> HttpResponse:
        inputs.change_inputs(table, model.pk, remove=[row.pk for row in rows], by=request.user, now=request.now)
        return done(request, f"The {KINDS[kind].one} is removed.", list_url(kind))

    review = [
        (column.label, column.cell(row, request.now)) for row in rows for column in KINDS[kind].shown(model.network)
    ]
    title = f"Remove this {KINDS[kind].one}"
    return form_page(
        request, bind(request), act, title=title, review=review, submit="Remove", danger=True, cancel=list_url(kind)
    )


class InputUploadForm(UploadForm):
    keep = forms.BooleanField(label="Add to the present list, instead of replacing it", required=False)


class PsseUploadForm(InputUploadForm):
    """The subsystems wait between preview and confirmation as the text of a hidden field."""

    subsystems_file = SourceField(label="PSS/E subsystems (.sub)", required=False, help_text="If the file names any.")
    subsystems = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)


def _carry_subsystems(request: PortalRequest) -> None:
    if upload := request.FILES.get("subsystems_file"):
        request.POST = request.POST.copy()  # type: ignore[assignment]
        request.POST["subsystems"] = Source.from_upload(upload).text(any_code_page=True)


@allow(Role.MARKET_ADMIN)
def upload_inputs(request: PortalRequest, kind: str) -> HttpResponse:
    if (about := KINDS.get(kind)) is None:
        raise Http404
    _carry_subsystems(request)

    def read(source: Source, data: dict[str, Any]) -> input_files.Upload:
        subsystems = Source.from_text(data["subsystems"], "subsystems.sub") if data.get("subsystems") else None
        return input_files.read_upload(kind, source, subsystems)

    def preview(source: Source, data: dict[str, Any]) -> Preview:
        found = read(source, data)
        network, warnings = found.model.network, list(map(str, found.warnings[:MOST_WARNINGS]))
        if more := found.warnings[MOST_WARNINGS:]:
            warnings.append(
                f"There are {len(more):,} more such warnings, on rows {some((w.row for w in more), len(more), 200)}."
            )
        figures = [
            (about.title, formats.number(len(found.values))),
            ("The present list", "Kept" if data["keep"] else "Replaced"),
        ]
        if found.interfaces:
            figures.append(("Interfaces", formats.number(len(found.interfaces))))
        rows = branch_rows(network, found.values) if kind == "monitored" else found.values
        return Preview(figures, about.shown(network), rows, warnings)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        input_files.store_upload(read(source, data), keep=data["keep"], by=request.user, now=request.now)
        return done(request, f"{source.name} is loaded. It applies to every test from now on.", list_url(kind))

    return upload_page(
        request,
        title=f"Upload {about.title.lower()}",
        intro=about.formats,
        preview=preview,
        commit=commit,
        sample=lambda: sample_table(kind, input_files.COLUMNS[kind]),
        submit="Save",
        form_class=PsseUploadForm if "PSS/E" in about.formats else InputUploadForm,
        cancel=list_url(kind),
    )


@allow(Role.MARKET_ADMIN)
def single_branches(request: PortalRequest) -> HttpResponse:
    model = NetworkModel.objects.require_active()
    form = bind(request, input_forms.SingleBranchesForm, initial={"every_branch": not model.tests_every_branch})

    def act(data: dict[str, Any]) -> HttpResponse:
        inputs.set_single_branch_testing(model.pk, data["every_branch"], by=request.user, now=request.now)
        return done(request, "The choice applies to every test from now on.", list_url("contingencies"))

    return form_page(
        request, form, act, title="Which losses are tested", submit="Save", cancel=list_url("contingencies")
    )


@allow(Role.MARKET_ADMIN)
def change_monitoring(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        who: dict[str, Any] = {"by": request.user, "now": request.now}
        if data["change"] == "all":
            inputs.set_monitored(data["model_id"], None, **who)
        else:
            inputs.change_monitoring(data["model_id"], data["chosen"], data["change"] == "start", **who)
        return done(request, "The change applies to every test from now on.", list_url("monitored"))

    form = bind(request, input_forms.MonitoringForm, model=NetworkModel.objects.require_active())
    return form_page(
        request, form, act, title="Change the monitored branches", submit="Save", cancel=list_url("monitored")
    )
