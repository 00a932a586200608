"""Auctions and their rounds, the bids in them, their clears, and what publication makes known."""

from markets.auctions.models.bids import Bid, CreditReview, Receipt
from markets.auctions.models.clears import Clear, ClearFile
from markets.auctions.models.results import Award, BindingLimit, Outcome, PriceSheet
from markets.auctions.models.rounds import Auction, Round

__all__ = [
    "Auction",
    "Award",
    "Bid",
    "BindingLimit",
    "Clear",
    "ClearFile",
    "CreditReview",
    "Outcome",
    "PriceSheet",
    "Receipt",
    "Round",
]
