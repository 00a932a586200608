"""Checking the awards against the bids and the prices."""

from collections import defaultdict

import numpy as np

from markets.clearing.auction import Auction
from markets.clearing.result import Result
from markets.clearing.verifier.findings import Findings
from markets.clearing.verifier.rows import Rows

SOLVER_NOISE_MW = 1e-5
PRICE_NOISE = 1e-4  # A bid this close to its clearing price is marginal.


class Awards:
    """Arrays go by bid row, and then by fixed right where `_named` is used."""

    def __init__(self, auction: Auction, result: Result, rows: Rows, findings: Findings) -> None:
        self.auction, self.result, self.rows, self.check = auction, result, rows, findings.check
        self.size_mw = rows.size_mw[rows.bids]
        self.end = np.where(rows.is_source_leg[rows.bids], -1, 1)
        self.is_leg = (rows.is_source_leg | rows.is_sink_leg)[rows.bids]
        legs = defaultdict(list)
        for row in np.flatnonzero(self.is_leg).tolist():
            legs[auction.bids[row].participant, auction.bids[row].bid_id].append(row)
        self.bundles = [np.array(part) for part in legs.values()]
        self.cleared_mw = np.r_[result.cleared_mw, result.fixed_cleared_mw]
        self.awarded_mw = np.r_[result.awarded_mw, result.fixed_awarded_mw]

    def check_quantities(self) -> None:
        cleared, size = self.cleared_mw, self.rows.size_mw[: len(self.cleared_mw)]
        self.check(
            "outside_bid_mw",
            np.maximum(cleared - size, -cleared),
            lambda at: f"{self._named(at)} cleared {cleared[at]:.6f} MW, outside its 0 to {size[at]:g} MW.",
        )
        self.check(
            "imbalance_mw",
            [max(abs(self.end[legs] @ mw[legs]) for mw in (cleared, self.awarded_mw)) for legs in self.bundles],
            lambda at: f"{self._named(self.bundles[at][0])} is awarded different MW at its sources and its sinks.",
        )
        self._check_rounding()
        self._check_pro_rata()

    def check_prices(self, by_row: np.ndarray) -> None:
        stated = np.r_[self.result.clearing_price, self.result.fixed_price]
        due = np.where(self.rows.is_source_leg, -by_row, by_row)[: len(stated)]
        self.check(
            "price_error",
            abs(stated - due),
            lambda at: f"{self._named(at)} is priced at {stated[at]:.4f}, but the shadow prices give {due[at]:.4f}.",
        )

    def best_surplus(self, by_row: np.ndarray) -> float:
        """The most that the bidders could gain at these prices. Each must be getting it."""
        rows, cleared = self.rows, self.result.cleared_mw
        surplus = rows.side * (self.end * rows.bid_price - by_row[rows.bids])
        best = self.size_mw * np.maximum(surplus, 0)
        forgone = best - cleared * surplus - PRICE_NOISE * self.size_mw
        for legs in self.bundles:
            best[legs], forgone[legs] = 0, 0
            best[legs[0]] = self._best_for_bundle(legs, surplus[legs])
            forgone[legs[0]] = best[legs[0]] - cleared[legs] @ surplus[legs] - PRICE_NOISE * self.size_mw[legs].sum()
        self.check(
            "forgone_surplus",
            forgone,
            lambda at: f"{self._named(at)} cleared {cleared[at]:.6f} MW, which is not what it asks for at the prices.",
        )
        return float(best.sum())

    def _best_for_bundle(self, legs: np.ndarray, surplus: np.ndarray) -> float:
        size, end = self.size_mw[legs], self.end[legs]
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
        for legs in self.bundles:
            sinks, sources = legs[self.end[legs] > 0], legs[self.end[legs] < 0]
            short[legs] = min(least[sinks].sum(), least[sources].sum()) - awarded[sinks].sum()
        self.check(
            "rounding_error_mw",
            np.maximum(errors, short),
            lambda at: (
                f"{self._named(at)} is awarded {awarded[at]:g} MW, which is not {cleared[at]:.6f} cut to 0.1 MW."
            ),
        )

    def _check_pro_rata(self) -> None:
        rows, cleared, bids = self.rows, self.result.cleared_mw, self.rows.bids
        keys = np.array(
            [rows.source[bids], rows.sink[bids], rows.is_option[bids], rows.product[bids], rows.side, rows.bid_price]
        )
        for number, legs in enumerate(self.bundles, 1):
            keys[2, legs] = -number
            if rows.side[legs[0]] < 0:
                keys[:2, legs] = keys[5, legs] = 0
        order = np.lexsort(keys)
        alike = np.empty(len(order), int)
        alike[order] = np.cumsum(np.diff(keys[:, order], prepend=np.nan).any(axis=0)) - 1
        due = self.size_mw * (np.bincount(alike, cleared) / np.bincount(alike, self.size_mw))[alike]
        self.check(
            "pro_rata_error_mw",
            abs(cleared - due),
            lambda at: f"{self._named(at)} cleared {cleared[at]:.6f} MW, but its pro rata share is {due[at]:.6f} MW.",
        )

    def _named(self, row: int) -> str:
        bids = self.auction.bids
        return f"Bid {bids[row].bid_id}" if row < len(bids) else f"Fixed right {row - len(bids) + 1}"
