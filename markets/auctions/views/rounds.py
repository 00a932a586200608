"""One round's overview: what it sells, where it stands, and what each role can do next."""

from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.html import format_html

from markets.auctions.clears import current_run
from markets.auctions.disclosure import reviewable_clear
from markets.auctions.models import Auction, Round
from markets.auctions.models.results import total_amount
from markets.auctions.publication import open_proposal
from markets.auctions.scheduling import exact_percent
from markets.auctions.sequence import awaited_steps
from markets.auctions.staleness import changes_awaiting
from markets.auctions.views.frame import bidding_actions, can_bid, new_rights_url, round_frame, round_of, url_of
from markets.auctions.views.results import headline_figures
from markets.credit import credit
from portal.access import allow
from portal.database import one_snapshot
from portal.products import Side
from portal.roles import EVERYONE, Role
from portal.runs.models import Run
from portal.web import columns, formats
from portal.web.listing import Sheet
from portal.web.pages import Action
from portal.web.request import PortalRequest
from portal.windows.views import window_actions

State = Round.State
REVIEW_COLUMNS = [
    columns.text("Bidder", "participant__name"),
    columns.number("Bids", "bid_count"),
    columns.money("Requirement ($)", "requirement"),
    columns.money("Collateral ($)", "collateral"),
    columns.money("Headroom ($)", "headroom"),
    columns.badge("Review", lambda review: "Rejected" if review.rejection_reason else "Approved"),
]
WHY_REJECTED = columns.prose("Why", "rejection_reason")


def _on_offer(auction_round: Round) -> str:
    auction = auction_round.auction
    text = f"Up to {exact_percent(auction.capability)} of each limit, counting rights already held"
    if auction.step is not None:
        text += f", and at most {exact_percent(auction.step)} more than those"
    if auction_round.number < auction.round_count:
        text += f". By the end of this round, {auction_round.number}/{auction.round_count} of that room is released"
    elif auction.round_count > 1:
        text += ". This last round releases all that is left"
    return f"{text}. ARRs are loaded as if self-scheduled." if auction.loads_arrs else f"{text}."


def _facts(request: PortalRequest, auction_round: Round) -> list[tuple[str, Any]]:
    auction, window = auction_round.auction, auction_round.window
    unit = {1: "month", 3: "quarter", 12: "year"}[auction.period_months]
    is_long = auction.kind == Auction.Kind.LONG_TERM
    sold = f": each {unit} apart" if is_long else f": any {unit}, or several in a row"
    facts: list[tuple[str, Any]] = [
        ("Sells", f"{auction.term}{sold if len(auction.periods) > 1 else ''}"),
        (
            "Products",
            "24H obligations" if is_long else "Obligations, options and network service rights, in all classes",
        ),
        ("On offer", _on_offer(auction_round)),
    ]
    if window.opened_at or not window.cancelled_at:
        facts.append(("Opened" if window.opened_at else "Opens", formats.deadline(window.opens_at, request.now)))
    if window.closed_at or not window.cancelled_at:
        facts.append(("Closed" if window.closed_at else "Closes", formats.deadline(window.closes_at, request.now)))
    if auction_round.published_at:
        disclosed = formats.instant(auction_round.disclosed_at)
        facts.append(("Published", formats.instant(auction_round.published_at)))
        facts.append(
            ("Bids disclosed", format_html('<a href="{}">{}</a>', url_of(auction_round, "disclosed"), disclosed))
        )
    return facts


def _stages(state: Round.State) -> list[tuple[str, bool, bool]]:
    """Each stage's label, whether it is done, and whether it is the present one."""
    if state == State.CANCELLED:
        return []
    stages = [each for each in State if each != State.CANCELLED]
    reached = stages.index(state) + (state == State.PUBLISHED)
    return [(str(each.label), place < reached, place == reached) for place, each in enumerate(stages)]


def _actions(request: PortalRequest, auction_round: Round, run: Run | None, is_stale: bool) -> list[Action]:
    if can_bid(request, auction_round):
        return [
            Action("Enter bids", url_of(auction_round, "bids"), primary=True),
            *bidding_actions(request, auction_round),
        ]
    if not request.user.has_role(Role.MARKET_ADMIN):
        return []
    state, actions = auction_round.state(request.now), []
    is_running = bool(run and not run.finished_at)
    has_failed, proposal = bool(run and run.status == Run.Status.FAILED), open_proposal(auction_round, request.now)
    if state == State.CLEARED and not (is_running or is_stale or (proposal and proposal.proposed_by == request.user)):
        actions.append(Action("Publish", url_of(auction_round, "publish"), primary=not has_failed))
    if state in (State.CLOSED, State.CREDIT_REVIEWED) and auction_round.window.closed_at and not is_running:
        actions.append(Action("Clear again", url_of(auction_round, "clear"), post=True, primary=True))
    if state == State.CLEARED or (state == State.CREDIT_REVIEWED and is_running):
        actions.append(Action("Throw the clear away", url_of(auction_round, "discard"), primary=has_failed or is_stale))
    return actions + window_actions(
        auction_round.window, request.user, request.now, can_cancel=state != State.PUBLISHED
    )


def _for_staff(request: PortalRequest, auction_round: Round) -> dict[str, Any]:
    """Counts and credit totals, which is all that staff learn of sealed bids."""
    tally = auction_round.bids.standing().tally()
    reviews = auction_round.credit_reviews.visible_to(request.user).select_related("participant")
    rows = list(reviews.order_by("participant__name"))
    shown = [*REVIEW_COLUMNS, *([WHY_REJECTED] if any(review.rejection_reason for review in rows) else [])]
    return {
        "bid_figures": [
            ("Bidders", formats.number(len(tally))),
            ("Bids and offers", formats.number(sum(tally.values()))),
        ],
        "reviews": Sheet("Credit review", shown, rows, request.now, "No bids."),
        "proposal": open_proposal(auction_round, request.now),
    }


def _mw_by_side(rows: QuerySet[Any]) -> tuple[Decimal, Decimal]:
    """To buy and to sell. A network service right counts by its sinks."""
    mw = dict(rows.exclude(sink="").order_by().values_list("side").annotate(Sum("quantity_mw")))
    return mw.get(Side.BUY, Decimal(0)), mw.get(Side.SELL, Decimal(0))


def _for_member(request: PortalRequest, auction_round: Round) -> dict[str, Any]:
    standing = auction_round.bids.visible_to(request.user).standing()
    figures = [("Bids and offers", formats.number(sum(standing.tally().values())))]
    context: dict[str, Any] = {"review": auction_round.credit_reviews.visible_to(request.user).first()}
    if auction_round.published_at:
        awards = auction_round.awards.filter(participant=request.user.company)
        bought, sold = _mw_by_side(awards)
        figures += [
            ("Bought (MW)", formats.mw(bought)),
            ("Sold (MW)", formats.mw(sold)),
            ("Net cost", formats.money(total_amount(awards))),
        ]
        context["rights_url"] = new_rights_url(auction_round) if bought else ""
    else:
        figures += zip(("To buy (MW)", "To sell (MW)"), map(formats.mw, _mw_by_side(standing)), strict=True)
        if auction_round.state(request.now) == State.OPEN:
            context["headroom_url"] = credit().headroom_url(auction_round.pk)
    return {"bid_figures": figures, **context}


@allow(*EVERYONE)
@one_snapshot()
def overview(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    state, is_administrator = auction_round.state(request.now), request.user.has_role(Role.MARKET_ADMIN)
    is_clearing = state in (State.CLOSED, State.CREDIT_REVIEWED, State.CLEARED)
    run = current_run(auction_round) if is_administrator and is_clearing else None
    clear = reviewable_clear(auction_round, request.user)
    changes = changes_awaiting(auction_round, request.now) if is_administrator else []
    context = round_frame(
        request,
        auction_round,
        state=state,
        actions=_actions(request, auction_round, run, bool(changes)),
        changes=changes,
        stages=_stages(state),
        facts=_facts(request, auction_round),
        awaited=awaited_steps(auction_round) if state == State.SCHEDULED else [],
        siblings=auction_round.auction.rounds.all() if auction_round.auction.round_count > 1 else [],
        run=run,
        result_figures=headline_figures(clear, auction_round.is_disclosed(request.now)) if clear else [],
        discarded=auction_round.clears.visible_to(request.user)
        .exclude(discarded_at=None)
        .select_related("discarded_by"),
        **(_for_staff if request.user.is_staff else _for_member)(request, auction_round),
    )
    return render(request, "auctions/round.html", context)
