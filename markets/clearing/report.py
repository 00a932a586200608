"""From the optimiser's steps and shadow prices to a result."""

import math
from dataclasses import replace

import numpy as np

from markets.clearing.effects import Effects
from markets.clearing.group import Group
from markets.clearing.pricing import Pricer
from markets.clearing.result import Result
from markets.clearing.rounding import awarded_mw, cut_to_tenths
from markets.grid.limits import Limits


def report(group: Group, worth: np.ndarray, step_mw: np.ndarray, limits: Limits, shadow_prices: np.ndarray) -> Result:
    """`worth` is that of a MW of each bid row, and `limits` are those that have `shadow_prices`."""
    auction, book, study = group.auction, group.book, group.study
    cleared, effects = book.by_row(step_mw), Effects(study, limits)
    awarded, fixed_awarded = awarded_mw(book, cleared, worth), cut_to_tenths(group.fixed_mw) / 10
    price = effects.path_prices(shadow_prices)[book.path] * np.where(book.is_source_leg, -1, 1)
    binding = study.describe(replace(limits, flow_mw=limits.standing_mw + effects.flows(book.makeup @ step_mw)))
    constraints = tuple(
        limit._replace(shadow_price=shadow_price)
        for limit, shadow_price in zip(binding, shadow_prices.tolist(), strict=True)
    )
    fixed_price = Pricer(auction.model, constraints).prices(group.fixed) if group.fixed else np.zeros(0)
    bids, fixed = (group.rows, len(auction.bids)), (group.fixed_rows, len(auction.fixed))
    return Result(
        cleared_mw=_placed(cleared, *bids),
        awarded_mw=_placed(awarded, *bids),
        clearing_price=_placed(price, *bids),
        fixed_cleared_mw=_placed(group.fixed_mw, *fixed),
        fixed_awarded_mw=_placed(fixed_awarded, *fixed),
        fixed_price=_placed(fixed_price, *fixed),
        locations=tuple(auction.model.locations.names),
        slots=tuple(group.slots),
        prices=effects.location_prices(shadow_prices)[:, :-1],
        constraints=constraints,
        raised=tuple(study.describe(study.raised())),
        skipped=tuple(study.skipped()),
        objective=math.fsum(worth * cleared),
        revenue=math.fsum(np.r_[book.direction * awarded * price, fixed_awarded * fixed_price]),
        rounding_overload_mw=_rounding_overload_mw(group, awarded, fixed_awarded),
    )


def _rounding_overload_mw(group: Group, awarded: np.ndarray, fixed_awarded: np.ndarray) -> float:
    book = group.book
    if group.fixed:  # The group's own study has them loaded unrounded.
        study = group.study_of(group.paths_of([*group.bids, *group.fixed]))
        worst = study.worst(np.r_[book.side * awarded, fixed_awarded])
    else:
        worst = group.study.worst(np.bincount(book.path, book.side * np.rint(awarded * 10), len(book.paths)) / 10)
    return float(worst.overload_mw.max(initial=0))


def _placed(figures: np.ndarray, rows: list[int], count: int) -> np.ndarray:
    placed = np.zeros(count)
    placed[rows] += figures  # Adding turns −0 into 0.
    return placed
