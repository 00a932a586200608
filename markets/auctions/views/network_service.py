"""The editor of a network service bid's curves."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from markets.auctions import bidding
from markets.auctions.batches import Batch
from markets.auctions.models import Auction, Bid, Round
from markets.auctions.views.curves import curves_chart
from markets.auctions.views.entry_rows import (
    EntryRows,
    StepRow,
    bid_initial,
    one_of,
    term_boxes,
    term_cells,
    term_initial,
    text_box,
)
from markets.auctions.views.frame import biddable_round, under_round, url_of
from markets.auctions.views.receipts import receipt_issued
from portal.access import allow
from portal.errors import Refused
from portal.products import Hedge, Side, TimeClass, choices
from portal.roles import Role
from portal.tables import cells
from portal.web.pages import bind
from portal.web.request import PortalRequest


class ServiceForm(forms.Form):
    def __init__(self, *args: Any, auction: Auction, is_new: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if is_new:
            self.fields["bid_id"] = text_box("Id (optional)")
        self.fields.update({"class": one_of("Class", choices(TimeClass)), **term_boxes(auction)})


def _drawable_steps(entry: EntryRows) -> Iterator[tuple[str, str, Decimal, Decimal]]:
    """What has been typed so far, without the rows that are not yet whole."""
    for row in entry.filled().values():
        typed = {name: str(value) for name, value in row.cells().items()}
        with suppress(ValueError):
            yield typed.get("source", ""), typed.get("sink", ""), cells.mw(typed["mw"]), cells.price(typed["price"])


def curve_editor(request: PortalRequest, auction_round: Round, amended: Bid | None = None) -> HttpResponse:
    auction = auction_round.auction
    if auction.kind == Auction.Kind.LONG_TERM:
        raise Refused("A long-term auction sells no network service rights. Bid for them in an annual or monthly one.")
    if amended:
        initial = bid_initial(auction, amended)
        steps: list[dict[str, Any]] = [
            {
                "role": "sink" if r.sink else "source",
                "location": r.sink or r.source,
                "quantity_mw": r.quantity_mw,
                "price": r.price_per_mw,
            }
            for r in amended.rows()
        ]
    else:
        initial = term_initial(auction, auction.default_term)
        steps = [{"role": role} for role in ("source", "source", "source", "sink", "sink")]
    form = bind(request, ServiceForm, auction=auction, is_new=amended is None, initial=initial)
    entry = EntryRows(request, StepRow, auction, steps)
    chart = curves_chart(_drawable_steps(entry))
    if request.htmx:
        return HttpResponse(chart)
    if request.method == "POST" and request.POST.keys().isdisjoint(("more", "draw")) and form.is_valid():
        shared = {
            "hedge": Hedge.OBLIGATION,
            "side": Side.BUY,
            **form.cleaned_data,
            **term_cells(auction, form.cleaned_data),
        }
        rows = {number: {**shared, **row.cells()} for number, row in entry.filled().items()}
        with entry.showing_refusals():
            if not all(any(end in row for row in rows.values()) for end in ("source", "sink")):
                raise Refused("The bid needs steps at both ends. Fill in at least one source and one sink.")
            if amended:
                receipt = bidding.amend(amended.pk, rows, by=request.user, now=request.now)
            else:
                receipt = bidding.enter(
                    auction_round.pk, Batch(rows, is_one_bid=True), by=request.user, now=request.now
                )
            return receipt_issued(request, receipt, url_of(auction_round, "bids"))
    title = f"Amend bid {amended.reference}" if amended else "Network service bid"
    context = {"title": title, "form": form, "entry": entry, "chart": chart, "amended": amended}
    return render(request, "auctions/curves.html", context | under_round(auction_round))


@allow(Role.TRADE)
def enter(request: PortalRequest, pk: int) -> HttpResponse:
    return curve_editor(request, biddable_round(request, pk))
