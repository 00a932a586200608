"""One bid: its page, amending it, and the editor of a network service bid's curves."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from markets.auctions import bidding
from markets.auctions.batches import Batch
from markets.auctions.models import Auction, Bid, Round
from markets.auctions.prices import prices_of
from markets.auctions.reasons import outcome_of, reason_for, verdict_of
from markets.auctions.views import columns as shown
from markets.auctions.views.curves import curves_chart
from markets.auctions.views.frame import can_bid, round_of, under_round, url_of
from markets.auctions.views.grids import (
    BidRow,
    Grid,
    StepRow,
    bid_initial,
    one_of,
    term_boxes,
    term_cells,
    term_initial,
    text_box,
)
from markets.auctions.views.paths import make_up_sheet, path_url
from markets.auctions.views.receipts import receipt_issued
from markets.auctions.views.selling import amend_service_offer
from portal.access import allow
from portal.errors import Refused
from portal.products import Hedge, Side, TimeClass, choices
from portal.roles import MEMBERS, Role
from portal.tables import cells
from portal.web import columns, formats
from portal.web.listing import Sheet
from portal.web.pages import Action, bind
from portal.web.request import PortalRequest

STEP_COLUMNS = [columns.text("End", "path"), shown.QUANTITY, shown.BID_PRICE]
HISTORY_COLUMNS = [
    columns.text("Receipt", "receipt_id", link=lambda bid: bid.receipt.get_absolute_url()),
    columns.instant("Entered", "receipt__at"),
    columns.text("Path", "path", link=columns.own_page),
    shown.QUANTITY,
    shown.BID_PRICE,
    columns.badge("Status", lambda bid: reason_for(bid).verdict),
]


def _own_bid(request: PortalRequest, pk: int) -> tuple[Bid, Round]:
    found = Bid.objects.visible_to(request.user).select_related("outcome").get(pk=pk)
    return found, round_of(request, found.round_id)


def _result(request: PortalRequest, found: Bid, auction_round: Round, rows: list[Bid]) -> dict[str, Any]:
    if (outcome := outcome_of(found)) is None:
        return {}
    cost = sum(row.outcome.amount for row in rows)
    figures = [("Awarded (MW)", formats.mw(sum(row.outcome.awarded_mw for row in rows if row.sink)))]
    if found.is_leg:
        return {"figures": [*figures, ("Cost", formats.money(cost))]}
    figures += [("Clearing price ($/MW)", formats.number(outcome.clearing_price, 2)), ("Cost", formats.money(cost))]
    path = (found.source, found.sink, TimeClass(found.time_class), found.term, Hedge(found.hedge))
    return {
        "figures": figures,
        "why": reason_for(found).why,
        "make_up": make_up_sheet(prices_of(auction_round), *path, now=request.now),
        "path_url": path_url(auction_round, found),
    }


@allow(*MEMBERS)
def bid(request: PortalRequest, pk: int) -> HttpResponse:
    found, auction_round = _own_bid(request, pk)
    rows = list(found.rows().select_related("outcome")) if found.is_leg else [found]
    product = f"{Side(found.side).label}, {TimeClass(found.time_class).label}, {Hedge(found.hedge).label.lower()}"
    facts = [
        ("Path", "Network service right" if found.is_leg else found.path),
        ("Product", product),
        ("Term", found.term),
    ]
    context = {**_result(request, found, auction_round, rows), "bid": found, "facts": facts}
    if found.is_leg:
        why = [*shown.CLEARING, columns.prose("Why", lambda row: reason_for(row).why)] if outcome_of(found) else []
        context["steps"] = Sheet("Steps", [*STEP_COLUMNS, *why], rows, request.now)
        if found.side == Side.BUY:
            context["chart"] = curves_chart((row.source, row.sink, row.quantity_mw, row.price_per_mw) for row in rows)
    else:
        facts += [("MW", formats.mw(found.quantity_mw)), ("Price ($/MW)", formats.number(found.price_per_mw, 2))]
    versions = (
        auction_round.bids.visible_to(request.user)
        .filter(reference=found.reference)
        .select_related("receipt", "outcome")
    )
    context |= {
        "title": str(found),
        "status": verdict_of(rows),
        "history": Sheet("Versions", HISTORY_COLUMNS, versions.order_by("-receipt_id", "pk")[:50], request.now),
        "is_editable": found.status == Bid.Status.STANDING and can_bid(request, auction_round),
    }
    if context["is_editable"]:
        context["actions"] = [Action("Amend", reverse("auctions:amend", args=[pk]), primary=True)]
    return render(request, "auctions/bid.html", context | under_round(auction_round))


@allow(Role.TRADE)
def amend(request: PortalRequest, pk: int) -> HttpResponse:
    found, auction_round = _own_bid(request, pk)
    if found.is_leg and found.side == Side.SELL:
        return amend_service_offer(request, auction_round, found)
    if found.is_leg:
        return _curve_editor(request, auction_round, found)
    initial = {**bid_initial(auction_round.auction, found), "mw": found.quantity_mw, "price": found.price_per_mw}
    grid = Grid(request, BidRow, auction_round.auction, [initial])
    for row in grid.rows:
        del row.fields["bid_id"]
    if request.method == "POST":
        with grid.showing_refusals():
            receipt = bidding.amend(pk, {1: grid.rows[0].cells()}, by=request.user, now=request.now)  # type: ignore[attr-defined]
            return receipt_issued(request, receipt, url_of(auction_round, "bids"))
    intro = "The amended bid takes the place of this one. If it is refused, this one stands."
    context = {"title": f"Amend {str(found)[0].lower()}{str(found)[1:]}", "intro": intro, "grid": grid}
    return render(request, "auctions/amend.html", context | under_round(auction_round))


class ServiceForm(forms.Form):
    def __init__(self, *args: Any, auction: Auction, is_new: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if is_new:
            self.fields["bid_id"] = text_box("Id (optional)")
        self.fields.update({"class": one_of("Class", choices(TimeClass)), **term_boxes(auction)})


def _drawable_steps(grid: Grid) -> Iterator[tuple[str, str, Decimal, Decimal]]:
    """What has been typed so far, without the rows that are not yet whole."""
    for row in grid.filled().values():
        typed = {name: str(value) for name, value in row.cells().items()}
        with suppress(ValueError):
            yield typed.get("source", ""), typed.get("sink", ""), cells.mw(typed["mw"]), cells.price(typed["price"])


def _curve_editor(request: PortalRequest, auction_round: Round, amended: Bid | None = None) -> HttpResponse:
    auction = auction_round.auction
    if auction.kind == Auction.Kind.LONG_TERM:
        raise Refused("A long-term auction sells no network service rights. Bid for them in an annual or monthly one.")
    if amended:
        initial = bid_initial(auction, amended)
        steps: list[dict[str, Any]] = [
            {
                "role": "sink" if r.sink else "source",
                "location": r.sink or r.source,
                "mw": r.quantity_mw,
                "price": r.price_per_mw,
            }
            for r in amended.rows()
        ]
    else:
        initial = term_initial(auction, auction.default_term)
        steps = [{"role": role} for role in ("source", "source", "source", "sink", "sink")]
    form = bind(request, ServiceForm, auction=auction, is_new=amended is None, initial=initial)
    grid = Grid(request, StepRow, auction, steps)
    chart = curves_chart(_drawable_steps(grid))
    if request.htmx:
        return HttpResponse(chart)
    if request.method == "POST" and request.POST.keys().isdisjoint(("more", "draw")) and form.is_valid():
        shared = {
            "hedge": Hedge.OBLIGATION,
            "side": Side.BUY,
            **form.cleaned_data,
            **term_cells(auction, form.cleaned_data),
        }
        rows = {number: {**shared, **row.cells()} for number, row in grid.filled().items()}
        with grid.showing_refusals():
            if amended:
                receipt = bidding.amend(amended.pk, rows, by=request.user, now=request.now)
            else:
                receipt = bidding.enter(
                    auction_round.pk, Batch(rows, is_one_bid=True), by=request.user, now=request.now
                )
            return receipt_issued(request, receipt, url_of(auction_round, "bids"))
    title = f"Amend bid {amended.reference}" if amended else "Network service bid"
    context = {"title": title, "form": form, "grid": grid, "chart": chart, "amended": amended}
    return render(request, "auctions/curves.html", context | under_round(auction_round))


@allow(Role.TRADE)
def enter_nsr(request: PortalRequest, pk: int) -> HttpResponse:
    return _curve_editor(request, round_of(request, pk))
