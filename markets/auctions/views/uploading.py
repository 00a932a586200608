"""Uploading or pasting a file of bids."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse

from markets.auctions import bidding
from markets.auctions.batches import Batch, Existing
from markets.auctions.models import Auction
from markets.auctions.views import columns as shown
from markets.auctions.views.frame import (
    biddable_round,
    under_round,
)
from markets.auctions.views.receipts import receipt_issued
from markets.formats.terms import term_cells
from markets.network.examples import example_path
from portal.access import allow
from portal.products import Hedge, Side, TimeClass
from portal.roles import Role
from portal.tables.source import Source
from portal.tables.writer import csv_bytes
from portal.web import columns, formats
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, UploadForm, upload_page

PREVIEW_COLUMNS = [
    columns.text("Id", "bid_id"),
    *shown.PRODUCT[:-1],
    columns.text("Term", "term"),
    columns.mw("MW", "mw"),
    columns.number("Price ($/MW)", "price", 2),
]


class BidUploadForm(UploadForm):
    existing = forms.TypedChoiceField(
        label="Your standing bids in this round",
        choices=Existing.choices,
        coerce=Existing,
        initial=Existing.KEEP,
        required=False,
        empty_value=Existing.KEEP,
        widget=forms.RadioSelect,
    )
    as_ours = forms.BooleanField(
        label="Enter every row as ours, whoever the participant column names",
        required=False,
        help_text="They all become your company's bids, against its collateral. You cannot bid for anyone else.",
    )


def _preview(plan: bidding.Plan, batch: Batch) -> Preview:
    mw: dict[Side, Decimal] = defaultdict(Decimal)
    for row in plan.rows:
        mw[row.side] += row.mw if row.sink else 0
    most = sum(row.mw * row.price for row in plan.rows if row.side is Side.BUY and row.price > 0 and row.sink)
    figures = [
        ("Bids and offers", formats.number(plan.count)),
        ("To buy (MW)", formats.mw(mw[Side.BUY])),
        ("To sell (MW)", formats.mw(mw[Side.SELL])),
        ("Bids above zero add up to", formats.money(Decimal(most))),
        ("Standing bids replaced", formats.number(plan.replaced_count)),
    ]
    warnings = []
    if batch.as_ours and len(named := {row.participant for row in plan.rows}) > 1:
        warnings.append(f"The file names {len(named):,} participants. All their rows become your company's bids.")
    if plan.round.auction.kind == Auction.Kind.LONG_TERM:
        warnings.append("A row for several years is entered once for each year, each at the row's full price.")
    return Preview(figures, PREVIEW_COLUMNS, plan.rows, warnings)


def _sample(auction: Auction) -> Source:
    source, sink = example_path() or ("SOURCE", "SINK")
    header = ["bid_id", "source", "sink", "class", "hedge", "side", "mw", "price", "start", "end"]
    row = ["", source, sink, TimeClass.ALL_HOURS, Hedge.OBLIGATION, Side.BUY, "10.0", "250.00"]
    return Source("bids.csv", csv_bytes(header, [[*row, *term_cells(auction.default_term)]]))


@allow(Role.TRADE)
def upload(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = biddable_round(request, pk)
    per = "one year" if auction_round.auction.kind == Auction.Kind.LONG_TERM else "the whole term"

    def batch_of(source: Source, data: dict[str, Any]) -> Batch:
        return Batch(source, source.name, data["existing"], data["as_ours"])

    def preview(source: Source, data: dict[str, Any]) -> Preview:
        batch = batch_of(source, data)
        return _preview(bidding.preview(pk, batch, by=request.user, now=request.now), batch)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        return receipt_issued(request, bidding.enter(pk, batch_of(source, data), by=request.user, now=request.now))

    return upload_page(
        request,
        title="Upload or paste bids",
        intro="CSV or XLSX in the template's columns, ISO New England's upload CSV, or PJM's XML. Prices are $/MW "
        f"for {per}, and a row without a term is for {auction_round.auction.default_term}.",
        preview=preview,
        commit=commit,
        sample=lambda: _sample(auction_round.auction),
        submit="Enter these bids",
        form_class=BidUploadForm,
        **under_round(auction_round),
    )
