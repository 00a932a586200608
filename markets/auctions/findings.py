"""What may be shown of a clear without unsealing a bid: prices, limits, totals and the proof."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from markets.auctions import frozen
from markets.auctions.models import BindingLimit, Clear, PriceSheet
from markets.clearing.auction import Auction as Inputs
from markets.clearing.result import Result
from markets.clearing.verifier import Verdict
from markets.clearing.verifier.findings import ALLOWED
from markets.grid.periods import touches
from markets.network.models import Location
from portal.amounts import to_cents
from portal.calendar import MarketCalendar
from portal.products import Side, TimeClass
from portal.terms import Term

PRICE_PLACES = 9
CHECKS = {
    "overload_mw": "Flow above any limit, in MW",
    "constraint_error_mw": "Error in a binding limit's flow, in MW",
    "price_error": "Price not explained by the shadow prices, in $/MW",
    "duality_gap": "Duality gap, as a share of the objective",
    "forgone_surplus": "Gain that a bid was denied at these prices, in $",
    "outside_bid_mw": "Award beyond its bid, in MW",
    "imbalance_mw": "Imbalance of a network service right, in MW",
    "pro_rata_error_mw": "Unequal sharing among like bids, in MW",
    "needless_zero_priced_mw": "Zero-priced award that no limit needs, in MW",
    "needless_shadow_price": "Shadow price that no bid holds up, in $/MW",
    "fixed_overload_mw": "Flow of self-schedules above any limit, in MW",
    "needless_fixed_cut_mw": "Cut of a self-schedule that no limit needs, in MW",
    "fixed_pro_rata_error_mw": "Unequal sharing among like self-schedules, in MW",
    "rounding_error_mw": "Error in cutting to 0.1 MW, in MW",
    "total_error": "Error in the objective or the revenue, in $",
}


def proof_rows(figures: dict[str, float]) -> list[dict[str, Any]]:
    return [
        {"check": CHECKS[name], "largest": max(largest, 0), "allowed": ALLOWED[name]}
        for name, largest in sorted(figures.items(), key=lambda item: list(ALLOWED).index(item[0]))
    ]


def failure(verdict: Verdict) -> str:
    """Which checks failed. The verifier's own sentences quote bids, so staff cannot be shown them."""
    failed = [row for row in proof_rows(verdict.figures) if row["largest"] > row["allowed"]]
    lines = [f"{row['check']}: {row['largest']:.3g}, where {row['allowed']:g} is allowed." for row in failed]
    return "\n".join(["The result failed its proof, so it cannot be published.", *lines])


def record(clear: Clear, inputs: Inputs, result: Result, verdict: Verdict, calendar: MarketCalendar) -> None:
    """Store the prices and limits, and fill in `clear.report` for the caller to save."""
    PriceSheet.objects.bulk_create(_sheets(clear, inputs, result, calendar))
    BindingLimit.objects.bulk_create(_limits(clear, result), batch_size=2000)
    clear.report = {
        **_totals(inputs, result),
        "left_out_rows": len(frozen.manifest_of(clear).left_out),
        "binding_limits": len(result.constraints),
        "raised_limits": len(result.raised),
        "rounding_overload_mw": result.rounding_overload_mw,
        "skipped": _skipped(result),
        "proof": verdict.figures,
        "seconds": sum(result.timings.values()),
    }


def _totals(inputs: Inputs, result: Result) -> dict[str, Any]:
    """A network service right counts once, with the MW of its sinks."""
    bids, awarded = inputs.bids, result.awarded_mw
    mw = np.where([bool(bid.sink) for bid in bids], awarded, 0)
    sells = np.array([bid.side is Side.SELL for bid in bids], bool)
    return {
        "bids": len({bid.bid_id for bid in bids}),
        "bids_awarded": len({bids[row].bid_id for row in np.flatnonzero(awarded).tolist()}),
        "bought_mw": round(float(mw[~sells].sum()), 1),
        "sold_mw": round(float(mw[sells].sum()), 1),
        "self_scheduled_mw": round(float(result.fixed_awarded_mw.sum()), 1),
        "self_scheduled_asked_mw": float(sum(right.mw for right in inputs.fixed)),
        "objective": str(to_cents(result.objective)),
        "revenue": str(to_cents(result.revenue)),
    }


def _skipped(result: Result) -> list[dict[str, Any]]:
    periods: dict[tuple[str, str], list[str]] = {}
    for each in result.skipped:
        periods.setdefault((each.label or each.name, each.reason), []).append(str(each.period or ""))
    everywhere = len({slot.period for slot in result.slots})
    return [
        {"name": name, "reason": reason, "periods": "All" if len(found) >= everywhere else ", ".join(found)}
        for (name, reason), found in periods.items()
    ]


def _limits(clear: Clear, result: Result) -> Iterator[BindingLimit]:
    for is_raised, limits in ((False, result.constraints), (True, result.raised)):
        for limit in limits:
            period = limit.period or clear.round.auction.term
            yield BindingLimit(
                clear=clear,
                is_raised=is_raised,
                time_class=limit.time_class,
                start=period.start,
                end=period.end,
                branch=limit.branch,
                name=limit.name or limit.interface,
                contingency=limit.contingency_name or limit.contingency,
                direction=limit.direction,
                limit_mw=limit.limit_mw,
                flow_mw=limit.flow_mw,
                shadow_price=limit.shadow_price,
            )


def _sheets(clear: Clear, inputs: Inputs, result: Result, calendar: MarketCalendar) -> Iterator[PriceSheet]:
    """An outage or a held right may have cut a period into several slots, whose prices add up."""
    names = set(Location.objects.values_list("name", flat=True))
    products = {(row.time_class, row.term) for rows in (inputs.bids, inputs.fixed) for row in rows}
    for period in clear.round.auction.periods:
        for part in TimeClass.ALL_HOURS.parts:
            if any(part in time_class.parts and touches(term, period) for time_class, term in products):
                shares = _slot_shares(result, calendar, period, part)
                prices = np.round(shares @ result.prices, PRICE_PLACES) + 0.0
                by_name = {n: price for n, price in zip(result.locations, prices.tolist(), strict=True) if n in names}
                yield PriceSheet(clear=clear, time_class=part, start=period.start, end=period.end, prices=by_name)


def _slot_shares(result: Result, calendar: MarketCalendar, period: Term, part: TimeClass) -> np.ndarray:
    """The share of each slot's hours that lie in the period and the class. A slot may span several periods too."""
    shares = np.zeros(len(result.slots))
    for place, (time_class, term) in enumerate(result.slots):
        if term and part in time_class.parts and (days := term.overlap(period)):
            hours = calendar.hours(term, time_class)
            shares[place] = calendar.hours(days, part) / hours if hours else 1
    return shares
