"""Sharing money out among participants."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from portal.amounts import apportion

Amounts = dict[int, Decimal]  # By participant id.
ZERO = Decimal("0.00")


def summed(pairs: Iterable[tuple[int, Decimal]]) -> Amounts:
    totals: Amounts = defaultdict(lambda: ZERO)
    for participant_id, amount in pairs:
        totals[participant_id] += amount
    return dict(totals)


def total(amounts: Mapping[int, Decimal]) -> Decimal:
    return sum(amounts.values(), ZERO)


def share_out(amount: Decimal, weights: Mapping[int, Decimal]) -> Amounts:
    """Whole cents that add up to `amount`, among those with a weight above zero; empty if there are none."""
    sharers = sorted(participant_id for participant_id, weight in weights.items() if weight > 0)
    return dict(zip(sharers, apportion(amount, [weights[each] for each in sharers]), strict=True)) if sharers else {}
