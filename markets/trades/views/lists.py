"""The bulletin board, and the lists of postings and trades."""

from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.urls import reverse

from markets.register.filters import RightFilter
from markets.register.positions import since
from markets.register.views import parts
from markets.register.views.sellable import sellable_page
from markets.trades.filters import PostingFilter, TradeFilter
from markets.trades.models import Posting, Trade
from markets.trades.quotes import quote
from portal.access import allow
from portal.accounts.models import User
from portal.calendar import DAY
from portal.roles import EVERYONE, Role
from portal.web import columns
from portal.web.listing import list_page
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

POSTED = [columns.text("Posting", str, link=columns.own_page, sort="pk"), *parts.PATH, *parts.PRODUCT]
PARTIES = [
    columns.text("Seller", "seller__name"),
    columns.text("Open to", "buyer__name", show=lambda name: name or "Anyone"),
]
POSTINGS = [
    *POSTED,
    columns.term("Days"),
    parts.mw_column("MW", "quantity_mw"),
    columns.number("Price ($/MW)", "price_per_mw", 2),
    *PARTIES,
    columns.badge("Status", "status", Posting.Status),
]
TRADES = [
    columns.text("Trade", str, link=columns.own_page, sort="pk"),
    columns.text("Path", "posting__right__path", link=lambda trade: trade.posting.right.get_absolute_url(), sort=False),
    columns.term("Days"),
    parts.mw_column("MW", "quantity_mw"),
    columns.money("Price ($)", "amount", link=columns.own_page),
    columns.text("Seller", "posting__seller__name"),
    columns.text("Buyer", "buyer__name"),
    columns.day("Confirmed", "confirmed_at"),
]
WITH_PARTIES = ("buyer", "posting__seller", "posting__right__source", "posting__right__sink")


def _frame(user: User) -> dict[str, Any]:
    names = ("All postings", "Trades") if user.is_staff else ("My postings", "My trades")
    tabs = zip(("Bulletin board", *names), ("board", "postings", "trades"), strict=True)
    actions = [Action("Post a right", reverse("trades:postable"), primary=True)] if user.has_role(Role.TRADE) else []
    return {"tabs": [Link(label, reverse(f"trades:{route}")) for label, route in tabs], "actions": actions}


def board_link() -> Link:
    return Link("Bulletin board", reverse("trades:board"))


def visible_postings(user: User) -> Any:
    return Posting.objects.visible_to(user).select_related("seller", "buyer", *parts.WITH_RIGHT)


@allow(*EVERYONE)
def board(request: PortalRequest) -> HttpResponse:
    rows = visible_postings(request.user).open_on(request.rule_book.day)
    one_mw = cache(lambda posting: quote(posting, Decimal(1), request.rule_book))
    shown = [
        *POSTED,
        columns.text("Days", lambda posting: one_mw(posting).days, sort="start"),
        parts.mw_column("MW", "remaining_mw"),
        columns.number("Price ($/MW)", lambda posting: one_mw(posting).amount, 2, sort="price_per_mw"),
        columns.number("All in ($/MW)", lambda posting: one_mw(posting).total, 2, link=columns.own_page),
        *PARTIES,
    ]
    intro = "A buyer pays the seller's price, and takes over the unbilled auction cost. “All in” adds the two."
    empty = "Nothing is on offer. A holder can post any FTR, Class B year or network service right."
    return list_page(
        request, rows, shown, RightFilter, title="Bulletin board", intro=intro, empty=empty, **_frame(request.user)
    )


@allow(Role.TRADE)
def postable(request: PortalRequest) -> HttpResponse:
    return sellable_page(
        request,
        since(request.rule_book.day + DAY),
        "Post",
        lambda right_id: reverse("trades:post", args=[right_id]),
        title="Post a right",
        intro="Choose the right, and then the MW, the months, the price and who may buy it.",
        empty="Your company holds no FTR, Class B year or network service right. Bid in an auction, or buy one here.",
        crumbs=[board_link()],
    )


@allow(*EVERYONE)
def posting_list(request: PortalRequest) -> HttpResponse:
    user, rows = request.user, visible_postings(request.user)
    if not user.is_staff:
        rows = rows.filter(Q(seller=user.company) | Q(buyer=user.company))
    empty = "No postings yet. A holder can post any FTR, Class B year or network service right."
    return list_page(request, rows, POSTINGS, PostingFilter, title="Postings", empty=empty, **_frame(user))


@allow(*EVERYONE)
def trade_list(request: PortalRequest) -> HttpResponse:
    rows = Trade.objects.visible_to(request.user).select_related(*WITH_PARTIES)
    empty = "No trades yet. One is made when a buyer confirms a posting."
    return list_page(request, rows, TRADES, TradeFilter, title="Trades", empty=empty, **_frame(request.user))
