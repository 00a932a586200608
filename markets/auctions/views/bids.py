"""A participant's bids in a round: typing, listing and withdrawing them."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from markets.auctions import bidding
from markets.auctions.batches import Batch
from markets.auctions.filters import BidFilter, OutcomeFilter
from markets.auctions.models import Auction, Bid, Round
from markets.auctions.reasons import reason_for
from markets.auctions.rejections import Rejections
from markets.auctions.views import columns as shown
from markets.auctions.views.entry_rows import BidRow, EntryRows, bid_initial, term_initial
from markets.auctions.views.frame import (
    biddable_round,
    bidding_actions,
    can_bid,
    round_frame,
    round_of,
    under_round,
    url_of,
)
from markets.auctions.views.receipts import receipt_issued
from markets.credit import credit
from portal.access import allow
from portal.products import TimeClass
from portal.roles import MEMBERS, Role
from portal.terms import Term
from portal.web import columns, formats
from portal.web.listing import list_page
from portal.web.pages import bind, form_page
from portal.web.request import PortalRequest

BLANK_ROWS = 3
NO_BIDS = "Your company has no bids in this round. The list of auctions shows which rounds are open."
TICK = '<input type="checkbox" form="withdrawal" name="bid" value="{}" aria-label="Choose {}">'


def _blank_rows(request: PortalRequest, auction_round: Round) -> list[dict[str, Any]]:
    """The first row starts from the path in the address, or else goes on from the user's last typed bid."""
    auction = auction_round.auction
    blank = {"class": TimeClass.ON_PEAK, **term_initial(auction, auction.default_term)}
    first = {**blank, **request.GET.dict()}
    if (after := request.GET.get("after", "")).isdecimal() and len(after) < 19:
        entered, first = auction_round.bids.owned_by(request.user).filter(receipt=int(after)), blank
        if last := entered.last():
            first = bid_initial(auction, last)
            strip, is_year, _ = last.reference.rpartition("/")
            if is_year and auction.kind == Auction.Kind.LONG_TERM:
                start = min(entered.filter(reference__startswith=f"{strip}/").values_list("start", flat=True))
                first |= term_initial(auction, Term(start, last.end))
    return [first, *[blank] * (BLANK_ROWS - 1)]


def _columns(auction_round: Round, is_editable: bool) -> list[columns.Column]:
    if auction_round.published_at:
        rejections = Rejections()
        why = columns.prose("Why", lambda bid: rejections.why(bid) or reason_for(bid).why, hidden=True)
        return [*shown.BID, *shown.clearing(auction_round), shown.VERDICT, why]
    if not is_editable:
        return [*shown.BID, shown.status("Status", auction_round)]
    tick = columns.text("Choose", lambda bid: format_html(TICK, bid.pk, bid), export={})
    amend = columns.text(
        "Change", lambda bid: "Amend", link=lambda bid: reverse("auctions:amend", args=[bid.pk]), export={}
    )
    return [tick, *shown.BID, amend]


@allow(*MEMBERS)
def bids(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    is_editable = can_bid(request, auction_round)
    entry = (
        EntryRows(request, BidRow, auction_round.auction, _blank_rows(request, auction_round)) if is_editable else None
    )
    return _bids_page(request, auction_round, entry)


@allow(Role.TRADE)
def enter(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    if request.method != "POST":
        return redirect(f"{url_of(auction_round, 'bids')}?{request.GET.urlencode()}")
    entry = EntryRows(request, BidRow, auction_round.auction, [])
    if "more" not in request.POST:
        with entry.showing_refusals():
            batch = Batch({number: row.cells() for number, row in entry.filled().items()})
            receipt = bidding.enter(pk, batch, by=request.user, now=request.now)
            return receipt_issued(request, receipt, f"{url_of(auction_round, 'bids')}?after={receipt.pk}")
    return _bids_page(request, auction_round, entry)


def _bids_page(request: PortalRequest, auction_round: Round, entry: EntryRows | None) -> HttpResponse:
    is_editable = can_bid(request, auction_round)
    rows = auction_round.bids.visible_to(request.user).filter(status__in=(Bid.Status.STANDING, Bid.Status.REJECTED))
    is_pending = auction_round.state(request.now) not in (Round.State.PUBLISHED, Round.State.CANCELLED)
    context = round_frame(
        request,
        auction_round,
        actions=bidding_actions(request, auction_round),
        entry=entry,
        is_editable=is_editable,
        headroom_url=credit().headroom_url(auction_round.pk) if is_pending else "",
        review=auction_round.credit_reviews.visible_to(request.user).first(),
    )
    return list_page(
        request,
        rows.order_by("-receipt_id", "pk") if is_editable else rows.select_related("outcome"),
        _columns(auction_round, is_editable),
        OutcomeFilter if auction_round.published_at else BidFilter,
        empty="No bids yet. Type some above, or upload a file." if is_editable else NO_BIDS,
        template="auctions/bids.html",
        **context,
    )


@allow(Role.TRADE)
@require_POST
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    chosen = [int(text) for text in request.POST.getlist("bid") if text.isdecimal() and len(text) < 19]
    receipt = bidding.withdraw(pk, chosen, by=request.user, now=request.now)
    return receipt_issued(request, receipt, url_of(receipt.round, "bids"))


@allow(Role.TRADE)
def withdraw_all(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = biddable_round(request, pk)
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
