"""The two ways of paying targets out of congestion rent: in full from a fund, or pro rata."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

import numpy as np

from markets.settlement.shares import ZERO, Amounts, share_out, total
from portal.amounts import apportion, to_cents
from portal.terms import Month

HORIZON_MONTHS = 12
CERTAINTY = 0.95
MAXIMUM_RATIO = Decimal("1.5")
TRIALS = 20_000
SEED = 95


class Regime(StrEnum):
    FULL = "full"
    PRO_RATA = "pro_rata"

    @property
    def label(self) -> str:
        return "Full funding" if self is Regime.FULL else "Pro rata"


class Payers(StrEnum):
    """The groups that pay the surcharge and get the credit."""

    ARR_HOLDERS = "arr_holders"
    RIGHTS_HOLDERS = "rights_holders"
    TRANSMISSION_OWNERS = "transmission_owners"

    @property
    def label(self) -> str:
        return self.value.replace("_", " ").replace("arr", "ARR")


def minimum_level(surpluses: Sequence[Decimal]) -> Decimal:
    """The least balance that stays at or above zero for 12 months in 95% of years drawn from these months."""
    if not surpluses:
        return ZERO
    cents = np.array(sorted(int(surplus * 100) for surplus in surpluses))
    # NumPy keeps RandomState's stream the same in every release, so the figure can be worked out again.
    drawn = cents[np.random.RandomState(SEED).randint(len(cents), size=(TRIALS, HORIZON_MONTHS), dtype=np.int64)]
    deepest = np.maximum(-drawn.cumsum(axis=1).min(axis=1), 0)
    return Decimal(int(np.quantile(deepest, CERTAINTY, method="inverted_cdf"))).scaleb(-2)


@dataclass(frozen=True)
class Restoration:
    """What a month does to bring the fund back between its bounds, given the balance with which it opens.

    `breached_in` is the first of the unbroken run of months that opened beyond the same bound.
    """

    month: Month
    opening: Decimal
    minimum: Decimal
    threshold: Decimal
    breached_in: Month | None = None

    @property
    def maximum(self) -> Decimal:
        return to_cents(self.minimum * MAXIMUM_RATIO)

    @property
    def gap(self) -> Decimal:
        """What the fund lacks of its minimum or, below zero, what it has over its maximum."""
        return max(self.minimum - self.opening, ZERO) + min(self.maximum - self.opening, ZERO)

    @property
    def months_left(self) -> int:
        return HORIZON_MONTHS - self.month.months_since(self.breached_in or self.month) % HORIZON_MONTHS

    @property
    def surcharge(self) -> Decimal:
        """Below zero, a credit."""
        instalment = to_cents(self.gap / self.months_left)
        return instalment if abs(instalment) > self.threshold else ZERO


def restoration(
    month: Month, opening: Decimal, minimum: Decimal, threshold: Decimal, before: Restoration | None
) -> Restoration:
    """`before` is the previous month's, if that was fully funded too."""
    gap = Restoration(month, opening, minimum, threshold).gap
    breached_in = before.breached_in if before and before.gap * gap > 0 else month if gap else None
    return Restoration(month, opening, minimum, threshold, breached_in)


def share_surcharge(
    amount: Decimal, shares: Mapping[Payers, Decimal], weights: Mapping[Payers, Amounts]
) -> dict[Payers, Amounts]:
    """Among the groups, and then within each. The share of a group that has no members falls on the others."""
    groups = [group for group in Payers if shares[group] and total(weights[group]) > 0]
    parts = apportion(amount, [shares[group] for group in groups]) if groups else []
    return {group: share_out(part, weights[group]) for group, part in zip(groups, parts, strict=True)}


@dataclass(frozen=True)
class Payout:
    """Under pro rata funding: what is withheld from this month's targets, made up for earlier ones, and left over."""

    withheld: Amounts
    made_up: Amounts
    carried: Decimal


def pay_pro_rata(available: Decimal, positive_targets: Amounts, earlier_shortfalls: Amounts) -> Payout:
    """`available` is the balance brought forward, the month's income and its negative targets, collected in full."""
    owed = total(positive_targets)
    paid = share_out(min(max(available, ZERO), owed), positive_targets)
    left = available - total(paid)
    unpaid = {holder: amount for holder, amount in earlier_shortfalls.items() if amount > 0}
    made_up = share_out(min(max(left, ZERO), total(unpaid)), unpaid)
    withheld = {holder: positive_targets[holder] - amount for holder, amount in paid.items()}
    return Payout(withheld, made_up, left - total(made_up))
