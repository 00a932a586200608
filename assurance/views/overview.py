"""A participant's dashboard, as it sees it and as credit staff do."""

from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from assurance import desk
from assurance.balances import balance_of
from assurance.collateral import TREASURERS
from assurance.models import Default, Snapshot
from assurance.snapshots import latest_snapshots
from assurance.views import parts
from markets.settlement.unpaid import unpaid
from portal.access import allow
from portal.accounts.models import Participant
from portal.roles import MEMBERS, Role
from portal.web import columns
from portal.web.charts import Chart, Series
from portal.web.listing import Sheet
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

CHART_DAYS = 180


def _chart(request: PortalRequest, latest: Snapshot) -> Chart:
    own = Snapshot.objects.filter(participant=latest.participant_id).order_by("taken_at", "pk")
    start, fields = request.now - timedelta(days=CHART_DAYS), ("taken_at", "total", "collateral")
    before = own.filter(taken_at__lt=start).values_list(*fields).last()
    points = [(start, *before[1:])] if before else []
    points += [*own.filter(taken_at__gte=start).values_list(*fields), (request.now, latest.total, latest.collateral)]
    series = [
        Series("Requirement", [(at, total) for at, total, _ in points], "step"),
        Series("Collateral", [(at, collateral) for at, _, collateral in points], "limit", "good"),
    ]
    return Chart("Collateral against requirement", series, "$", width=560)


def _workings(request: PortalRequest, latest: Snapshot) -> dict[str, Any]:
    positions = reverse("assurance:positions", args=[latest.pk])
    riskiest = [
        columns.text("Path", "name", link=lambda row: f"{positions}?{urlencode({'path': row['name']})}"),
        columns.number("Held (MWh)", "mwh"),
        columns.percent("Counterflow", lambda row: row["counterflow_mwh"] / row["mwh"] if row["mwh"] else None),
        columns.money("SRFA ($)", "srfa"),
        columns.percent("Share of SRFA", "share"),
        columns.money("Unsettled obligation ($)", "obligation"),
    ]
    before = desk.day_before(latest, request.now)
    steps = desk.changes_between(before, latest)
    return {
        "chart": _chart(request, latest),
        "parts": parts.part_rows(latest.parts),
        "use": parts.use_meter(latest),
        "riskiest": Sheet("Riskiest paths", riskiest, latest.riskiest, request.now, "No obligations are held."),
        "steps": Sheet("Changes", parts.CHANGE_COLUMNS, steps, request.now, "Nothing changed in the last 24 hours."),
        "changes_url": f"{reverse('assurance:changes', args=[latest.pk])}?since={before.pk}",
    }


def _dashboard(request: PortalRequest, company: Participant, **context: Any) -> HttpResponse:
    latest, owed = latest_snapshots([company.pk]).get(company.pk), unpaid([company.pk]).get(company.pk)
    context |= {
        "snapshot": latest,
        "balance": balance_of(company.pk, request.rule_book.day),
        "unpaid": owed and parts.unpaid_link(company, owed),
        "default": Default.objects.filter(participant=company, closed_at=None).first(),
    }
    return render(request, "assurance/overview.html", context | (_workings(request, latest) if latest else {}))


def collateral_actions(request: PortalRequest) -> list[Action]:
    actions = [
        Action("Post cash", reverse("assurance:post-cash"), primary=True),
        Action("Post a letter of credit", reverse("assurance:post-letter")),
        Action("Withdraw", reverse("assurance:withdraw")),
    ]
    return actions if request.user.has_role(*TREASURERS) else []


@allow(*MEMBERS)
def overview(request: PortalRequest) -> HttpResponse:
    user = request.user
    return _dashboard(request, user.company, title="Credit", tabs=parts.tabs(user), actions=collateral_actions(request))


@allow(Role.CREDIT)
def account(request: PortalRequest, pk: int) -> HttpResponse:
    company = Participant.objects.approved().get(pk=pk)
    lists = {"Collateral": "collateral", "History": "snapshots", "Defaults": "defaults"}
    actions = [
        Action(label, f"{reverse(f'assurance:{route}')}?participant={company.code}") for label, route in lists.items()
    ]
    actions.append(Action("Company", company.get_absolute_url()))
    crumbs = [Link("Credit desk", reverse("assurance:desk"))]
    return _dashboard(request, company, title=company.name, crumbs=crumbs, actions=actions)
