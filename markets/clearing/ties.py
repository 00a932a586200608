"""Choosing among awards that are worth the same, and among prices that all support them."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from markets.clearing.optimiser import PRICE_TOLERANCE, Goal, Position, optimise
from markets.clearing.solver import Deadline
from markets.grid.limits import Limits
from markets.grid.study import TOLERANCE_MW, Study

AT_BOUND_MW = 1e-7
MOST_LISTED = 100_000  # Of the limits that the awards reach. On a grid with no room, that is all of them.
NUDGE = 0.01
UNLIMITED_MW = 1e30  # HiGHS takes this as infinite, and PuLP does not refuse it.


@dataclass(frozen=True)
class AmongOptima(Goal):
    """A second goal, pursued only among the awards that are as good for the first as `optimum_mw` is."""

    optimum_mw: np.ndarray = field(kw_only=True)

    @classmethod
    def after(cls, first: Goal, optimum: Position, value: np.ndarray) -> "AmongOptima":
        """Those awards leave each step with a surplus or a loss where it is, and keep each priced limit full."""
        is_settled = abs(optimum.surplus) > PRICE_TOLERANCE
        least_mw, most_mw = (np.where(is_settled, optimum.mw, mw) for mw in (first.least_mw, first.most_mw))
        filled = first.filled | set(optimum.limits[optimum.shadow_prices > PRICE_TOLERANCE].keys())
        return cls(first.book, first.study, value, least_mw, most_mw, filled, optimum_mw=optimum.mw)

    def room_mw(self, limits: Limits) -> np.ndarray:
        """The optimum that was found stays feasible, though it met its limits only to the solver's tolerance."""
        used_mw = self.study.added_mw(limits, self.book.makeup @ self.optimum_mw)
        return np.where(limits.are_among(self.filled), used_mw, np.maximum(limits.room_mw, used_mw))


@dataclass(frozen=True)
class NextMegawatt(Goal):
    """How the awards would change if every limit that they reach had 1 MW more room.

    The duals of this programme are the price sets that support the awards, and it minimises their sum.
    """

    path_mw: np.ndarray = field(kw_only=True)  # The awards.
    reached: Limits | None = field(kw_only=True)  # Those that the optimum did not state, unless there are too many.
    unreached: frozenset = field(kw_only=True)  # The keys of those that it did.

    def room_mw(self, limits: Limits) -> np.ndarray:
        return np.where(limits.are_among(self.unreached), UNLIMITED_MW, 1.0)

    def overloads(self, step_mw: np.ndarray, known: Limits) -> Limits:
        change_mw = self.book.makeup @ step_mw
        if self.reached is None:
            return self._search(change_mw, known)
        others = self.reached.besides(known)
        overload_mw = self.study.added_mw(others, change_mw) - 1
        is_over = overload_mw > TOLERANCE_MW
        return others[is_over].worst_of_each(overload_mw[is_over])

    def _search(self, change_mw: np.ndarray, known: Limits) -> Limits:
        """A small part of the change overloads such limits by more than that part of 1 MW, and hardly any others."""
        study, least_mw = self.study, NUDGE + TOLERANCE_MW

        def new(limits: Limits) -> Limits:
            is_reached = study.added_mw(limits, self.path_mw) > limits.room_mw - TOLERANCE_MW
            return limits[is_reached].besides(known).worst_of_each()

        searches = study.searches(self.path_mw + NUDGE * change_mw)
        worst = Limits.join([search.worst(least_mw) for search in searches])
        if len(found := new(worst)) or not len(worst):
            return found
        return Limits.join([new(batch) for search in searches for batch in search.every(least_mw)]).worst_of_each()


def fewest_zero_priced(goal: Goal, optimum: Position, cost: np.ndarray, deadline: Deadline) -> np.ndarray:
    """Among the optimal awards, those with the least `cost`, which is above zero only for zero-priced steps."""
    if cost @ optimum.mw < AT_BOUND_MW:
        return optimum.mw
    return optimise(AmongOptima.after(goal, optimum, -cost), optimum, deadline).mw


def smallest_prices(goal: Goal, optimum: Position, deadline: Deadline) -> tuple[Limits, np.ndarray]:
    """Among the valid price sets, the one with the smallest sum: its limits in order, and their shadow prices."""
    study, path_mw = goal.study, goal.book.makeup @ optimum.mw
    if not (optimum.shadow_prices > PRICE_TOLERANCE).any():
        return study.no_limits, np.zeros(0)
    is_reached = optimum.is_binding | (study.added_mw(optimum.limits, path_mw) > optimum.limits.room_mw - TOLERANCE_MW)
    reached = _other_reached(study, path_mw, optimum.limits)
    can_fall, can_rise = optimum.mw > goal.least_mw + AT_BOUND_MW, optimum.mw < goal.most_mw - AT_BOUND_MW
    is_stuck = optimum.is_marginal & ~(can_fall & can_rise)
    priced = optimum
    unreached = frozenset(optimum.limits[~is_reached].keys())
    # Otherwise no other prices are valid.
    if reached is None or len(reached) or (is_reached != optimum.is_binding).any() or is_stuck.any():
        least_mw, most_mw = np.where(can_fall, -np.inf, 0), np.where(can_rise, np.inf, 0)
        change = NextMegawatt(
            goal.book, study, goal.value, least_mw, most_mw, path_mw=path_mw, reached=reached, unreached=unreached
        )
        priced = optimise(change, replace(optimum, mw=np.zeros(len(optimum.mw))), deadline)
    full = priced.limits if reached is None else Limits.join([optimum.limits, reached])
    return _spread_over_twins(study, priced, full[~full.are_among(unreached)].in_order())


def _other_reached(study: Study, path_mw: np.ndarray, known: Limits) -> Limits | None:
    """The limits that the awards fill besides the `known` ones, or None if there are too many to list."""
    batches = [study.no_limits]
    for search in study.searches(path_mw):
        for batch in search.every(-TOLERANCE_MW, repeats=False):
            batches.append(batch)
            if sum(map(len, batches)) > MOST_LISTED:
                return None
    return Limits.join(batches).besides(known)


def _spread_over_twins(study: Study, priced: Position, full: Limits) -> tuple[Limits, np.ndarray]:
    """Slots with the same bids and topology are twins. A limit that is full in several could carry its shadow price in
    any of them, so it is shared by their length, and a year's price does not all fall on its first months.
    """
    kinds = [(study.topology(slot), study.paths.slot_holds[slot].tobytes()) for slot in range(len(study.slots))]
    eldest = [kinds.index(kind) for kind in kinds]
    days = [(slot.period.end - slot.period.start).days if slot.period else 1 for slot in study.slots]
    totals: dict[tuple, float] = defaultdict(float)
    for (slot, *case), shadow_price in zip(priced.limits.keys(), priced.shadow_prices.tolist(), strict=True):
        if shadow_price > PRICE_TOLERANCE:
            totals[eldest[slot], *case] += shadow_price
    twins = defaultdict(list)
    for row, (slot, *case) in enumerate(full.keys()):
        twins[eldest[slot], *case].append(row)
    shadow_prices, lengths = np.zeros(len(full)), np.array(days)[full.slot]
    for key, total in totals.items():
        shadow_prices[twins[key]] = total * (lengths[twins[key]] / lengths[twins[key]].sum())
    return full[shadow_prices > 0], shadow_prices[shadow_prices > 0]
