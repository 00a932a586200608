"""Snapshots: their list, each one's parts and contracts, what changed between two, and their files."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from assurance import desk
from assurance.calculation import profile
from assurance.calculation.contracts import Contract
from assurance.calculation.lines import ContractLine, contract_lines
from assurance.calculation.requirement import Exposure, combine
from assurance.filters import SnapshotFilter
from assurance.frozen import Reopened
from assurance.models import Snapshot
from assurance.models.snapshots import BULKY_FIELDS
from assurance.views import parts
from markets.grid.periods import period_text
from portal.access import allow
from portal.roles import MEMBERS, Role
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest


class SinceForm(forms.Form):
    since = forms.IntegerField(min_value=1, max_value=2**62)


def reopen(request: PortalRequest, pk: int) -> Reopened:
    found = Snapshot.objects.visible_to(request.user).select_related("participant").get(pk=pk)
    return Reopened.for_reader(found, request.user)


def title_of(snapshot: Snapshot) -> str:
    return f"Requirement at {formats.instant(snapshot.taken_at)}"


def crumbs_below(request: PortalRequest, snapshot: Snapshot) -> list[Link]:
    return [*parts.account_crumbs(request.user, snapshot), Link(title_of(snapshot), snapshot.get_absolute_url())]


@allow(*MEMBERS, Role.CREDIT)
def snapshots(request: PortalRequest) -> HttpResponse:
    user = request.user
    shown = [
        columns.instant("When", "taken_at", link=columns.own_page),
        *parts.participant_column(user),
        columns.money("Requirement ($)", "total"),
        columns.money("Collateral ($)", "collateral"),
        columns.percent("Use", "use", sort=False),
        columns.prose("Why", "reason"),
        *(
            columns.money(f"{label} ($)", name, name=name, hidden=name not in parts.ALWAYS_SHOWN)
            for name, label in parts.PART_LABELS.items()
        ),
    ]
    rows = Snapshot.objects.visible_to(user).select_related("participant").defer(*BULKY_FIELDS)
    empty = "A requirement is worked out daily, and after each auction, trade, price load and change of collateral."
    title = parts.narrowed(request, "Requirement history")
    return list_page(request, rows, shown, SnapshotFilter, title=title, empty=empty, tabs=parts.tabs(user))


def contract_sheet(request: PortalRequest, exposure: Exposure, positions_url: str = "", **query: str) -> dict[str, Any]:
    """The contracts, and the two terms that their SRFA combines into. With an address, each opens its positions."""

    def link(line: ContractLine) -> str:
        chosen = {"period": period_text(line.period), "time_class": line.time_class, **query}
        return positions_url and f"{positions_url}?{urlencode(chosen)}"

    lines = list(contract_lines(exposure))
    shown = [
        columns.text("Period", "period", link=link),
        columns.text("Class", "time_class"),
        columns.number("Hours left", "hours"),
        columns.number("Paths", "positions"),
        columns.money("SRFA ($)", "srfa"),
        columns.money("Unsettled obligation ($)", "unsettled_obligation"),
        columns.money("Cost of options ($)", "option_cost", hidden=not any(line.option_cost for line in lines)),
    ]
    today, srfa = exposure.schedule.today, exposure.srfa_by_contract()
    later: dict[Contract, float] = {contract: each for contract, each in srfa.items() if contract.period.start > today}
    whole, root = combine(srfa, today), combine(later, today)
    table = Sheet("Contracts", shown, lines, request.now, "No rights are held for hours still to be settled.")
    return {"table": table, "srfa": whole, "root": root, "current": whole - root}


@allow(*MEMBERS, Role.CREDIT)
def snapshot(request: PortalRequest, pk: int) -> HttpResponse:
    reopened = reopen(request, pk)
    found, worked, positions = reopened.snapshot, reopened.requirement, reverse("assurance:positions", args=[pk])
    context = {
        "title": title_of(found),
        "intro": f"{found.reason}. Days before {formats.day(found.settled_to)} were settled.",
        "crumbs": parts.account_crumbs(request.user, found),
        "actions": [
            Action("All positions", positions),
            Action("What changed", reverse("assurance:changes", args=[pk])),
            Action("Download its files", reverse("assurance:files", args=[pk])),
        ],
        "snapshot": found,
        "use": parts.use_meter(found),
        "parts": parts.part_rows(found.parts),
        "held": contract_sheet(request, worked.held, positions),
        "with_bids": reopened.portfolio.bids and contract_sheet(request, worked.with_bids, positions, bids="on"),
        "option_bids": worked.option_bids,
    }
    return render(request, "assurance/snapshot.html", context)


@allow(*MEMBERS, Role.CREDIT)
def changes(request: PortalRequest, pk: int) -> HttpResponse:
    after, form = reopen(request, pk).snapshot, SinceForm(request.GET)
    if form.is_valid():
        before = Snapshot.objects.get(participant=after.participant_id, pk=form.cleaned_data["since"], pk__lte=pk)
    else:
        before = desk.day_before(after, after.taken_at)
    risks = (profile.by_path(Reopened(each, with_bids=False).requirement.held.positions()) for each in (before, after))
    positions = reverse("assurance:positions", args=[pk])
    shown = [
        columns.text("Path", "name", link=lambda row: f"{positions}?{urlencode({'path': row.name})}"),
        columns.number("Change in MWh held", "mwh"),
        parts.signed_column("Change in SRFA ($)", "srfa"),
        parts.signed_column("Change in unsettled obligation ($)", "obligation"),
    ]
    steps = desk.changes_between(before, after)
    return list_page(
        request,
        profile.changes(*risks),
        shown,
        title="What changed",
        intro=f"From {formats.instant(before.taken_at)} to {formats.instant(after.taken_at)}, the requirement went "
        f"from {formats.money(before.total)} to {formats.money(after.total)}.",
        empty="No path's figures changed.",
        template="assurance/changes.html",
        crumbs=crumbs_below(request, after),
        steps=Sheet("Changes", parts.CHANGE_COLUMNS, steps, request.now, "Nothing changed."),
    )


def archive_download(reopened: Reopened) -> HttpResponse:
    found = reopened.snapshot
    return download(f"requirement-{found.participant.code}-{found.day}-{found.pk}.zip", reopened.archive())


@allow(*MEMBERS, Role.CREDIT)
def files(request: PortalRequest, pk: int) -> HttpResponse:
    return archive_download(reopen(request, pk))
