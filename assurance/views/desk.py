"""The credit desk: everyone's use of collateral, concentration and growth, and the stress test."""

from typing import Any

from django.http import HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from assurance import desk, recomputation
from assurance.alerts import level_reached
from assurance.calculation.requirement import ZERO
from assurance.desk import Standing
from assurance.views import parts
from portal.access import allow
from portal.roles import Role
from portal.rulebook.book import RuleBook
from portal.web import columns, formats
from portal.web.charts import Chart, Series
from portal.web.listing import list_page
from portal.web.pages import Action, done
from portal.web.request import PortalRequest

NAME = columns.text(
    "Participant",
    "snapshot__participant__name",
    link=lambda row: reverse("assurance:account", args=[row.snapshot.participant_id]),
)


def _page(request: PortalRequest, rows: list[Standing], shown: list[columns.Column], **context: Any) -> HttpResponse:
    return list_page(
        request,
        rows,
        [NAME, *shown],
        empty="No requirement has been worked out yet. Press Recompute all.",
        template="assurance/desk.html",
        tabs=parts.tabs(request.user),
        actions=[Action("Recompute all", reverse("assurance:recompute"), post=True)],
        **context,
    )


def _status(row: Standing, book: RuleBook) -> str:
    if row.status != "Covered":
        return formats.badge(row.status, "bad")
    level = level_reached(row.snapshot, book)
    return formats.badge(f"Over {formats.percent(level)}", "warn") if level else formats.badge(row.status, "good")


def _unpaid_url(row: Standing) -> str:
    return parts.unpaid_url(row.snapshot.participant) if row.unpaid else ""


@allow(Role.CREDIT)
def ranking(request: PortalRequest) -> HttpResponse:
    rows = desk.standings(request.user, request.now)
    shown = [
        columns.Column("Use", "snapshot", parts.use_meter, sort="rank", export={"use": "snapshot__use"}),
        columns.text(
            "Status",
            lambda row: _status(row, request.rule_book),
            link=lambda row: row.default and row.default.get_absolute_url(),
            sort="status",
            export={"status": "status"},
        ),
        columns.money("Requirement ($)", "snapshot__total", link=lambda row: row.snapshot.get_absolute_url()),
        columns.money("Collateral ($)", "snapshot__collateral"),
        columns.money("Headroom ($)", "snapshot__headroom"),
        columns.money("Unpaid bills ($)", "unpaid", link=_unpaid_url),
        columns.money("Bids ($)", "snapshot__bid_requirement", hidden=True),
        columns.instant("Worked out", "snapshot__taken_at"),
    ]
    figures = [(label, formats.money(amount)) for label, amount in desk.market_totals(rows).items()]
    unmeasured = [row.snapshot for row in rows if row.snapshot.unmeasured_paths]
    return _page(request, rows, shown, title="Credit desk", figures=figures, unmeasured=unmeasured)


@allow(Role.CREDIT)
def concentration(request: PortalRequest) -> HttpResponse:
    rows = sorted(desk.standings(request.user, request.now), key=lambda row: -row.market_share)
    shown = [
        columns.number("Held (MWh)", "snapshot__mwh_held"),
        columns.percent("Share of market", "market_share"),
        columns.percent(f"Growth in {desk.GROWTH_DAYS} days", "growth"),
        columns.number("Paths", "snapshot__path_count"),
        columns.percent("Counterflow", "snapshot__counterflow_share"),
        columns.prose("Riskiest path", "top_path"),
        columns.percent("Its share of SRFA", "top_path_share"),
        columns.number(
            "Collateral ($/MWh)",
            lambda row: float(row.snapshot.collateral) / row.snapshot.mwh_held if row.snapshot.mwh_held else None,
            2,
        ),
    ]
    intro = (
        "Netted obligations still to be settled. A portfolio that grows fast on thin collateral is the one to watch."
    )
    return _page(request, rows, shown, title="Concentration and growth", intro=intro)


@allow(Role.CREDIT)
def stress(request: PortalRequest) -> HttpResponse:
    rows = [row for row in desk.standings(request.user, request.now) if row.losses]
    rows.sort(key=lambda row: (row.worst_uncovered, row.worst_loss), reverse=True)
    shown = [
        columns.text("Its worst month", "worst_month"),
        columns.money("Loss ($)", "worst_loss"),
        columns.money("Unbilled ($)", "unbilled"),
        columns.money("Unpaid bills ($)", "unpaid", link=_unpaid_url),
        columns.money("Collateral ($)", "snapshot__collateral"),
        columns.money("Not covered ($)", "worst_uncovered"),
    ]
    context: dict[str, Any] = {}
    if months := desk.market_stress(rows):
        worst = desk.worst_month(months)
        lost, uncovered = map(formats.money, months[worst])
        label = "Month with the most not covered" if months[worst][1] else "Month of the largest losses"
        context["figures"] = [(label, worst.label), ("Losses", lost), ("Not covered", uncovered)]
        series = [
            Series("Covered", [(month.label, max(all_ - over, ZERO)) for month, (all_, over) in months.items()], "bar"),
            Series("Not covered", [(month.label, over) for month, (_, over) in months.items()], "bar", "bad"),
        ]
        context["chart"] = Chart("Participants' losses if each past month came again", series, "$", width=960)
    intro = (
        "Each past month's average prices, replayed on every hour that is unsettled up to the end of next month. "
        "A loss is the rights' cost less what they would earn. Collateral must also meet unbilled and unpaid amounts."
    )
    return _page(request, rows, shown, title="If the worst month came again", intro=intro, **context)


@allow(Role.CREDIT)
@require_POST
def recompute(request: PortalRequest) -> HttpResponse:
    run = recomputation.request_recompute(by=request.user, now=request.now)
    return done(request, "Every requirement is being recomputed.", run)
