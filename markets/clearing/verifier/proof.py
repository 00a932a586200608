"""The proof: awards within every limit, prices that follow from shadow prices, and no gap between the two.

For any shadow prices, Σ shadow price × room plus the most that the bidders could gain at the resulting prices is a
ceiling on the value of all feasible awards. Feasible awards that reach it are optimal.
"""

from dataclasses import dataclass

import numpy as np

from markets.clearing.auction import Auction
from markets.clearing.result import BY_ROW, Result
from markets.clearing.verifier.awards import Awards
from markets.clearing.verifier.findings import Findings
from markets.clearing.verifier.prices import Prices
from markets.clearing.verifier.rows import Rows
from markets.grid.threads import serial_linear_algebra

TOTALS_NOISE = 1e-9  # As a share of the total, from adding up figures with nine decimals.
# The gap is a share of at least this, which allows it a cent. What nine decimals lose of a shadow price counts once for
# each MW at the margin, however little the awards are worth.
LEAST_OBJECTIVE = 10_000


@dataclass(frozen=True)
class Verdict:
    faults: tuple[str, ...]
    figures: dict[str, float]  # The largest error of each kind; `findings.ALLOWED` has what is allowed.

    @property
    def ok(self) -> bool:
        return not self.faults


def verify(auction: Auction, result: Result) -> Verdict:
    """Check the result of a whole auction."""
    if fault := _misfit(auction, result):
        return Verdict((fault,), {})
    findings, rows = Findings(), Rows(auction, result)
    awards = Awards(auction, result, rows, findings)
    awards.check_quantities()
    with serial_linear_algebra():
        prices = Prices(auction, result, rows, findings)
    awards.check_prices(prices.by_row)
    _check_location_prices(result, prices, findings)

    value = float((rows.side * rows.end * rows.bid_price) @ result.cleared_mw)
    ceiling = prices.rent + awards.best_surplus(prices.by_row)
    findings.check(
        "duality_gap",
        [abs(ceiling - value) / max(abs(value), LEAST_OBJECTIVE)],
        lambda _: (
            f"The awards are worth {value:,.2f}, but the prices prove only that the best are worth {ceiling:,.2f}."
        ),
    )
    paid_mw = np.r_[rows.side * result.awarded_mw, result.fixed_awarded_mw]
    totals = [
        ("objective", result.objective, value),
        ("revenue", result.revenue, paid_mw @ prices.by_row[: len(paid_mw)]),
    ]
    findings.check(
        "total_error",
        [abs(stated - due) - TOTALS_NOISE * abs(due) for _, stated, due in totals],
        lambda at: "The {} is given as {:,.2f}, but the awards come to {:,.2f}.".format(*totals[at]),
    )
    return Verdict(tuple(findings.faults), findings.figures)


def _misfit(auction: Auction, result: Result) -> str | None:
    """Why the result cannot even be compared with the auction, if it cannot."""
    arrays = [getattr(result, name) for name in BY_ROW]
    if [len(array) for array in arrays] != [len(auction.bids)] * 3 + [len(auction.fixed)] * 3:
        return "The result does not have one award for each bid and each fixed right."
    if not all(np.isfinite(array).all() for array in arrays):
        return "An award or a clearing price is not a number."
    if sorted(result.slots, key=str) != sorted(auction.slots, key=str):
        return "The result does not price exactly the classes and periods of the auction."
    if auction.slots and list(result.locations) != auction.model.locations.names:
        return "The result does not price exactly the locations of the auction."
    return None


def _check_location_prices(result: Result, prices: Prices, findings: Findings) -> None:
    stated, due = result.prices.ravel(), np.ravel([prices.by_slot[slot] for slot in result.slots])

    def explain(at: int) -> str:
        location = result.locations[at % len(result.locations)]
        return f"Location {location} is priced at {stated[at]:.4f}, but the shadow prices give {due[at]:.4f}."

    findings.check("price_error", abs(stated - due), explain)
