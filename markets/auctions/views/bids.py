"""A participant's bids in a round: typing, listing, uploading and withdrawing them."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from markets.auctions import bidding, places
from markets.auctions.batches import Batch, Existing
from markets.auctions.filters import BidFilter, OutcomeFilter
from markets.auctions.models import Auction, Bid, Round
from markets.auctions.views import columns as shown
from markets.auctions.views.frame import bidding_actions, can_bid, round_frame, round_of, under_round, url_of
from markets.auctions.views.grids import BidRow, Grid, bid_initial, term_initial
from markets.auctions.views.receipts import receipt_issued
from markets.credit import credit
from markets.formats.terms import term_cells
from portal.access import allow
from portal.products import Hedge, Side, TimeClass
from portal.roles import MEMBERS, Role
from portal.tables.source import Source
from portal.tables.writer import csv_bytes
from portal.web import columns, formats
from portal.web.listing import list_page
from portal.web.pages import bind, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, UploadForm, upload_page

BLANK_ROWS = 3
TICK = '<input type="checkbox" form="withdrawal" name="bid" value="{}" aria-label="Choose {}">'
PREVIEW_COLUMNS = [
    columns.text("Id", "bid_id"),
    *shown.PRODUCT[:-1],
    columns.text("Term", "term"),
    columns.mw("MW", "mw"),
    columns.number("Price ($/MW)", "price", 2),
]


def _blank_rows(request: PortalRequest, auction_round: Round) -> list[dict[str, Any]]:
    """The first row starts from the path in the address, or else goes on from the user's last typed bid."""
    auction = auction_round.auction
    blank = {"class": TimeClass.ON_PEAK, **term_initial(auction, auction.default_term)}
    first = {**blank, **request.GET.dict()}
    if (after := request.GET.get("after", "")).isdecimal() and len(after) < 19:
        last = auction_round.bids.owned_by(request.user).filter(receipt=int(after)).last()
        first = bid_initial(auction, last) if last else blank
    return [first, *[blank] * (BLANK_ROWS - 1)]


def _columns(auction_round: Round, is_editable: bool) -> list[columns.Column]:
    if auction_round.published_at:
        return [*shown.BID, *shown.OUTCOME]
    if not is_editable:
        return [*shown.BID, columns.badge("Status", "status", Bid.Status)]
    tick = columns.text("Choose", lambda bid: format_html(TICK, bid.pk, bid), export={})
    amend = columns.text("Change", lambda bid: "Amend", link=lambda bid: f"{bid.get_absolute_url()}amend/", export={})
    return [tick, *shown.BID, amend]


@allow(*MEMBERS)
def bids(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    is_editable = can_bid(request, auction_round)
    grid = Grid(request, BidRow, auction_round.auction, _blank_rows(request, auction_round)) if is_editable else None
    return _bids_page(request, auction_round, grid)


@allow(Role.TRADE)
def enter(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    if request.method != "POST":
        return redirect(f"{url_of(auction_round, 'bids')}?{request.GET.urlencode()}")
    grid = Grid(request, BidRow, auction_round.auction, [])
    if "more" not in request.POST:
        with grid.showing_refusals():
            batch = Batch({number: row.cells() for number, row in grid.filled().items()})
            receipt = bidding.enter(pk, batch, by=request.user, now=request.now)
            return receipt_issued(request, receipt, f"{url_of(auction_round, 'bids')}?after={receipt.pk}")
    return _bids_page(request, auction_round, grid)


def _bids_page(request: PortalRequest, auction_round: Round, grid: Grid | None) -> HttpResponse:
    is_editable = can_bid(request, auction_round)
    rows = auction_round.bids.visible_to(request.user).filter(status__in=(Bid.Status.STANDING, Bid.Status.REJECTED))
    is_pending = auction_round.state(request.now) not in (Round.State.PUBLISHED, Round.State.CANCELLED)
    context = round_frame(
        request,
        auction_round,
        actions=bidding_actions(request, auction_round),
        grid=grid,
        is_editable=is_editable,
        headroom_url=credit().headroom_url(auction_round.pk) if is_pending else "",
        review=auction_round.credit_reviews.visible_to(request.user).first(),
    )
    return list_page(
        request,
        rows.order_by("-receipt_id", "pk") if is_editable else rows.select_related("outcome"),
        _columns(auction_round, is_editable),
        OutcomeFilter if auction_round.published_at else BidFilter,
        empty="No bids yet. Type some above, or upload a file." if is_editable else "Your company has no bids here.",
        template="auctions/bids.html",
        **context,
    )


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
        ("Positive bids in full", formats.money(Decimal(most))),
        ("Standing bids replaced", formats.number(plan.replaced_count)),
    ]
    warnings = []
    if batch.as_ours and len(named := {row.participant for row in plan.rows}) > 1:
        warnings.append(f"The file names {len(named):,} participants. All their rows become your company's bids.")
    if plan.round.auction.kind == Auction.Kind.LONG_TERM:
        warnings.append("A row for several years is entered once for each year, each at the row's full price.")
    return Preview(figures, PREVIEW_COLUMNS, plan.rows, warnings)


def _sample(auction: Auction) -> Source:
    source, sink = places.example_path()
    header = ["bid_id", "source", "sink", "class", "hedge", "side", "mw", "price", "start", "end"]
    row = ["", source, sink, TimeClass.ALL_HOURS, Hedge.OBLIGATION, Side.BUY, "10.0", "250.00"]
    return Source("bids.csv", csv_bytes(header, [[*row, *term_cells(auction.default_term)]]))


@allow(Role.TRADE)
def upload(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)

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
        f"for the whole term, and a row without a term is for {auction_round.auction.default_term}.",
        preview=preview,
        commit=commit,
        sample=lambda: _sample(auction_round.auction),
        submit="Enter these bids",
        form_class=BidUploadForm,
        **under_round(auction_round),
    )


@allow(Role.TRADE)
@require_POST
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    chosen = [int(text) for text in request.POST.getlist("bid") if text.isdecimal() and len(text) < 19]
    receipt = bidding.withdraw(pk, chosen, by=request.user, now=request.now)
    return receipt_issued(request, receipt, url_of(receipt.round, "bids"))


@allow(Role.TRADE)
def withdraw_all(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    if not (count := sum(auction_round.bids.owned_by(request.user).standing().tally().values())):
        return redirect("auctions:bids", pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        receipt = bidding.withdraw(pk, None, by=request.user, now=request.now)
        return receipt_issued(request, receipt, url_of(auction_round, "bids"))

    page: dict[str, Any] = {"review": [("Standing bids and offers", formats.number(count))], "danger": True}
    return form_page(
        request,
        bind(request),
        act,
        title="Withdraw all bids",
        submit="Withdraw all",
        **page,
        **under_round(auction_round),
    )
