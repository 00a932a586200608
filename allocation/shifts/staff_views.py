"""The pages on which load shifts are recorded, corrected and undone."""

from datetime import timedelta
from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from allocation.examples import template_of
from allocation.shifts import recording
from allocation.shifts.forms import CorrectionForm, ShiftForm, read_shifts, shift_columns
from allocation.shifts.models import LoadShift
from allocation.shifts.moving import Outcome
from allocation.shifts.undoing import require_undoable, undo_shift
from allocation.shifts.views import INTRO, crumbs, facts_of
from portal.access import allow
from portal.roles import Role
from portal.tables.source import Source
from portal.web import columns, formats
from portal.web.pages import ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

UNDOING = (
    "Loads and rights go back as if it had never been recorded. "
    "A month that has been settled changes only when it is settled again."
)
OUTCOME_COLUMNS = [
    columns.text("Zone", "shift__zone"),
    columns.text("From", "shift__loser"),
    columns.text("To", "shift__gainer"),
    columns.day("Effective", "shift__effective_on"),
    columns.mw("Peak MW before", "shift__loser_peak_mw"),
    columns.mw("MW moved", "shift__quantity_mw"),
    columns.mw("Class A MW surrendered", "class_a_mw"),
    columns.mw("ARR MW that follow", "arr_mw"),
]


def _preview(request: PortalRequest, form: forms.BaseForm, outcome: Outcome | None, **page: Any) -> HttpResponse:
    """It posts the form's fields again, with `confirmed`."""
    effect = [(column.label, column.cell(outcome, request.now)) for column in OUTCOME_COLUMNS] if outcome else []
    return render(request, "allocation/shift_preview.html", {**page, "form": form, "effect": effect})


@allow(Role.MARKET_ADMIN)
def record(request: PortalRequest) -> HttpResponse:
    form = bind(request, ShiftForm)
    page: dict[str, Any] = {"title": "Record a load shift", "crumbs": crumbs()}

    def act(data: dict[str, Any]) -> HttpResponse:
        operation = partial(recording.record_shift, recording.ShiftDraft(**data), by=request.user, now=request.now)
        if "confirmed" in request.POST:
            shift = operation().shift
            return done(request, f"{shift} is recorded, and both suppliers are told.", shift)
        if "change" in request.POST:
            return render(request, "portal/form.html", {"form": form, "submit": "Preview", "intro": INTRO, **page})
        return _preview(request, form, recording.rehearse(operation), submit="Record the shift", **page)

    return form_page(request, form, act, submit="Preview", intro=INTRO, **page)


def _undo_page(request: PortalRequest, found: LoadShift, form: forms.BaseForm, verb: str) -> HttpResponse:
    require_undoable(found)
    page: dict[str, Any] = {"title": f"{verb} load shift {found.pk}", "crumbs": crumbs(found)}
    asking = {
        "submit": "Preview",
        "intro": UNDOING,
        "review": [] if "quantity_mw" in form.fields else facts_of(found),
        "cancel": found.get_absolute_url(),
        **page,
    }

    def act(data: dict[str, Any]) -> HttpResponse:
        reason = data.pop("reason")
        draft = recording.ShiftDraft(**data) if data else None
        operation = partial(undo_shift, found.pk, draft, reason=reason, by=request.user, now=request.now)
        if "confirmed" in request.POST:
            new = operation().shift.replaced_by
            return done(request, f"{new} replaces {found}." if new else f"{found} is undone.", new or found)
        if "change" in request.POST:
            return render(request, "portal/form.html", {"form": form, **asking})
        undoing = recording.rehearse(operation)
        return _preview(request, form, undoing.replacement, undoing=undoing, submit=f"{verb} the shift", **page)

    return form_page(request, form, act, **asking)


@allow(Role.MARKET_ADMIN)
def undo(request: PortalRequest, pk: int) -> HttpResponse:
    return _undo_page(request, LoadShift.objects.in_full().get(pk=pk), bind(request, ReasonForm), "Undo")


@allow(Role.MARKET_ADMIN)
def correct(request: PortalRequest, pk: int) -> HttpResponse:
    found = LoadShift.objects.in_full().get(pk=pk)
    initial = {name: getattr(found, name) for name in recording.ShiftDraft._fields}
    return _undo_page(request, found, bind(request, CorrectionForm, initial=initial), "Correct")


@allow(Role.MARKET_ADMIN)
def upload(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: dict[str, Any]) -> Preview:
        drafts = read_shifts(source)
        found = recording.rehearse(recording.record_shifts, drafts, file=source.name, by=request.user, now=request.now)
        figures = [
            ("Shifts", formats.number(len(found))),
            ("MW", formats.mw(sum(each.shift.quantity_mw for each in found))),
        ]
        return Preview(figures, OUTCOME_COLUMNS, found)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        found = recording.record_shifts(read_shifts(source), file=source.name, by=request.user, now=request.now)
        return done(request, f"Shifts recorded: {len(found):,}.", "allocation:shifts")

    page: dict[str, Any] = {
        "title": "Upload load shifts",
        "submit": "Record shifts",
        "crumbs": crumbs(),
        "intro": INTRO,
    }
    return upload_page(
        request,
        preview=preview,
        commit=commit,
        sample=lambda: template_of(
            "shifts", shift_columns(), effective_on=str(request.rule_book.day + timedelta(days=7))
        ),
        **page,
    )
