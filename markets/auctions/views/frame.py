"""What all the pages of one round share: its heading, tabs and actions."""

from typing import Any
from urllib.parse import urlencode

from django.urls import reverse

from markets.auctions.disclosure import reviewable_clear
from markets.auctions.models import Auction, Round
from markets.auctions.offers import group_of
from markets.register.models import Cause
from portal.errors import Refused
from portal.roles import Role
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

State = Round.State
RESULT_TABS = {"Prices": "prices", "Path": "path", "Binding limits": "limits", "Grid": "grid", "Report": "report"}


def round_of(request: PortalRequest, pk: int) -> Round:
    return Round.objects.visible_to(request.user).in_full().get(pk=pk)


def biddable_round(request: PortalRequest, pk: int) -> Round:
    """For a form: nobody should fill one in for a round that is not open. What is posted is left to the operation."""
    auction_round = round_of(request, pk)
    if request.method == "GET" and (state := auction_round.state(request.now)) != State.OPEN:
        raise Refused(f"{auction_round} is {state.label.lower()}. Bids are entered and changed only while it is open.")
    return auction_round


def url_of(auction_round: Round, page: str) -> str:
    return reverse(f"auctions:{page}", args=[auction_round.pk])


def new_rights_url(auction_round: Round, **filters: str) -> str:
    """The user's rights that came from a published round."""
    cause = Cause.objects.filter(key=group_of(auction_round.pk)).values_list("pk", flat=True).first()
    return f"{reverse('register:my-rights')}?{urlencode({'cause': cause, **filters})}"


def crumbs(auction_round: Round | None = None) -> list[Link]:
    above = [Link("Auctions", reverse("auctions:rounds"))]
    return [*above, Link(auction_round.name, auction_round.get_absolute_url())] if auction_round else above


def list_tabs() -> list[Link]:
    routes = {"Rounds": "rounds", "Calendar": "calendar", "Awards": "all-awards", "Past prices": "past-prices"}
    return [Link(label, reverse(f"auctions:{route}")) for label, route in routes.items()]


def can_bid(request: PortalRequest, auction_round: Round) -> bool:
    return request.user.has_role(Role.TRADE) and auction_round.state(request.now) == State.OPEN


def bidding_actions(request: PortalRequest, auction_round: Round) -> list[Action]:
    if not can_bid(request, auction_round):
        return []
    pages = {"Upload or paste": "upload", "Network service bid": "enter-nsr", "Sell a right": "sellable"}
    if auction_round.auction.kind == Auction.Kind.LONG_TERM:
        del pages["Network service bid"]
    return [Action(label, url_of(auction_round, page)) for label, page in pages.items()]


def _tabs(request: PortalRequest, auction_round: Round) -> list[Link]:
    pages = {"Overview": "round"}
    if not request.user.is_staff and auction_round.state(request.now) != State.SCHEDULED:
        pages |= {"My bids": "bids", "Receipts": "receipts"}
    if auction_round.published_at:
        pages["Awards"] = "awards"
    if reviewable_clear(auction_round, request.user):
        pages |= RESULT_TABS
    if auction_round.published_at:
        pages["All bids"] = "disclosed"
    return [Link(label, url_of(auction_round, page)) for label, page in pages.items()]


def round_frame(request: PortalRequest, auction_round: Round, **more: Any) -> dict[str, Any]:
    return {
        "title": auction_round.name,
        "status": auction_round.state(request.now).label,
        "crumbs": crumbs(),
        "tabs": _tabs(request, auction_round),
        "round": auction_round,
        **more,
    }


def under_round(auction_round: Round, back: str = "bids") -> dict[str, Any]:
    """For a form or a record that is one step below the round's tabs."""
    return {"crumbs": crumbs(auction_round), "cancel": url_of(auction_round, back), "round": auction_round}
