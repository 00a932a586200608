"""Auctions, their rounds, bids and results."""
