"""Uploading a list of feasibility inputs."""

from typing import Any

from django import forms
from django.http import Http404, HttpResponse

from markets.network import input_files
from markets.network.views.input_kinds import KINDS, list_url
from markets.network.views.models import branch_rows
from portal.access import allow
from portal.roles import Role
from portal.tables.source import Source
from portal.tables.wording import some
from portal.web import formats
from portal.web.downloads import sample_table
from portal.web.fields import SourceField
from portal.web.pages import done
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, UploadForm, upload_page

MOST_WARNINGS = 50


class InputUploadForm(UploadForm):
    keep = forms.BooleanField(label="Add to the present list, instead of replacing it", required=False)


class PsseUploadForm(InputUploadForm):
    """The subsystems wait between preview and confirmation as the text of a hidden field."""

    subsystems_file = SourceField(label="PSS/E subsystems (.sub)", required=False, help_text="If the file names any.")
    subsystems = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)


def _carry_subsystems(request: PortalRequest) -> None:
    if upload := request.FILES.get("subsystems_file"):
        posted = request.POST.copy()
        posted["subsystems"] = Source.from_upload(upload).text(any_code_page=True)
        request.POST = posted  # type: ignore[assignment]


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
