"""The staff's pages for the monthly run: start it, review it, and issue or discard it."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from markets.settlement import fund, monthly
from markets.settlement.columns import totals_each_way
from markets.settlement.detail import implicit_subsidy
from markets.settlement.funding import Regime
from markets.settlement.models import Settlement, Statement, Status
from markets.settlement.views.statements import statement_columns
from markets.settlement.views.tabs import month_tabs
from markets.settlement.worksheet import restoration_in_words
from portal.access import allow
from portal.approvals.consent import proposal_for
from portal.database import one_snapshot
from portal.errors import Refused
from portal.roles import STAFF, Role
from portal.rules import SECOND_TO_ISSUE
from portal.terms import Month
from portal.web import columns, fields
from portal.web.formats import instant, money, number, percent
from portal.web.listing import list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest


def _run_url(month: Month) -> str:
    return reverse("settlement:run", query={"month": str(month)})


def _crumbs(settlement: Settlement | None = None) -> list[Link]:
    own = [Link(settlement.name, settlement.get_absolute_url())] if settlement else []
    return [Link("Monthly settlement", reverse("settlement:months")), *own]


@allow(*STAFF)
def months(request: PortalRequest) -> HttpResponse:
    def once_run(figure: str) -> columns.Getter:
        return lambda row: getattr(row, figure) if row.version else None

    shown = [
        columns.text("Month", "name", sort="month", link=columns.own_page),
        columns.badge("State", "status", Status),
        columns.money("Net targets", "targets", sort=False),
        columns.money("Congestion rent", once_run("rent"), sort="rent"),
        columns.money("Auction revenue", "auction_revenue"),
        columns.money("Paid to ARRs", once_run("arr_paid")),
        columns.day("Issued", "issued_at"),
        columns.prose("To be settled again, because", "outdated"),
    ]
    upcoming = fund.next_month(request.rule_book)
    is_due = upcoming.term.end <= request.rule_book.day
    label, offered = (f"Settle {upcoming.label}", upcoming) if is_due else ("Settle a month again", upcoming - 1)
    action = Action(label, _run_url(offered), primary=is_due)
    return list_page(
        request,
        Settlement.objects.visible_to(request.user),
        shown,
        title="Monthly settlement",
        tabs=month_tabs(),
        actions=[action] if request.user.has_role(Role.MARKET_ADMIN) else [],
        empty="No month has been settled. Load a month's prices and congestion rent, then settle it.",
    )


def _flows(settlement: Settlement) -> dict[str, list[tuple[str, str]]]:
    """Where the month's money comes from and goes. The last row of each is the sum of the others."""
    each = settlement
    auctions = [
        ("Auction costs less sales", each.auction_revenue),
        ("ARR claims, less surrenders", -each.arr_claims),
        ("Scaling of those claims", each.arr_claims - each.arr_paid),
        ("Left for the fund", each.auction_excess),
    ]
    pro_rata = [("Withheld", each.withheld), ("Shortfalls made up", -each.made_up), ("Year-end excess", -each.year_end)]
    congestion = [
        ("Congestion rent", each.rent),
        ("Auction excess", each.auction_excess),
        ("Negative targets", -each.negative_targets),
        ("Positive targets", -each.positive_targets),
        *([("Surcharge, or credit", each.surcharge)] if each.regime == Regime.FULL else pro_rata),
        ("Change in the fund", each.fund_change),
    ]
    titled = {
        f"Auction revenue (ARRs {each.get_arr_method_display().lower()})": auctions,
        f"Congestion fund ({each.get_regime_display().lower()})": congestion,
    }
    return {title: [(label, money(amount)) for label, amount in rows] for title, rows in titled.items()}


def _payout_in_words(settlement: Settlement) -> str:
    owed = settlement.positive_targets
    paid = f"at {percent(1 - settlement.withheld / owed, 2)}" if settlement.withheld else "in full"
    opens = f"The fund opens {settlement.period.label} at {money(settlement.fund_opening)}"
    return f"{opens}, and positive targets are paid {paid}."


def _why_not_now(month: Month, today: date) -> str:
    if month.term.end > today:
        return "This month has not ended. It accrues here from the first day that has prices."
    try:
        monthly.require_turn(month)
    except Refused as refusal:
        return str(refusal)
    return ""


def _changes(settlement: Settlement, versions: list[Settlement]) -> str:
    """For the reviewer of a month that is settled again."""
    if not (before := next((each for each in versions if 0 < each.version == settlement.version - 1), None)):
        return ""
    figures = {"net targets": "targets", "congestion rent": "rent", "auction revenue": "auction_revenue"}
    moves = {label: getattr(settlement, name) - getattr(before, name) for label, name in figures.items()}
    moved = [f"{label} {'up' if move > 0 else 'down'} {money(abs(move))}" for label, move in moves.items() if move]
    return f"Against version {before.version}: {', '.join(moved)}." if moved else ""


def _issue_label(request: PortalRequest, settlement: Settlement) -> str:
    """Empty for whoever proposed it, who can only wait."""
    if not request.rule_book[SECOND_TO_ISSUE]:
        return "Issue the statements"
    if proposal := proposal_for(SECOND_TO_ISSUE, settlement):
        return "" if proposal.proposed_by == request.user else "Confirm and issue"
    return "Propose issuing"


def _actions(request: PortalRequest, month: Month, settlement: Settlement | None) -> list[Action]:
    if settlement is None or settlement.status == Status.ACCRUING:
        return [Action("Settle the month", _run_url(month), primary=True)]
    if settlement.status != Status.REVIEW:
        return [Action("Settle again", _run_url(month), primary=bool(settlement.outdated))]
    label = _issue_label(request, settlement)
    return [
        *[Action(label, reverse("settlement:issue", args=[settlement.pk]), primary=True)] * bool(label),
        Action("Run again", _run_url(month)),
        Action("Discard", reverse("settlement:discard", args=[settlement.pk]), danger=True),
    ]


@allow(*STAFF)
@one_snapshot()
def month(request: PortalRequest, month: Month) -> HttpResponse:
    versions = list(Settlement.objects.visible_to(request.user).of(month))
    asked = (each for each in versions if str(each.version) == request.GET.get("version"))
    shown = next(asked, versions[0] if versions else None)
    why_not = _why_not_now(month, request.rule_book.day)
    context: dict[str, Any] = {}
    if shown and shown.version:
        context = {
            "flows": _flows(shown).items(),
            "plan": restoration_in_words(shown.restoration) if shown.restoration else _payout_in_words(shown),
            "adequacy": percent(shown.adequacy, 1),
            "changes": _changes(shown, versions),
            "subsidy": implicit_subsidy(shown),
            "proposal": proposal_for(SECOND_TO_ISSUE, shown),
        }
    return list_page(
        request,
        Statement.objects.visible_to(request.user).filter(settlement=shown).with_headings(),
        statement_columns(request)[1:],
        title=str(shown or f"Settlement of {month.label}"),
        status=shown and shown.get_status_display(),
        crumbs=_crumbs(),
        actions=_actions(request, month, shown) if request.user.has_role(Role.MARKET_ADMIN) and not why_not else [],
        empty="Nobody held a right in this month." if shown else why_not or "This month has not been worked out yet.",
        template="settlement/month.html",
        month=month,
        settlement=shown,
        versions=versions,
        run=monthly.latest_run(month),
        **context,
    )


class RunForm(forms.Form):
    month = fields.MonthField()
    reason = fields.ReasonField(
        required=False, help_text="Needed for a month that has been issued. Participants read it on the new version."
    )


@allow(Role.MARKET_ADMIN)
def run(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        return redirect(monthly.start_settlement(**data, by=request.user, now=request.now).url)

    asked = RunForm(request.GET)
    chosen = asked.cleaned_data["month"] if asked.is_valid() else fund.next_month(request.rule_book)
    draft = Settlement.objects.light().of(chosen).filter(status=Status.REVIEW).first()
    return form_page(
        request,
        bind(request, RunForm, initial={"month": str(chosen), "reason": draft.reason if draft else ""}),
        act,
        title="Settle a month",
        submit="Work it out",
        intro="The month is worked out for review. Nothing is posted or sent until you issue it.",
        crumbs=_crumbs(),
        cancel=reverse("settlement:months"),
    )


@allow(Role.MARKET_ADMIN)
def issue(request: PortalRequest, pk: int) -> HttpResponse:
    settlement = Settlement.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        if monthly.issue(pk, by=request.user, now=request.now).status == Status.REVIEW:
            return done(request, "Proposed. Another market administrator must now confirm it.", settlement)
        return done(request, f"The statements for {settlement.name} are issued and posted.", settlement)

    dues = list(settlement.statements.values_list("due", flat=True))
    review = [("Statements", number(len(dues))), *totals_each_way(dues)]
    intro = "They are posted to the ledger and sent to participants. After that, only a new version can change them."
    label = _issue_label(request, settlement)
    if request.method == "GET" and (settlement.status != Status.REVIEW or not label):
        return redirect(settlement)
    if proposal := proposal_for(SECOND_TO_ISSUE, settlement):
        review.append(("Proposed", f"{instant(proposal.proposed_at)} by {proposal.proposed_by}"))
    elif request.rule_book[SECOND_TO_ISSUE]:
        intro = "Nothing is posted or sent until another market administrator confirms it."
    return form_page(
        request,
        bind(request),
        act,
        title=f"Issue the statements for {settlement.name}",
        intro=intro,
        submit=label or "Issue the statements",
        review=review,
        crumbs=_crumbs(settlement),
        cancel=settlement.get_absolute_url(),
    )


@allow(Role.MARKET_ADMIN)
def discard(request: PortalRequest, pk: int) -> HttpResponse:
    settlement = Settlement.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        monthly.discard(pk, **data, by=request.user, now=request.now)
        return done(request, f"{settlement} is discarded.", "settlement:months")

    return form_page(
        request,
        bind(request, ReasonForm),
        act,
        title=f"Discard the settlement of {settlement.name}",
        intro="No participant has seen it, and nothing has been posted.",
        submit="Discard",
        danger=True,
        crumbs=_crumbs(settlement),
        cancel=settlement.get_absolute_url(),
    )
