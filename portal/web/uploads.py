"""The one upload page: a file or pasted text, every fault at once, a preview, then all or nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render

from portal.errors import Refused
from portal.tables.source import Source
from portal.tables.writer import Rows, csv_bytes
from portal.web.columns import Column
from portal.web.downloads import download
from portal.web.fields import SourceField
from portal.web.listing import Sheet
from portal.web.models import StagedUpload
from portal.web.pages import bind, refusals_shown_on
from portal.web.request import PortalRequest

PREVIEW_ROWS = 50
Data = dict[str, Any]


@dataclass(frozen=True)
class Preview:
    """What confirming would do. Only the first rows are shown."""

    figures: Sequence[tuple[str, Any]]
    columns: Sequence[Column] = ()
    rows: Sequence[Any] = ()
    warnings: Sequence[str] = field(default_factory=list)


@dataclass(frozen=True)
class RecordTemplate:
    """A template with a row for each record. Give `rows` lazily: the page takes the first, and only a download all."""

    name: str
    header: Sequence[str]
    rows: Rows


Sample = Callable[[], Source | RecordTemplate]


class UploadForm(forms.Form):
    """Subclass it to ask for more, or set `pasted = None` where pasting makes no sense."""

    file = SourceField(required=False)
    pasted = forms.CharField(
        label="Or paste rows, with their header",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "class": "code", "spellcheck": "false", "wrap": "off"}),
    )


def _given_source(form: UploadForm) -> Source | None:
    file, pasted = form.cleaned_data["file"], form.cleaned_data.get("pasted", "")
    if file and pasted.strip():
        form.add_error("file", "Give a file or pasted rows, not both.")
    elif not file and not pasted.strip():
        form.add_error("file", "Choose a file, or paste rows." if "pasted" in form.fields else "Choose a file.")
    else:
        return file or Source.from_text(pasted)
    return None


def _template_bytes(template: Source | RecordTemplate, most_rows: int | None = None) -> bytes:
    return (
        template.data if isinstance(template, Source) else csv_bytes(template.header, islice(template.rows, most_rows))
    )


def _first_rows(sample: Sample) -> str:
    """The template's header and first row, which show what may be pasted."""
    try:
        return "\n".join(_template_bytes(sample(), 1).decode("utf-8-sig").splitlines()[:2])
    except Refused:
        return ""


def _stage(request: PortalRequest, source: Source) -> StagedUpload:
    options = request.POST.copy()
    for name in ("pasted", "csrfmiddlewaretoken"):
        options.pop(name, None)
    return StagedUpload.objects.create(
        user=request.user,
        path=request.path,
        name=source.name,
        data=source.data,
        options=options.urlencode(),
        created_at=request.now,
    )


def _take_staged(request: PortalRequest) -> StagedUpload | None:
    """Locked and then removed, so that a second click on Confirm stores nothing twice."""
    number = request.POST["staged"]
    mine = StagedUpload.objects.select_for_update().filter(user=request.user, path=request.path)
    if staged := mine.filter(pk=int(number)).first() if number.isdecimal() and len(number) < 19 else None:
        staged.delete()
    return staged


def upload_page(
    request: PortalRequest,
    *,
    title: str,
    preview: Callable[[Source, Data], Preview],
    commit: Callable[[Source, Data], HttpResponse],
    sample: Sample,
    submit: str,
    form_class: type[UploadForm] = UploadForm,
    form_options: Data | None = None,
    **context: Any,
) -> HttpResponse:
    """`preview` reads and checks, raising BadInput or Refused; `commit` calls the operation, which checks again.

    Both get the form's cleaned data too. `sample` gives the template to download.
    """
    if "template" in request.GET:
        template = sample()
        return download(template.name, _template_bytes(template))
    options, context = form_options or {}, {"title": title, "submit": submit, **context}
    form = bind(request, form_class, **options)
    if "staged" in request.POST:
        with transaction.atomic():
            if (staged := _take_staged(request)) is None:
                messages.warning(request, "That upload was confirmed already, or has expired.")
                return redirect(context.get("cancel") or request.path)
            form = form_class(QueryDict(staged.options), **options)
            if form.is_valid():
                with refusals_shown_on(form):
                    return commit(Source(staged.name, bytes(staged.data)), form.cleaned_data)
    elif form.is_valid() and (source := _given_source(form)):
        with refusals_shown_on(form):
            found = preview(source, form.cleaned_data)
            table = Sheet("Preview", found.columns, found.rows[:PREVIEW_ROWS], request.now)
            shown = {"preview": found, "table": table, "staged": _stage(request, source)}
            return render(request, "portal/upload_preview.html", context | shown)
    if "pasted" in form.fields:
        form.fields["pasted"].widget.attrs["placeholder"] = _first_rows(sample)
    return render(request, "portal/upload.html", context | {"form": form})
