"""The pages that show load shifts, and on which a surrendered path is kept."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from allocation.calculations.entitlement import SurrenderRule
from allocation.privacy import READERS
from allocation.shifts.forms import ShiftFilter
from allocation.shifts.inputs import inputs_archive
from allocation.shifts.keeping import keep_path, offer_of
from allocation.shifts.models import LoadShift, Move, ShiftInputs
from portal.access import allow
from portal.accounts.models import User
from portal.errors import Refused
from portal.roles import Role
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.listing import list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest

INTRO = "When load changes supplier, its ARRs follow pro rata, and the losing supplier may surrender Class A rights."


def crumbs(*shifts: LoadShift) -> list[Link]:
    return [Link("Load shifts", reverse("allocation:shifts")), *(Link(str(s), s.get_absolute_url()) for s in shifts)]


def facts_of(shift: LoadShift) -> list[tuple[str, Any]]:
    return [
        ("Zone", shift.zone),
        ("From", shift.loser),
        ("To", shift.gainer),
        ("Peak load moved", f"{formats.mw(shift.quantity_mw)} MW"),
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
        columns.mw("MW", "quantity_mw"),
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
        columns.mw("MW", "quantity_mw"),
        columns.text("Outcome", "outcome", sort=False),
        columns.text("Your choice", "pk", show=offer, sort=False, export={}, hidden=not offered),
    ]
    facts = [*facts_of(found), ("Rule for surrendering Class A", SurrenderRule(found.surrender_rule).label)]
    if request.user.participant_id != found.gainer_id:
        share = formats.percent(found.quantity_mw / found.loser_peak_mw, 2)
        facts.append(("Share of load lost", f"{share} of {formats.mw(found.loser_peak_mw)} MW"))
    page: dict[str, Any] = {"title": str(found), "empty": "No right moved.", "crumbs": crumbs(), "facts": facts}
    page |= {"status": found.state(request.rule_book.day), "shift": found, "is_offering": bool(offered)}
    page["replacement"] = LoadShift.objects.visible_to(request.user).filter(pk__in=[found.replaced_by_id]).first()
    if ShiftInputs.objects.visible_to(request.user).filter(shift=found).exists():
        page["inputs_url"] = reverse("allocation:shift-inputs", args=[pk])
    if request.user.is_staff and not found.undone_at:
        page["actions"] = [
            Action("Correct", reverse("allocation:correct-shift", args=[pk])),
            Action("Undo", reverse("allocation:undo-shift", args=[pk]), danger=True),
        ]
    rows = moves.select_related("shift", "right__source", "right__sink")
    return list_page(request, rows, shown, template="allocation/shift.html", **page)


def inputs_download(shift_id: int, user: User) -> HttpResponse:
    found = LoadShift.objects.visible_to(user).get(pk=shift_id)
    return download(f"Inputs of {found}.zip", inputs_archive(found, user))


@allow(*READERS)
def inputs(request: PortalRequest, pk: int) -> HttpResponse:
    return inputs_download(pk, request.user)


@allow(Role.TRADE)
def keep(request: PortalRequest, pk: int) -> HttpResponse:
    move = Move.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        kept = keep_path(pk, by=request.user, now=request.now).kept_as
        assert kept
        return done(request, f"You hold {formats.mw(kept.quantity_mw)} MW as {kept}, for {kept.term}.", move.shift)

    try:
        offer = offer_of(move, request.user.company, request.now)
    except Refused as refusal:
        messages.warning(request, str(refusal))
        return redirect(move.shift)
    review = [("Path", move.right.path), ("Term", offer.term), ("You get", f"{formats.mw(offer.quantity_mw)} MW")]
    if offer.reason:
        review.append((f"Why not all {formats.mw(move.quantity_mw)} MW", offer.reason))
    return form_page(
        request,
        bind(request),
        act,
        title="Keep a surrendered path",
        submit="Keep the path",
        intro="It becomes your Class A right, with its payments and charges. It cannot be sold or given back.",
        review=review,
        cancel=move.shift.get_absolute_url(),
        crumbs=crumbs(move.shift),
    )
