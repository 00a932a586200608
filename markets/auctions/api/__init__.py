"""Auctions in the REST API."""

from markets.auctions.api.bids import BidEndpoint, ReceiptEndpoint
from markets.auctions.api.past_prices import PastPriceEndpoint
from markets.auctions.api.results import AwardEndpoint
from markets.auctions.api.rounds import AuctionEndpoint, RoundEndpoint

ENDPOINTS = {
    "auctions": AuctionEndpoint,
    "rounds": RoundEndpoint,
    "bids": BidEndpoint,
    "bid-receipts": ReceiptEndpoint,
    "awards": AwardEndpoint,
    "auction-prices": PastPriceEndpoint,
}
