"""Finding, among all the limits of one slot, those that a loading overloads.

Bounds rule out nearly every pair of element and contingency; only the rest have their flow summed exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from markets.grid.limits import INTACT, Limits
from markets.grid.loading import Loading, flows_on
from markets.grid.model import GridState
from markets.grid.release import Release
from markets.grid.screen import Cases, Screen
from markets.grid.threads import chunks

ELEMENTS_AT_ONCE = 128
TIE_MW = 1e-9


@dataclass(frozen=True)
class SlotGrid:
    """One slot's grid, and what is on it before the rights under test."""

    index: int
    state: GridState
    screen: Screen
    release: Release
    held: Loading  # With loop flow. A limit rises to this.
    baseline: Loading  # What `held` was before round 1.
    standing: Loading  # `held` and the fixed rights.

    @cached_property
    def no_limits(self) -> Limits:
        return Limits.none(self.screen.elements)


class Search:
    """Overloads below zero are asked for to find limits that are only nearly reached."""

    def __init__(self, grid: SlotGrid, trial: Loading) -> None:
        self.grid, self.trial, self.total = grid, trial, trial.plus(grid.standing)
        self.emergency_mw = grid.state.emergency_mw
        self.elements = self.emergency_mw.shape[1]
        # An overload is at most the largest of these loadings' flows, each less its share of the rating.
        release = grid.release
        above = self.total.plus(grid.baseline, release.portion - 1)
        self.tests = [(above, release.portion * release.capability)]
        if release.step is not None:
            self.tests.append((self.total.plus(grid.baseline, -1), release.portion * release.step))

    def likely(self, least_mw: float) -> Limits:
        """For each element and direction, the strong case that looks worst, if it is overloaded by over `least_mw`."""
        return self._over(self._first_guess(least_mw), least_mw).worst_of_each()

    def worst(self, least_mw: float, *, weak: bool = True) -> Limits:
        """The worst limit of each element and direction, where its overload is above `least_mw`."""
        found = self.likely(least_mw)
        strong = self._suspects(self.grid.screen.strong, self._strong_ceiling, self._to_beat(found, least_mw))
        found = Limits.join([found, self._over(strong, least_mw)]).worst_of_each()
        if weak:
            bar = self._to_beat(found, least_mw)
            more = [self._over(part, least_mw).worst_of_each() for part in self._in_full(self._undecided(bar), bar)]
            found = Limits.join([found, *more]).worst_of_each()
        return found

    def every(self, least_mw: float, *, repeats: bool = True) -> Iterator[Limits]:
        """Every limit overloaded by more than `least_mw`, in batches.

        Without `repeats`, a contingency that leaves an element's flow as it is counts only if it lowers the rating.
        """
        bar = np.full((2, self.elements), least_mw, float)
        undecided = self._undecided(bar)
        decided_bar = bar.copy()
        decided_bar[:, undecided] = np.inf
        strong = self._suspects(self.grid.screen.strong, self._strong_ceiling, decided_bar)
        yield self._over(Limits.join([self._intact(least_mw), strong]), least_mw).in_order()
        if not repeats:
            undecided = undecided[~self._is_unmoved[undecided]]
        for part in self._in_full(undecided, bar, repeats=repeats):
            yield self._over(part, least_mw).in_order()

    def _first_guess(self, least_mw: float) -> Limits:
        strong, bar = self.grid.screen.strong, np.full((2, self.elements), least_mw, float)
        for direction, ceiling in enumerate(self._strong_ceiling):
            over = np.flatnonzero(ceiling > least_mw)
            np.maximum.at(bar[direction], strong.element[over], ceiling[over] - TIE_MW)
        return Limits.join([self._intact(least_mw), self._suspects(strong, self._strong_ceiling, bar)])

    def _to_beat(self, found: Limits, least_mw: float) -> np.ndarray:
        bar = np.full((2, self.elements), least_mw, float)
        bar[found.direction, found.element] = found.overload_mw + TIE_MW
        return bar

    @cached_property
    def _strong_ceiling(self) -> list[np.ndarray]:
        return self._ceiling(self.grid.screen.strong)

    def _ceiling(self, cases: Cases) -> list[np.ndarray]:
        """For each direction, a bound on each case's overload."""
        ceilings: list[np.ndarray] = []
        for loading, share in self.tests:
            found = loading.ceiling_mw(cases, _share_of(self.emergency_mw, share))
            ceilings = list(map(np.maximum, ceilings, found)) if ceilings else found
        if not self.grid.standing.is_empty:
            ceilings = list(map(np.minimum, ceilings, self.trial.ceiling_mw(cases)))
        return ceilings

    @cached_property
    def _lost_flow_mw(self) -> np.ndarray:
        return np.max([abs(loading.push_mw).max(axis=0) for loading, _ in self.tests], axis=0)

    def _unmoved_overload(self, rating_mw: np.ndarray) -> np.ndarray:
        return np.max([loading.intact_mw - _share_of(rating_mw, share) for loading, share in self.tests], axis=0)

    @cached_property
    def _is_unmoved(self) -> np.ndarray:
        """Elements that no contingency makes worse off: bridges, whose emergency rating is no lower than normal."""
        state = self.grid.state
        is_bridge = np.r_[state.topology.is_bridge, np.zeros(self.elements - len(state.topology.live), bool)]
        return is_bridge & (state.emergency_mw >= state.normal_mw).all(axis=0)

    def _undecided(self, bar: np.ndarray) -> np.ndarray:
        """The elements that a weak case might overload by more than `bar`."""
        reach_mw = self.grid.screen.weak_reach_mw(self._lost_flow_mw)
        return np.flatnonzero((self._unmoved_overload(self.emergency_mw) + reach_mw > bar).any(axis=0))

    def _in_full(self, elements: np.ndarray, bar: np.ndarray, *, repeats: bool = True) -> Iterator[Limits]:
        state = self.grid.state
        needed_mw = (bar - self._unmoved_overload(self.emergency_mw)).min(axis=0)
        is_lowered = np.asarray((state.emergency_mw < state.normal_mw).any(axis=0))
        for part in chunks(len(elements), ELEMENTS_AT_ONCE):
            cases = self.grid.screen.cases(elements[part], self._lost_flow_mw, needed_mw[elements[part]])
            if not repeats:
                cases = cases[np.flatnonzero((cases.sizes.sum(axis=1) > TIE_MW) | is_lowered[cases.element])]
            yield self._suspects(cases, self._ceiling(cases), bar)

    def _intact(self, least_mw: float) -> Limits:
        direction, element = np.nonzero(self._unmoved_overload(self.grid.state.normal_mw) > least_mw)
        if not len(element):
            return self.grid.no_limits
        cases = Cases(element, np.full(len(element), INTACT), sp.csr_array((len(element), self.elements)))
        return self._measure(cases, direction, self.grid.state.normal_mw)

    def _suspects(self, cases: Cases, ceiling: list[np.ndarray], bar: np.ndarray) -> Limits:
        suspects = []
        for direction in (0, 1):
            over = np.flatnonzero(ceiling[direction] > bar[direction].min(initial=np.inf))
            suspects.append(over[ceiling[direction][over] > bar[direction][cases.element[over]]])
        if not any(map(len, suspects)):
            return self.grid.no_limits
        directions = np.repeat([0, 1], [len(part) for part in suspects])
        return self._measure(cases[np.concatenate(suspects)], directions, self.emergency_mw)

    def _measure(self, cases: Cases, direction: np.ndarray, rating_mw: np.ndarray) -> Limits:
        grid, count, element = self.grid, len(direction), cases.element
        sums = cases.factors + sp.csr_array((np.ones(count), element, np.arange(count + 1)), cases.factors.shape)
        sums.data *= np.repeat(1 - 2 * direction, np.diff(sums.indptr))
        held, baseline, standing, total = flows_on(sums, [grid.held, grid.baseline, grid.standing, self.total])
        limit = np.max([grid.release.limit_mw(rating_mw[direction, element], baseline), held, standing], axis=0)
        slot = np.full(count, grid.index)
        return Limits(slot, element, direction, cases.contingency.astype(int), limit, standing, total, sums)

    @staticmethod
    def _over(limits: Limits, least_mw: float) -> Limits:
        return limits[limits.overload_mw > least_mw]


def _share_of(rating_mw: np.ndarray, share: float) -> np.ndarray:
    """No share of an unlimited rating is a limit, not even none of it."""
    return np.multiply(rating_mw, share, out=rating_mw.copy(), where=np.isfinite(rating_mw))
