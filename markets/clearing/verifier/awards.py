"""Checking the awards against the bids and the prices."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from markets.clearing.auction import Auction
from markets.clearing.result import Result
from markets.clearing.verifier.findings import PRICE_NOISE, Findings
from markets.clearing.verifier.rows import Rows

SOLVER_NOISE_MW = 1e-5


class Awards:
    """`cleared_mw` and `awarded_mw` go by bid row and then by fixed right, and `size_mw` by bid row."""

    def __init__(self, auction: Auction, result: Result, rows: Rows, findings: Findings) -> None:
        self.auction, self.result, self.rows, self.check = auction, result, rows, findings.check
        self.size_mw = rows.size_mw[rows.bids]
        self.cleared_mw = np.r_[result.cleared_mw, result.fixed_cleared_mw]
        self.awarded_mw = np.r_[result.awarded_mw, result.fixed_awarded_mw]

    def check_quantities(self) -> None:
        cleared, size = self.cleared_mw, self.rows.size_mw[: len(self.cleared_mw)]
        self.check(
            "outside_bid_mw",
            np.maximum(cleared - size, -cleared),
            lambda at: f"{self.rows.named(at)} cleared {cleared[at]:.6f} MW, outside its 0 to {size[at]:g} MW.",
        )
        self.check(
            "imbalance_mw",
            [
                max(abs(self.rows.end[legs] @ mw[legs]) for mw in (cleared, self.awarded_mw))
                for legs in self.rows.bundles
            ],
            lambda at: (
                f"{self.rows.named(self.rows.bundles[at][0])} is awarded different MW at its sources and its sinks."
            ),
        )
        self._check_rounding()
        self._check_pro_rata()
        self._check_fixed_pro_rata()

    def check_prices(self, by_row: np.ndarray) -> None:
        stated = np.r_[self.result.clearing_price, self.result.fixed_price]
        due = np.where(self.rows.is_source_leg, -by_row, by_row)[: len(stated)]
        self.check(
            "price_error",
            abs(stated - due),
            lambda at: (
                f"{self.rows.named(at)} is priced at {stated[at]:.4f}, but the shadow prices give {due[at]:.4f}."
            ),
        )

    def best_surplus(self, by_row: np.ndarray) -> float:
        """The most that the bidders could gain at these prices. Each must be getting it."""
        rows, cleared = self.rows, self.result.cleared_mw
        surplus = rows.side * (rows.end * rows.bid_price - by_row[rows.bids])
        best = self.size_mw * np.maximum(surplus, 0)
        forgone = best - cleared * surplus - PRICE_NOISE * self.size_mw
        for legs in self.rows.bundles:
            best[legs], forgone[legs] = 0, 0
            best[legs[0]] = self._best_for_bundle(legs, surplus[legs])
            forgone[legs[0]] = best[legs[0]] - cleared[legs] @ surplus[legs] - PRICE_NOISE * self.size_mw[legs].sum()
        self.check(
            "forgone_surplus",
            forgone,
            lambda at: (
                f"{self.rows.named(at)} cleared {cleared[at]:.6f} MW, which is not what it asks for at the prices."
            ),
        )
        return float(best.sum())

    def _best_for_bundle(self, legs: np.ndarray, surplus: np.ndarray) -> float:
        size, end = self.size_mw[legs], self.rows.end[legs]
        if self.rows.side[legs[0]] < 0:
            return max(size @ surplus, 0)
        # The gain from matching sources with sinks is the least that any one price between them leaves to both.
        return min(size @ np.maximum(surplus - end * between, 0) for between in end * surplus)

    def _check_rounding(self) -> None:
        cleared, awarded = self.cleared_mw, self.awarded_mw
        # Files give nine decimals, so a figure within that of a cut may have gone either way.
        least, most = (np.floor((cleared + SOLVER_NOISE_MW + nudge) * 10) / 10 for nudge in (-1e-9, 1e-9))
        errors = np.max([awarded - most, abs(awarded - awarded.round(1)), -awarded], axis=0, initial=0)
        short = least - awarded
        for legs in self.rows.bundles:
            sinks, sources = legs[self.rows.end[legs] > 0], legs[self.rows.end[legs] < 0]
            short[legs] = min(least[sinks].sum(), least[sources].sum()) - awarded[sinks].sum()
        self.check(
            "rounding_error_mw",
            np.maximum(errors, short),
            lambda at: (
                f"{self.rows.named(at)} is awarded {awarded[at]:g} MW, which is not {cleared[at]:.6f} cut to 0.1 MW."
            ),
        )

    def _check_pro_rata(self) -> None:
        rows, cleared, bids = self.rows, self.result.cleared_mw, self.rows.bids
        keys = np.array(
            [rows.source[bids], rows.sink[bids], rows.is_option[bids], rows.product[bids], rows.side, rows.bid_price]
        )
        shapes: dict[frozenset, int] = {}
        for legs in rows.bundles:
            keys[2, legs] = -shapes.setdefault(self._shape(legs), len(shapes) + 1)
            if rows.side[legs[0]] < 0:
                keys[:2, legs] = keys[5, legs] = 0
        alike = _numbered(keys)
        due = self.size_mw * (np.bincount(alike, cleared) / np.bincount(alike, self.size_mw))[alike]
        self.check(
            "pro_rata_error_mw",
            abs(cleared - due),
            lambda at: f"{rows.named(at)} cleared {cleared[at]:.6f} MW, but its pro rata share is {due[at]:.6f} MW.",
        )

    def _shape(self, legs: np.ndarray) -> frozenset:
        """What network service bids have in common whose curves differ only in scale."""
        steps = [self.auction.bids[row] for row in legs]
        total_mw, widths = sum(Fraction(step.mw) for step in steps), defaultdict[tuple, Fraction](Fraction)
        for step in steps:
            widths[step.source, step.sink, step.price] += Fraction(step.mw) / total_mw
        return frozenset(widths.items())

    def _check_fixed_pro_rata(self) -> None:
        rows, cleared = self.rows, self.result.fixed_cleared_mw
        size_mw = rows.size_mw[rows.fixed]
        alike = _numbered(np.array([key[rows.fixed] for key in (rows.source, rows.sink, rows.is_option, rows.product)]))
        least_share = np.ones(len(alike))
        np.minimum.at(least_share, alike, np.divide(cleared, size_mw, out=np.ones(len(alike)), where=size_mw > 0))
        self.check(
            "fixed_pro_rata_error_mw",
            cleared - size_mw * least_share[alike],
            lambda at: f"{rows.named(rows.fixed.start + at)} got a larger share than another on the same path.",
        )


def _numbered(keys: np.ndarray) -> np.ndarray:
    """The same number for columns that are the same."""
    order = np.lexsort(keys)
    numbers = np.empty(len(order), int)
    numbers[order] = np.cumsum(np.diff(keys[:, order], prepend=np.nan).any(axis=0)) - 1
    return numbers
