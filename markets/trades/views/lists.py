"""The bulletin board, and the lists of postings and trades."""

from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.urls import reverse

from markets.register.filters import RightFilter
from markets.register.views import parts
from markets.trades.confirming import unbilled_cost
from markets.trades.models import Posting, Trade
from portal.access import allow
from portal.accounts.models import User
from portal.roles import EVERYONE, Role
from portal.web import columns
from portal.web.listing import list_page
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

POSTINGS = [
    columns.text("Posting", str, link=columns.own_page, sort="pk"),
    columns.text("Seller", "seller__name"),
    columns.text("Open to", "buyer__name", show=lambda name: name or "Anyone"),
    *parts.PATH,
    *parts.PRODUCT,
    columns.term("Days"),
    parts.mw_column("Left (MW)", "remaining_mw"),
    columns.money("Price ($/MW)", "price_per_mw"),
]
TRADES = [
    columns.text("Trade", str, link=columns.own_page, sort="pk"),
    columns.instant("Confirmed", "confirmed_at"),
    columns.text("Right", "posting__right", link=lambda trade: trade.posting.right.get_absolute_url(), sort=False),
    columns.text("Seller", "posting__seller__name"),
    columns.text("Buyer", "buyer__name"),
    columns.term("Days"),
    parts.mw_column("MW", "mw"),
    columns.money("Price ($)", "amount"),
]
WITH_PARTIES = ("buyer", "posting__seller", "posting__right")


def _frame(user: User) -> dict[str, Any]:
    names = ("All postings", "Trades") if user.is_staff else ("My postings", "My trades")
    tabs = zip(("Bulletin board", *names), ("board", "postings", "trades"), strict=True)
    actions = [Action("Choose a right to post", reverse("register:my-rights"))] if user.has_role(Role.TRADE) else []
    return {"tabs": [Link(label, reverse(f"trades:{route}")) for label, route in tabs], "actions": actions}


def visible_postings(user: User) -> Any:
    return Posting.objects.visible_to(user).select_related("seller", "buyer", *parts.WITH_RIGHT)


@allow(*EVERYONE)
def board(request: PortalRequest) -> HttpResponse:
    rows = visible_postings(request.user).open_on(request.rule_book.day)
    book, intro = request.rule_book, "A buyer pays the seller's price, and takes over the unbilled auction cost."

    def cost(posting: Posting) -> Decimal:
        return unbilled_cost(posting.right, Decimal(1), posting.days_left(book.day) or posting.term, book)

    shown = [*POSTINGS, columns.money("Unbilled cost ($/MW)", cost)]
    empty = "Nothing is on offer. Holders post a right from its own page."
    return list_page(
        request, rows, shown, RightFilter, title="Bulletin board", intro=intro, empty=empty, **_frame(request.user)
    )


@allow(*EVERYONE)
def posting_list(request: PortalRequest) -> HttpResponse:
    user, rows = request.user, visible_postings(request.user)
    if not user.is_staff:
        rows = rows.filter(Q(seller=user.company) | Q(buyer=user.company))
    shown = [*POSTINGS, columns.badge("Status", "status", Posting.Status)]
    empty = "No postings yet. Holders post a right from its own page."
    return list_page(request, rows, shown, RightFilter, title="Postings", empty=empty, **_frame(user))


@allow(*EVERYONE)
def trade_list(request: PortalRequest) -> HttpResponse:
    rows = Trade.objects.visible_to(request.user).select_related(*WITH_PARTIES)
    empty = "No trades yet. One is made when a buyer confirms a posting."
    return list_page(request, rows, TRADES, title="Trades", empty=empty, **_frame(request.user))
