"""Paying ARRs out of a month's auction revenue."""

from dataclasses import dataclass
from decimal import Decimal

from markets.settlement.claims import ArrMethod, MonthClaims
from markets.settlement.shares import ZERO, Amounts, share_out, summed, total


@dataclass(frozen=True)
class RevenueSplit:
    """`positive` is each holder's claims above zero less its surrender, and `paid` what it gets for them.

    `available` is the revenue and what negative claims bring in. `to_fund` is what is left; below zero, the deficit.
    """

    available: Decimal
    positive: Amounts
    paid: Amounts
    to_fund: Decimal

    def scaling(self) -> Amounts:
        """What scaling adds to each holder's claims, or takes from them."""
        return {holder: paid - self.positive.get(holder, ZERO) for holder, paid in self.paid.items()}


def split_revenue(revenue: Decimal, month: MonthClaims, arr_mwh: Amounts) -> RevenueSplit:
    """Deduct the surrenders, then scale once. `arr_mwh` shares a load-share excess if no claim is above zero."""
    gains = [(claim.participant_id, claim.amount) for claim in month.claims if claim.amount > 0]
    net = summed([*gains, *((each.participant_id, -each.amount) for each in month.surrenders)])
    positive = {holder: amount for holder, amount in net.items() if amount > 0}
    collected = [claim.amount for claim in month.claims if claim.amount < 0] + [min(n, ZERO) for n in net.values()]
    available = revenue - sum(collected, ZERO)
    if available < total(positive):
        paid = share_out(max(available, ZERO), positive)
    elif month.method == ArrMethod.LOAD_SHARE:
        paid = share_out(available, positive or arr_mwh)
    else:
        paid = positive
    return RevenueSplit(available, positive, paid, available - total(paid))
