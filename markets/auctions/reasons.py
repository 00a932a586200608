"""Why a bid did or did not clear, in words."""

from decimal import Decimal
from typing import NamedTuple

from markets.auctions.models import Bid, Outcome
from portal.products import Side
from portal.web.formats import money, mw

NOISE_MW = 1e-4


class Reason(NamedTuple):
    verdict: str
    why: str


def outcome_of(bid: Bid) -> Outcome | None:
    return getattr(bid, "outcome", None)


def reason_for(bid: Bid) -> Reason:
    if (outcome := outcome_of(bid)) is None:
        return Reason(bid.get_status_display(), "")
    awarded = outcome.awarded_mw
    verdict = _verdict(awarded, bid.quantity_mw)
    why = _of_leg(bid, outcome) if bid.is_leg else _of_path(bid, outcome)
    if outcome.cleared_mw - float(awarded) > NOISE_MW:
        balanced = " and so that sources and sinks balance" if bid.is_leg else ""
        why += f" It cleared {outcome.cleared_mw:,.4f} MW, cut down to {mw(awarded)} in tenths of a MW{balanced}."
    return Reason(verdict, why)


def verdict_of(rows: list[Bid]) -> str:
    """Of a whole bid. A network service bid can get no more than its smaller end asks for."""
    if len(rows) == 1 or outcome_of(rows[0]) is None:
        return reason_for(rows[0]).verdict
    asked = min(sum(row.quantity_mw for row in rows if bool(row.sink) == is_sink) for is_sink in (False, True))
    return _verdict(sum(row.outcome.awarded_mw for row in rows if row.sink), asked)


def _verdict(awarded: Decimal | int, asked: Decimal | int) -> str:
    return "Awarded" if awarded == asked else "Partly awarded" if awarded else "Not awarded"


def _of_path(bid: Bid, outcome: Outcome) -> str:
    """The prices are compared to the cent, so the MW tell on which side of a tie the bid fell."""
    price, yours = outcome.clearing_price, "offer" if bid.side == Side.SELL else "bid"
    gap: Decimal = price - bid.price_per_mw
    if gap:
        return f"The price, {money(price)}, is {money(abs(gap))} {'above' if gap > 0 else 'below'} your {yours}."
    tie = f"The price, {money(price)}, equals your {yours}"
    if outcome.cleared_mw > float(bid.quantity_mw) - NOISE_MW:
        return f"{tie}."
    if not price:
        return f"{tie}. At zero, MW are awarded only as far as other awards need them."
    if outcome.cleared_mw < NOISE_MW:
        return f"{tie}, and no room was left at that price."
    return f"{tie}, which set it. Like bids share the room that was left, pro rata."


def _of_leg(bid: Bid, outcome: Outcome) -> str:
    if bid.side == Side.SELL:
        return "The legs sell together, where the right's price is at least what you asked for it."
    if outcome.cleared_mw > float(bid.quantity_mw) - NOISE_MW:
        return "Paired with steps at the other end, this step is worth at least the price between them."
    rest = "the rest of this step" if outcome.cleared_mw > NOISE_MW else "this step"
    return f"No step left at the other end makes {rest} worth more than the price between them."
