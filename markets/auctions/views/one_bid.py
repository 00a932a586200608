"""One bid: its page, and amending it."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from markets.auctions import bidding
from markets.auctions.models import Bid, Round
from markets.auctions.prices import prices_of
from markets.auctions.reasons import outcome_of, reason_for, verdict_of
from markets.auctions.rejections import Rejections
from markets.auctions.views import columns as shown
from markets.auctions.views.curves import curves_chart
from markets.auctions.views.entry_rows import (
    BidRow,
    EntryRows,
    bid_initial,
)
from markets.auctions.views.frame import biddable_round, can_bid, new_rights_url, round_of, under_round, url_of
from markets.auctions.views.network_service import curve_editor
from markets.auctions.views.past_prices import past_prices_url
from markets.auctions.views.paths import make_up_sheet, path_url
from markets.auctions.views.receipts import receipt_issued
from markets.auctions.views.selling import amend_service_offer
from markets.register.models import RightKind
from portal.access import allow
from portal.products import Hedge, Side, TimeClass
from portal.roles import MEMBERS, Role
from portal.web import columns, formats
from portal.web.listing import Sheet
from portal.web.pages import Action
from portal.web.request import PortalRequest

STEP_COLUMNS = [columns.text("End", "path"), shown.QUANTITY, shown.BID_PRICE]
HISTORY_COLUMNS = [
    columns.text("Receipt", "receipt_id", link=lambda bid: bid.receipt.get_absolute_url()),
    columns.instant("Entered", "receipt__at"),
    columns.text("Path", "path", link=columns.own_page),
    shown.QUANTITY,
    shown.BID_PRICE,
]


def _result(request: PortalRequest, found: Bid, auction_round: Round, rows: list[Bid]) -> dict[str, Any]:
    if (outcome := outcome_of(found)) is None:
        return {}
    cost, mw = sum(row.outcome.amount for row in rows), sum(row.outcome.awarded_mw for row in rows if row.sink)
    total = ("Credited", formats.money(-cost)) if found.side == Side.SELL else ("Cost", formats.money(cost))
    awarded = ("Sold (MW)" if found.side == Side.SELL else "Awarded (MW)", formats.mw(mw))
    alike = {"kind": str(RightKind.NSR)} if found.is_leg else {"location": found.source}
    rights_url = new_rights_url(auction_round, **alike) if mw and found.side == Side.BUY else ""
    if found.is_leg:
        return {"figures": [awarded, total], "rights_url": rights_url}
    path = (found.source, found.sink, TimeClass(found.time_class), found.term, Hedge(found.hedge))
    return {
        "figures": [awarded, ("Clearing price ($/MW)", formats.number(outcome.clearing_price, 2)), total],
        "why": reason_for(found).why,
        "make_up": make_up_sheet(prices_of(auction_round), *path, now=request.now),
        "path_url": path_url(auction_round, found),
        "rights_url": rights_url,
    }


def _asked(request: PortalRequest, found: Bid) -> list[tuple[str, Any]]:
    facts = [
        ("Path", "Several sources and sinks" if found.is_leg else found.path),
        ("Product", f"{found.get_time_class_display()} {found.get_hedge_display().lower()}"),
        ("Term", found.term),
    ]
    if found.is_leg:
        return facts
    hours = request.rule_book.calendar.hours(found.term, TimeClass(found.time_class))
    per_mwh = f"{formats.money(found.price_per_mw / (hours or 1))}/MWh over {hours:,} hours"
    price = format_html(
        '{}/MW, or {} · <a href="{}">Past prices</a>',
        formats.money(found.price_per_mw),
        per_mwh,
        past_prices_url(found),
    )
    is_offer = found.side == Side.SELL
    size = ("To sell" if is_offer else "To buy", f"{formats.mw(found.quantity_mw)} MW")
    return [*facts, size, ("For at least" if is_offer else "For at most", price)]


@allow(*MEMBERS)
def bid(request: PortalRequest, pk: int) -> HttpResponse:
    found = Bid.objects.visible_to(request.user).select_related("outcome").get(pk=pk)
    auction_round = round_of(request, found.round_id)
    rows = list(found.rows().select_related("outcome")) if found.is_leg else [found]
    context = {**_result(request, found, auction_round, rows), "bid": found, "facts": _asked(request, found)}
    if found.is_leg:
        why = [shown.CLEARING_PRICE, shown.AWARDED, shown.WHY] if outcome_of(found) else []
        context["steps"] = Sheet("Steps", [*STEP_COLUMNS, *why], rows, request.now)
        if found.side == Side.BUY:
            context["chart"] = curves_chart((row.source, row.sink, row.quantity_mw, row.price_per_mw) for row in rows)
    versions = (
        auction_round.bids.visible_to(request.user)
        .filter(reference=found.reference)
        .select_related("receipt", "outcome")
    )
    history = [*HISTORY_COLUMNS, shown.status("Status", auction_round, lambda bid: reason_for(bid).verdict)]
    context |= {
        "title": str(found),
        "rejection": Rejections().why(found),
        "status": shown.CALLED_OFF if shown.is_called_off(found, auction_round) else verdict_of(rows),
        "history": Sheet("Versions", history, versions.order_by("-receipt_id", "pk")[:50], request.now),
        "is_editable": found.status == Bid.Status.STANDING and can_bid(request, auction_round),
    }
    if context["is_editable"]:
        context["actions"] = [Action("Amend", reverse("auctions:amend", args=[pk]), primary=True)]
    return render(request, "auctions/bid.html", context | under_round(auction_round))


@allow(Role.TRADE)
def amend(request: PortalRequest, pk: int) -> HttpResponse:
    found = Bid.objects.visible_to(request.user).get(pk=pk)
    auction_round = biddable_round(request, found.round_id)
    if found.is_leg and found.side == Side.SELL:
        return amend_service_offer(request, auction_round, found)
    if found.is_leg:
        return curve_editor(request, auction_round, found)
    initial = {
        **bid_initial(auction_round.auction, found),
        "quantity_mw": found.quantity_mw,
        "price": found.price_per_mw,
    }
    entry = EntryRows(request, BidRow, auction_round.auction, [initial])
    for row in entry.rows:
        del row.fields["bid_id"]
    if request.method == "POST":
        with entry.showing_refusals():
            receipt = bidding.amend(pk, {1: entry.rows[0].cells()}, by=request.user, now=request.now)  # type: ignore[attr-defined]
            return receipt_issued(request, receipt, url_of(auction_round, "bids"))
    intro = "The amended bid takes the place of this one. If it is refused, this one stands."
    context = {"title": f"Amend {str(found)[0].lower()}{str(found)[1:]}", "intro": intro, "entry": entry}
    return render(request, "auctions/amend.html", context | under_round(auction_round))
