"""The columns of bids and awards. A list of bids exports as a file that can be uploaded again."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from django.utils.timezone import localdate

from markets.auctions.models import Bid, Round
from markets.auctions.reasons import outcome_of, reason_for
from markets.auctions.views.paths import path_url
from portal.products import Hedge, Side, TimeClass
from portal.web import columns


def _of_outcome(column: columns.Column) -> columns.Column:
    """Blank for a rejected bid, which has no outcome."""
    return replace(column, value=lambda bid: column.get(bid) if outcome_of(bid) else None, sort=column.sort_path)


CALLED_OFF = str(Round.State.CANCELLED.label)
PRODUCT = [
    columns.text("Source", "source"),
    columns.text("Sink", "sink"),
    columns.choice("Class", "time_class", TimeClass),
    columns.choice("Hedge", "hedge", Hedge),
    columns.choice("Side", "side", Side),
    columns.term(),
]
QUANTITY = columns.mw("MW", "quantity_mw")
BID_PRICE = columns.number("Price ($/MW)", "price_per_mw", 2, name="price")
BID_ID = columns.text("Id", "reference", link=columns.own_page, name="bid_id", sort="pk")
BID = [BID_ID, *PRODUCT, QUANTITY, BID_PRICE]
AWARDED = _of_outcome(columns.mw("Awarded MW", "outcome__awarded_mw"))
CLEARING_PRICE = _of_outcome(
    columns.number("Clearing price ($/MW)", "outcome__clearing_price", 2, name="clearing_price")
)
VERDICT = columns.badge("Outcome", lambda bid: reason_for(bid).verdict, link=columns.own_page)
WHY = columns.prose("Why", lambda bid: reason_for(bid).why)
AWARD = [
    columns.number("Award", "number"),
    columns.text("Participant", "participant__name", export={"participant": "participant__code"}),
    *PRODUCT,
    QUANTITY,
    replace(BID_PRICE, link=lambda award: path_url(award.round, award)),
    columns.money("Cost ($)", "amount", sort=False),
    columns.text("Right id", lambda award: f"{award.round_id}-{award.number}", hidden=True),
    columns.yes_no("Self-scheduled", "is_self_scheduled", hidden=True),
    columns.day("Auction date", lambda award: localdate(award.round.published_at), hidden=True),
]


def is_called_off(bid: Bid, auction_round: Round) -> bool:
    """A bid keeps its status when its round is called off, but to its owner it no longer stands."""
    return bool(auction_round.window.cancelled_at) and bid.status == Bid.Status.STANDING


def status(label: str, auction_round: Round, word: Callable[[Bid], str] = Bid.get_status_display) -> columns.Column:
    """Exports give the stored status, as the API does."""

    def shown(bid: Bid) -> str:
        return CALLED_OFF if is_called_off(bid, auction_round) else word(bid)

    return columns.badge(label, shown, sort="status", export={"status": "status"})


def clearing(auction_round: Round) -> list[columns.Column]:
    """The price opens the path's page, with the limits behind it."""
    return [replace(CLEARING_PRICE, link=partial(path_url, auction_round)), AWARDED]
