"""The secondary market's chores."""

from markets.trades.postings import expire_postings

DAILY = [expire_postings]
