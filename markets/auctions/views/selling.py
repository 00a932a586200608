"""Offering a held right for sale."""

from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from markets.auctions import bidding, offers
from markets.auctions.batches import Batch, offer_rows
from markets.auctions.models import Auction, Bid, Round
from markets.auctions.views.entry_rows import term_boxes, term_cells, term_initial
from markets.auctions.views.frame import biddable_round, crumbs, under_round, url_of
from markets.auctions.views.past_prices import last_price_facts
from markets.auctions.views.receipts import receipt_issued
from markets.register.earmarks import free_spans
from markets.register.models import Earmark, Right
from markets.register.timeline import least
from markets.register.views.sellable import sellable_holdings, sellable_page
from portal.access import allow
from portal.amounts import cut_mw
from portal.errors import BadInput, Refused
from portal.roles import Role
from portal.tables import cells
from portal.tables.field_names import field_of
from portal.terms import Term
from portal.web import columns, formats
from portal.web.fields import NumberField
from portal.web.listing import list_page
from portal.web.pages import Action, bind, form_page
from portal.web.request import PortalRequest


def _offer_url(round_id: int, right_id: int) -> str:
    return reverse("auctions:offer", args=[round_id, right_id])


def _held_right(request: PortalRequest, right_id: int) -> Right:
    return Right.objects.filter(pk__in=sellable_holdings(request.user).values("right_id")).get(pk=right_id)


@allow(Role.TRADE)
def sellable(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = biddable_round(request, pk)
    return sellable_page(
        request,
        auction_round.auction.term,
        "Offer",
        partial(_offer_url, pk),
        title="Sell a right",
        intro="You go on paying a right's original cost, and are credited the clearing price for what you sell.",
        empty=f"Your company holds no FTR, Class B year or network service right for {auction_round.auction.term}.",
        **under_round(auction_round),
    )


@allow(Role.TRADE)
def choose_round(request: PortalRequest, right_id: int) -> HttpResponse:
    """Where the register's page of a right leads."""
    right = _held_right(request, right_id)
    pending = Round.objects.pending().selling(right.term).in_full()
    rounds = [each for each in pending if each.state(request.now) == Round.State.OPEN]
    if len(rounds) == 1:
        return redirect(_offer_url(rounds[0].pk, right_id))
    listed = [
        columns.text("Round", "name", link=lambda each: _offer_url(each.pk, right_id)),
        columns.deadline("Closes", "window__closes_at"),
    ]
    empty = f"No open round sells any of {right.term}. Wait for one, or trade the right on the secondary market."
    actions = [Action("Post for trade", reverse("trades:post", args=[right_id]))]
    title = f"Sell {right} in an auction"
    return list_page(request, rounds, listed, title=title, empty=empty, crumbs=crumbs(), actions=actions)


class OfferForm(forms.Form):
    def __init__(self, *args: Any, auction: Auction, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update(term_boxes(auction))
        self.fields["quantity_mw"] = NumberField(cells.mw, label="MW")
        per = "each year" if auction.kind == Auction.Kind.LONG_TERM else "the whole term"
        self.fields["price"] = NumberField(
            cells.price_in_cents,
            label="Least price ($/MW)",
            help_text=f"For {per}. You sell only if the clearing price is at least this, and are paid that price.",
        )


def _free_by_period(request: PortalRequest, right: Right, auction: Auction) -> dict[Term, Decimal]:
    spans = free_spans([right.pk])[right.pk, request.user.company.pk]
    return {period: cut_mw(least(spans, period).quantity_mw) for period in auction.periods if right.term.covers(period)}


def _offer_page(request: PortalRequest, auction_round: Round, right: Right, amended: Bid | None = None) -> HttpResponse:
    auction = auction_round.auction
    if not (free := _free_by_period(request, right, auction)):
        raise Refused(f"{right} covers no whole period of {auction_round}. Offer it in a monthly auction.")
    term = next((period for period, mw in free.items() if mw > 0), next(iter(free)))
    initial: dict[str, Any] = {**term_initial(auction, term), "quantity_mw": f"{free[term]:.1f}"}
    if amended:
        rows = list(amended.rows())
        mw = sum(row.quantity_mw for row in rows if row.sink)
        asked = sum(row.quantity_mw * row.price_per_mw * (1 if row.sink else -1) for row in rows)
        initial = {**term_initial(auction, amended.term), "quantity_mw": mw, "price": f"{asked / mw:.2f}"}

    def act(data: dict[str, Any]) -> HttpResponse:
        typed = offer_rows(right, data["quantity_mw"], data["price"], term_cells(auction, data))
        try:
            if amended:
                receipt = bidding.amend(amended.pk, typed, by=request.user, now=request.now)
            else:
                batch = Batch(typed, right_id=right.pk, is_one_bid=True)
                receipt = bidding.enter(auction_round.pk, batch, by=request.user, now=request.now)
        except BadInput as error:
            raise Refused(error.problems[0].message, field=field_of(error.problems[0].column)) from None
        return receipt_issued(request, receipt, url_of(auction_round, "bids"))

    review = [
        ("Path", right.path),
        ("Product", right.product),
        ("Award price", f"{formats.money(right.price_per_mw)}/MW for {right.term}"),
        ("Free to offer", _free_text(free)),
        *last_price_facts(request, right, amended.term if amended else term),
    ]
    form = bind(request, OfferForm, auction=auction, initial=initial)
    page = {"title": f"Offer {right} for sale", "submit": "Amend the offer" if amended else "Enter the offer"}
    return form_page(request, form, act, review=review, **page, **under_round(auction_round))


def _free_text(free: dict[Term, Decimal]) -> str:
    runs = [(mw, list(periods)) for mw, periods in groupby(free, free.__getitem__)]
    return "; ".join(f"{formats.mw(mw)} MW in {Term(periods[0].start, periods[-1].end)}" for mw, periods in runs)


@allow(Role.TRADE)
def offer(request: PortalRequest, pk: int, right_id: int) -> HttpResponse:
    return _offer_page(request, biddable_round(request, pk), _held_right(request, right_id))


def amend_service_offer(request: PortalRequest, auction_round: Round, amended: Bid) -> HttpResponse:
    """A network service right is sold as a whole, so its offer has one size and one price."""
    earmarks = Earmark.objects.filter(
        group=offers.group_of(auction_round.pk), reference__in=amended.rows().values("pk")
    )
    if (earmark := earmarks.first()) is None:
        raise Refused(f"{amended} no longer stands.")
    return _offer_page(request, auction_round, earmark.right, amended)
