"""The part of an auction that one period group clears, made ready for the optimiser."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from markets.clearing.auction import Auction
from markets.clearing.book import Book
from markets.clearing.optimiser import Goal
from markets.grid.paths import Paths
from markets.grid.periods import touches
from markets.grid.proration import prorate
from markets.grid.rights import Bid, Right
from markets.grid.study import Study, megawatts
from portal.terms import Term


class Group:
    """`rows` and `fixed_rows` are its places among the auction's bids and fixed rights."""

    def __init__(self, auction: Auction, span: Term | None) -> None:
        self.auction = auction
        self.slots = [slot for slot in auction.slots if touches(span, slot.period)]
        self.rows = [row for row, bid in enumerate(auction.bids) if touches(span, bid.term)]
        self.bids = [auction.bids[row] for row in self.rows]
        self.fixed_rows = [row for row, right in enumerate(auction.fixed) if touches(span, right.term)]
        self.fixed = [auction.fixed[row] for row in self.fixed_rows]
        self.fixed_mw = megawatts(self.fixed)
        if self.fixed:
            self.fixed_mw = prorate(self.study_of(self.paths_of(self.fixed)), self.fixed_mw)
        fitted = [right._replace(mw=Decimal(mw)) for right, mw in zip(self.fixed, self.fixed_mw.tolist(), strict=True)]
        self.book = Book.of(self.bids, self.paths_of(self.bids))
        self.study = self.study_of(self.book.paths, fitted)

    def goal(self, worth: np.ndarray) -> Goal:
        """The most that can be had, where a MW of each bid row has that `worth`."""
        return Goal(self.book, self.study, self.book.by_step(worth), np.zeros(len(self.book)), self.book.size_mw)

    def paths_of(self, rows: Sequence[Right | Bid]) -> Paths:
        return Paths.of(rows, self.auction.model.locations, self.slots)

    def study_of(self, paths: Paths, fixed: Sequence[Right] = ()) -> Study:
        auction = self.auction
        return Study(auction.model, self.slots, paths, auction.release, auction.held, auction.baseline, fixed)
