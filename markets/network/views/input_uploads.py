"""Uploading a list of feasibility inputs."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django import forms
from django.http import Http404, HttpResponse

from markets.network import input_files
from markets.network.models import NetworkModel
from markets.network.views.input_kinds import KINDS, crumbs, list_url
from markets.network.views.models import branch_rows
from portal.access import allow
from portal.errors import BadInput
from portal.roles import Role
from portal.tables.source import Source
from portal.tables.wording import some
from portal.tables.writer import csv_bytes
from portal.terms import Month
from portal.web import formats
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

    def clean_subsystems_file(self) -> None:
        try:
            if source := self.cleaned_data["subsystems_file"]:
                _text(source)
        except BadInput as error:
            raise forms.ValidationError(str(error)) from None


def _text(source: Source) -> str:
    return source.text(any_code_page=True)


def _carry_subsystems(request: PortalRequest) -> None:
    if upload := request.FILES.get("subsystems_file"):
        posted = request.POST.copy()
        with suppress(BadInput):  # The form's own field says what is wrong with it.
            posted["subsystems"] = _text(Source.from_upload(upload))
        request.POST = posted  # type: ignore[assignment]


def _listed(found: input_files.Upload) -> int:
    if found.kind == "monitored":
        return found.model.branch_count if found.model.monitored is None else len(found.model.monitored)
    return input_files.TABLES[found.kind].objects.count()


def _loosenings(found: input_files.Upload) -> Iterator[str]:
    """What would no longer be tested once the file has replaced the list, beyond the rows that it replaces."""
    if found.kind == "contingencies" and found.model.tests_every_branch:
        yield "The loss of every single branch will no longer be tested. To keep it, start again and add to the list."
    if found.kind == "monitored" and (others := found.model.branch_count - len(found.values)):
        yield f"The ratings of the other branches, {others:,} in all, will not be enforced."


@allow(Role.MARKET_ADMIN)
def upload_inputs(request: PortalRequest, kind: str) -> HttpResponse:
    if (about := KINDS.get(kind)) is None:
        raise Http404
    model, next_month = NetworkModel.objects.require_active(), Month.of(request.rule_book.day) + 1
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
            ("In the file", formats.number(len(found.values))),
            (
                "On the list now, and kept" if data["keep"] else "On the list now, and replaced",
                formats.number(_listed(found)),
            ),
        ]
        if not data["keep"]:
            warnings[:0] = _loosenings(found)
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
        sample=lambda: Source(f"{kind}.csv", csv_bytes(*input_files.example_rows(kind, model, next_month))),
        submit="Save",
        form_class=PsseUploadForm if "PSS/E" in about.formats else InputUploadForm,
        crumbs=crumbs(kind),
        cancel=list_url(kind),
    )
