"""Paying for Class A rights with a share of ARR revenue, under load-share ARRs."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from markets.settlement.claims import Surrender, SurrenderRow
from portal.amounts import to_cents
from portal.terms import Term

ZERO, ONE = Decimal(0), Decimal(1)


class PathHolding(NamedTuple):
    """One holder's MW on a path, and the path's auction price in $/MW for the days in question."""

    source: str
    sink: str
    arr_mw: Decimal
    class_a_mw: Decimal
    price: Decimal

    @property
    def arr_dollars(self) -> Decimal:
        return to_cents(self.arr_mw * self.price)


def _ratio(part: Decimal | None, whole: Decimal) -> Decimal | None:
    return part / whole if part is not None and whole > 0 else None


def surrender(participant_id: int, term: Term, paths: Sequence[PathHolding]) -> Surrender:
    """Class A MW replace the ARR MW on their paths, and the other paths shrink to keep the total.

    The share given up is the Class A paths' part of the total once each path is weighted by its revenue per MW.
    """
    total_mw, revenue = sum((p.arr_mw for p in paths), ZERO), sum((p.arr_dollars for p in paths), ZERO)
    left_mw = max(total_mw - sum(path.class_a_mw for path in paths), ZERO)
    others_mw = sum((path.arr_mw for path in paths if not path.class_a_mw), ZERO)
    adjusted = [p.class_a_mw or (p.arr_mw * left_mw / others_mw if others_mw else ZERO) for p in paths]
    weights = [_ratio((p.arr_dollars / p.arr_mw if p.arr_mw else p.price) * total_mw, revenue) for p in paths]
    weighted = [None if weight is None else weight * mw for weight, mw in zip(weights, adjusted, strict=True)]
    whole = sum(filter(None, weighted), ZERO)
    taken = sum((mw or ZERO for mw, path in zip(weighted, paths, strict=True) if path.class_a_mw), ZERO)
    # Where other paths are worth so far below zero that they outweigh Class A, the ratio's sign would flip.
    share = ZERO if taken <= 0 else ONE if whole <= taken else taken / whole
    rows = tuple(
        SurrenderRow(
            source=path.source,
            sink=path.sink,
            class_a_mw=path.class_a_mw,
            arr_mw=path.arr_mw,
            mw_share=_ratio(path.arr_mw, total_mw),
            arr_dollars=path.arr_dollars,
            revenue_share=_ratio(path.arr_dollars, revenue),
            weight=weight,
            adjusted_mw=adjusted_mw,
            weighted_mw=weighted_mw,
            share=_ratio(weighted_mw, whole),
        )
        for path, weight, adjusted_mw, weighted_mw in zip(paths, weights, adjusted, weighted, strict=True)
    )
    market_value = to_cents(sum((path.class_a_mw * path.price for path in paths), ZERO))
    return Surrender(participant_id, term, rows, share, to_cents(share * revenue), market_value)
