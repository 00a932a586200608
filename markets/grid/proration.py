"""Proration: cutting requests down to what the grid can carry, where no prices decide.

First the worst overload is removed, again and again, by sharing its limit's room in proportion to MW requested. Then
the room that later cuts left unused is given back.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from markets.grid.giving_back import NOISE, give_back
from markets.grid.limits import Limits
from markets.grid.study import TOLERANCE_MW, Study

PLAIN_CUTS = 20  # Of one limit. See `_Cuts._cut`.
NO_LIMIT = -1
# A search costs in proportion to the grid's elements, and far more where held rights have left limits no room.
MOST_EFFORT = 3_000_000
NO_ROOM_EFFORT = 100


@dataclass(frozen=True)
class Proration:
    """Unrounded awards. For each, `cause` is the row of `limits` that holds it back, or NO_LIMIT where it is whole."""

    awarded_mw: np.ndarray
    limits: Limits
    cause: np.ndarray
    effect: np.ndarray  # Of each award on its cause, in MW per MW.


class _Known:
    """The few limits that have been overloaded at some point, with every request's effect on them."""

    def __init__(self, study: Study, request_of: np.ndarray, weight: np.ndarray, requests: int) -> None:
        self.study, self.request_of, self.weight = study, request_of, weight
        self.limits = study.no_limits
        self._effects = np.empty((64, requests))
        self._rows: dict[tuple[int, int, int, int], int] = {}

    @property
    def effects(self) -> np.ndarray:
        """Limits × requests."""
        return self._effects[: len(self.limits)]

    def path_mw(self, mw: np.ndarray) -> np.ndarray:
        return mw[self.request_of] * self.weight

    def add(self, limits: Limits) -> list[int]:
        """The row of each of the limits."""
        keys = limits.keys()
        new = limits[np.array([key not in self._rows for key in keys], bool)]
        if len(new):
            first, end = len(self.limits), len(self.limits) + len(new)
            if end > len(self._effects):
                self._effects = np.vstack([self.effects, np.empty((2 * end - first, self._effects.shape[1]))])
            for row, effects in enumerate(self.study.effects(new) * self.weight, first):
                summed = np.bincount(self.request_of, effects, self._effects.shape[1])
                self._effects[row] = np.where(abs(summed) < NOISE, 0, summed)
            self._rows.update(zip(new.keys(), range(first, end), strict=True))
            self.limits = Limits.join([self.limits, new])
        return [self._rows[key] for key in keys]


def share_room(room_mw: float, effects: np.ndarray, requested_mw: np.ndarray, most_mw: np.ndarray) -> np.ndarray:
    """The awards after a cut on one limit: none above `most_mw`, and those that do not load the limit left at it."""
    loading = np.flatnonzero((effects > 0) & (most_mw > 0))
    room_mw -= np.minimum(effects, 0) @ most_mw
    # Each request's flow is the lesser of what it has and `level` times its MW requested. Find the level that fills
    # the room, taking the requests in the order in which a rising level satisfies them.
    flow_mw, weight = effects[loading] * most_mw[loading], requested_mw[loading]
    order = np.argsort(flow_mw / weight)
    satisfied_mw = np.cumsum(flow_mw[order]) - flow_mw[order]
    level = np.max((room_mw - satisfied_mw) / np.cumsum(weight[order][::-1])[::-1], initial=0)
    awarded_mw = most_mw.copy()
    awarded_mw[loading] = np.minimum(most_mw[loading], level * weight / effects[loading])
    return awarded_mw


class _Cuts:
    """Awards on their way down to feasibility, and the limit that last cut each."""

    def __init__(self, known: _Known, requested_mw: np.ndarray) -> None:
        self.known, self.requested_mw = known, requested_mw
        self.awarded_mw, self.cut_by = requested_mw.copy(), np.full(len(requested_mw), NO_LIMIT)
        self._times_cut: Counter[int] = Counter()

    def _cut(self, row: int) -> bool:
        """Remove one limit's overload, if any is left that is not just the sum of effects too small to tell from zero.

        Requests that relieve each other's limits take turns at being cut, by less each time and without end. So a
        limit that keeps coming back is cut ever deeper than it needs, and giving back restores the excess.
        """
        effects, limits = self.known.effects[row], self.known.limits
        room_mw = limits.limit_mw[row] - limits.standing_mw[row]
        if (overload_mw := effects @ self.awarded_mw - room_mw) <= TOLERANCE_MW / 2:
            return False
        self._times_cut[row] += 1
        excess_mw = overload_mw * (2.0 ** max(self._times_cut[row] - PLAIN_CUTS, 0) - 1)
        after = share_room(room_mw - excess_mw, effects, self.requested_mw, self.awarded_mw)
        self.cut_by[after < self.awarded_mw - NOISE] = row
        self.awarded_mw = after
        return True

    def worst_first(self) -> bool:
        """Search the whole grid before every cut. False if that grew too costly before the awards were feasible."""
        study, effort = self.known.study, 0
        while len(worst := study.worst(self.known.path_mw(self.awarded_mw))):
            if not self._cut(*self.known.add(worst)):
                break
            effort += worst.sums.shape[1] * (NO_ROOM_EFFORT if worst.room_mw[0] < TOLERANCE_MW else 1)
            if effort > MOST_EFFORT:
                return False
        return True

    def in_sweeps(self) -> None:
        """Cut every overloaded limit that is known, the worst first, and search again only when none is left."""
        known = self.known
        self._sweep()
        while len(found := known.study.violations(known.path_mw(self.awarded_mw)).besides(known.limits)):
            known.add(found)
            self._sweep()

    def _sweep(self) -> None:
        while True:
            overload_mw = self.known.effects @ self.awarded_mw - self.known.limits.room_mw
            worst_first = np.argsort(-overload_mw, kind="stable")[: (overload_mw > TOLERANCE_MW / 2).sum()]
            if not sum(map(self._cut, worst_first.tolist())):
                return


def _give_back(known: _Known, requested_mw: np.ndarray, cut_mw: np.ndarray) -> np.ndarray:
    """Only the known limits are watched. If the result overloads others, they become known and it is done again."""
    while True:
        awarded_mw = give_back(known.effects, known.limits.room_mw, requested_mw, cut_mw)
        if np.array_equal(awarded_mw, cut_mw):
            return cut_mw
        missed = known.study.violations(known.path_mw(awarded_mw)).besides(known.limits)
        if not len(missed):
            return awarded_mw
        known.add(missed)


def _causes(known: _Known, short: np.ndarray, awarded_mw: np.ndarray, cut_by: np.ndarray) -> np.ndarray:
    """The limit that last cut a request if that still stops it, and otherwise the one that leaves it least to gain."""
    cause = np.full(len(awarded_mw), NO_LIMIT)
    if len(short):
        effects, slack_mw = known.effects[:, short], known.limits.room_mw - known.effects @ awarded_mw
        slack_mw = np.maximum(slack_mw, 0) + TOLERANCE_MW
        gain_mw = np.divide(slack_mw[:, None], effects, out=np.full(effects.shape, np.inf), where=effects > 0)
        still_stops = (cut_by[short] != NO_LIMIT) & (gain_mw[cut_by[short], np.arange(len(short))] < 0.1)
        cause[short] = np.where(still_stops, cut_by[short], gain_mw.argmin(axis=0))
    return cause


def prorate_with_causes(
    study: Study, requested_mw: np.ndarray, request_of: np.ndarray | None = None, weight: np.ndarray | None = None
) -> Proration:
    """Each of the study's paths is a request, unless `request_of` joins several into one that is scaled as a whole.

    Path p then carries `weight[p]` MW for each MW of request `request_of[p]`.
    """
    requested_mw, paths = np.asarray(requested_mw, float), len(study.paths)
    request_of = np.arange(paths) if request_of is None else request_of
    known = _Known(study, request_of, np.ones(paths) if weight is None else weight, len(requested_mw))
    cuts = _Cuts(known, requested_mw)
    if not cuts.worst_first():
        cuts.in_sweeps()
    awarded_mw = _give_back(known, requested_mw, cuts.awarded_mw)
    short = np.flatnonzero(awarded_mw < requested_mw)
    cause, effect = _causes(known, short, awarded_mw, cuts.cut_by), np.zeros(len(awarded_mw))
    effect[short] = known.effects[cause[short], short]
    return Proration(awarded_mw, known.limits, cause, effect)


def prorate(study: Study, requested_mw: np.ndarray) -> np.ndarray:
    """Unrounded MW for each of the study's paths: feasible, and none above its request."""
    return prorate_with_causes(study, requested_mw).awarded_mw
