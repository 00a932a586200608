"""The pages of load shifts."""

from datetime import timedelta
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html

from allocation.calculations.entitlement import SurrenderRule
from allocation.examples import template_of
from allocation.privacy import READERS
from allocation.shifts import recording
from allocation.shifts.forms import CorrectionForm, ShiftFilter, ShiftForm, read_shifts, shift_columns
from allocation.shifts.keeping import keep_path, offer_of
from allocation.shifts.models import LoadShift, Move
from allocation.shifts.moving import Outcome
from allocation.shifts.undoing import require_undoable, undo_shift
from portal.access import allow
from portal.errors import Refused
from portal.roles import Role
from portal.tables.source import Source
from portal.web import columns, formats
from portal.web.listing import list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

INTRO = "When load changes supplier, its ARRs follow pro rata, and the losing supplier may surrender Class A rights."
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
    columns.mw("MW moved", "shift__mw"),
    columns.mw("Class A MW surrendered", "class_a_mw"),
    columns.mw("ARR MW that follow", "arr_mw"),
]


def _crumbs(*shifts: LoadShift) -> list[Link]:
    return [Link("Load shifts", reverse("allocation:shifts")), *(Link(str(s), s.get_absolute_url()) for s in shifts)]


def _facts(shift: LoadShift) -> list[tuple[str, Any]]:
    return [
        ("Zone", shift.zone),
        ("From", shift.loser),
        ("To", shift.gainer),
        ("Peak load moved", f"{formats.mw(shift.mw)} MW"),
        ("Effective on", formats.day(shift.effective_on)),
    ]


@allow(*READERS)
def shifts(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Shift", str, sort="pk", export={"shift": "pk"}, link=columns.own_page),
        columns.day("Effective on", "effective_on"),
        columns.text("Zone", "zone__name"),
        columns.text("From", "loser__name"),
        columns.text("To", "gainer__name"),
        columns.mw("MW", "mw"),
        columns.badge("Status", lambda shift: shift.state(request.rule_book.day)),
    ]
    actions = [
        Action("Record a shift", reverse("allocation:record-shift"), primary=True),
        Action("Upload", reverse("allocation:upload-shifts")),
    ]
    is_staff, rows = request.user.is_staff, LoadShift.objects.visible_to(request.user).in_full()
    empty = (
        "No load has changed supplier. When some does, record it here so that its rights follow."
        if is_staff
        else "No load has moved to or from your company."
    )
    page: dict[str, Any] = {
        "title": "Load shifts",
        "intro": INTRO,
        "empty": empty,
        "actions": actions if is_staff else [],
    }
    return list_page(request, rows, shown, ShiftFilter, **page)


def _preview(request: PortalRequest, form: forms.BaseForm, outcome: Outcome | None, **page: Any) -> HttpResponse:
    """It posts the form's fields again, with `confirmed`."""
    effect = [(column.label, column.cell(outcome, request.now)) for column in OUTCOME_COLUMNS] if outcome else []
    return render(request, "allocation/shift_preview.html", {**page, "form": form, "effect": effect})


@allow(Role.MARKET_ADMIN)
def record(request: PortalRequest) -> HttpResponse:
    form = bind(request, ShiftForm)
    page: dict[str, Any] = {"title": "Record a load shift", "crumbs": _crumbs()}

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
    page: dict[str, Any] = {"title": f"{verb} load shift {found.pk}", "crumbs": _crumbs(found)}
    asking = {
        "submit": "Preview",
        "intro": UNDOING,
        "review": [] if "mw" in form.fields else _facts(found),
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
        figures = [("Shifts", formats.number(len(found))), ("MW", formats.mw(sum(each.shift.mw for each in found)))]
        return Preview(figures, OUTCOME_COLUMNS, found)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        found = recording.record_shifts(read_shifts(source), file=source.name, by=request.user, now=request.now)
        return done(request, f"Shifts recorded: {len(found):,}.", "allocation:shifts")

    page: dict[str, Any] = {
        "title": "Upload load shifts",
        "submit": "Record shifts",
        "crumbs": _crumbs(),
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


@allow(*READERS)
def shift(request: PortalRequest, pk: int) -> HttpResponse:
    found = LoadShift.objects.visible_to(request.user).in_full().get(pk=pk)
    may_keep = request.user.participant_id == found.gainer_id and request.user.can["trade"]
    moves = Move.objects.filter(shift=found)
    offered = set(moves.on_offer(request.rule_book.day).values_list("pk", flat=True)) if may_keep else set()

    def offer(move_id: int) -> str:
        url = reverse("allocation:keep-path", args=[move_id])
        return format_html('<a href="{}">Keep this path</a>', url) if move_id in offered else ""

    shown = [
        columns.text("Right", "right", link=lambda move: move.right.get_absolute_url()),
        columns.text("Path", "right__path", sort="right__source__name"),
        columns.term(),
        columns.mw("MW", "mw"),
        columns.text("Outcome", "outcome", sort=False),
        columns.text("Your choice", "pk", show=offer, sort=False, export={}, hidden=not offered),
    ]
    facts = [*_facts(found), ("Rule for surrendering Class A", SurrenderRule(found.surrender_rule).label)]
    if request.user.participant_id != found.gainer_id:
        share = formats.percent(found.mw / found.loser_peak_mw, 2)
        facts.append(("Share of load lost", f"{share} of {formats.mw(found.loser_peak_mw)} MW"))
    page: dict[str, Any] = {"title": str(found), "empty": "No right moved.", "crumbs": _crumbs(), "facts": facts}
    page |= {"status": found.state(request.rule_book.day), "shift": found, "is_offering": bool(offered)}
    page["replacement"] = LoadShift.objects.visible_to(request.user).filter(pk__in=[found.replaced_by_id]).first()
    if request.user.is_staff and not found.undone_at:
        page["actions"] = [
            Action("Correct", reverse("allocation:correct-shift", args=[pk])),
            Action("Undo", reverse("allocation:undo-shift", args=[pk]), danger=True),
        ]
    rows = moves.select_related("shift", "right__source", "right__sink")
    return list_page(request, rows, shown, template="allocation/shift.html", **page)


@allow(Role.TRADE)
def keep(request: PortalRequest, pk: int) -> HttpResponse:
    move = Move.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        kept = keep_path(pk, by=request.user, now=request.now).kept_as
        assert kept
        return done(request, f"You hold {formats.mw(kept.mw)} MW as {kept}, for {kept.term}.", move.shift)

    try:
        offer = offer_of(move, request.user.company, request.now)
    except Refused as refusal:
        messages.warning(request, str(refusal))
        return redirect(move.shift)
    review = [("Path", move.right.path), ("Term", offer.term), ("You get", f"{formats.mw(offer.mw)} MW")]
    if offer.reason:
        review.append((f"Why not all {formats.mw(move.mw)} MW", offer.reason))
    return form_page(
        request,
        bind(request),
        act,
        title="Keep a surrendered path",
        submit="Keep the path",
        intro="It becomes your Class A right, with its payments and charges. It cannot be sold or given back.",
        review=review,
        cancel=move.shift.get_absolute_url(),
        crumbs=_crumbs(move.shift),
    )
