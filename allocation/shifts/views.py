"""The pages of load shifts."""

from datetime import timedelta
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from allocation.calculations.entitlement import SurrenderRule
from allocation.privacy import READERS
from allocation.shifts import recording
from allocation.shifts.forms import ShiftFilter, ShiftForm, read_shifts, shift_columns
from allocation.shifts.keeping import keep_path
from allocation.shifts.models import LoadShift, Move
from portal.access import allow
from portal.roles import Role
from portal.tables.source import Source
from portal.web import columns, formats
from portal.web.downloads import sample_table
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

INTRO = "When load changes supplier, its ARRs follow pro rata, and the losing supplier may surrender Class A rights."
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


def _crumbs() -> list[Link]:
    return [Link("Load shifts", reverse("allocation:shifts"))]


@allow(*READERS)
def shifts(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Shift", "pk", link=columns.own_page),
        columns.day("Effective on", "effective_on"),
        columns.text("Zone", "zone__name"),
        columns.text("From", "loser__name"),
        columns.text("To", "gainer__name"),
        columns.mw("MW", "mw"),
    ]
    actions = [
        Action("Record a shift", reverse("allocation:record-shift"), primary=True),
        Action("Upload", reverse("allocation:upload-shifts")),
    ]
    is_staff, rows = request.user.is_staff, LoadShift.objects.visible_to(request.user).in_full()
    empty = "Record one when load changes supplier." if is_staff else "No load has moved to or from your company."
    page: dict[str, Any] = {
        "title": "Load shifts",
        "intro": INTRO,
        "empty": empty,
        "actions": actions if is_staff else [],
    }
    return list_page(request, rows, shown, ShiftFilter, **page)


@allow(Role.MARKET_ADMIN)
def record(request: PortalRequest) -> HttpResponse:
    """The first post gives a preview, which posts the same fields again with `confirmed`."""
    form = bind(request, ShiftForm)
    page: dict[str, Any] = {"title": "Record a load shift", "crumbs": _crumbs()}

    def act(data: dict[str, Any]) -> HttpResponse:
        draft = recording.ShiftDraft(**data)
        if "confirmed" in request.POST:
            shift = recording.record_shift(draft, by=request.user, now=request.now).shift
            return done(request, f"{shift} is recorded, and both suppliers are told.", shift)
        outcome = recording.preview_shift(draft, by=request.user, now=request.now)
        table = Sheet("Effect of the shift", OUTCOME_COLUMNS, [outcome], request.now)
        return render(request, "allocation/shift_preview.html", {**page, "form": form, "table": table})

    return form_page(request, form, act, submit="Preview", intro=INTRO, **page)


@allow(Role.MARKET_ADMIN)
def upload(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: dict[str, Any]) -> Preview:
        found = recording.preview_shifts(read_shifts(source), file=source.name, by=request.user, now=request.now)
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
        request, preview=preview, commit=commit, sample=lambda: sample_table("shifts", shift_columns()), **page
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
        columns.text("Option", "pk", show=offer, sort=False, export={}, hidden=not offered),
    ]
    facts = [
        ("Zone", found.zone),
        ("From", found.loser),
        ("To", found.gainer),
        ("Peak load moved", f"{formats.mw(found.mw)} MW"),
        ("Effective on", formats.day(found.effective_on)),
        ("Class A surrendered", SurrenderRule(found.surrender_rule).label),
    ]
    if request.user.participant_id != found.gainer_id:
        share = formats.percent(found.mw / found.loser_peak_mw, 2)
        facts.append(("Share of load lost", f"{share} of {formats.mw(found.loser_peak_mw)} MW"))
    page: dict[str, Any] = {"title": str(found), "empty": "No right moved.", "crumbs": _crumbs(), "facts": facts}
    rows = moves.select_related("right__source", "right__sink")
    return list_page(request, rows, shown, template="allocation/shift.html", **page)


@allow(Role.TRADE)
def keep(request: PortalRequest, pk: int) -> HttpResponse:
    move = Move.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        kept = keep_path(pk, by=request.user, now=request.now).kept_as
        assert kept
        return done(request, f"You hold {formats.mw(kept.mw)} MW as {kept}, for {kept.term}.", move.shift)

    last_day = move.keep_until and move.keep_until - timedelta(days=1)
    return form_page(
        request,
        bind(request),
        act,
        title="Keep a surrendered path",
        submit="Keep the path",
        intro="It becomes your Class A right, with its payments and charges, until the rights of the next nomination "
        "window start. It cannot be sold or given back.",
        review=[("Path", move.right.path), ("MW", formats.mw(move.mw)), ("Last day", formats.day(last_day))],
        cancel=move.shift.get_absolute_url(),
        crumbs=_crumbs(),
    )
