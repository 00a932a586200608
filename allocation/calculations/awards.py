"""Prorating requests for rights, down to awards in tenths of a MW."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from markets.grid.limit_flows import LimitFlow
from markets.grid.model import GridModel, Skipped
from markets.grid.proration import NO_LIMIT, prorate_with_causes
from markets.grid.release import Release
from markets.grid.rights import Right
from markets.grid.study import Study, megawatts
from portal.amounts import TENTH_MW, apportion, cut_mw


class Award(NamedTuple):
    """`limit` is what holds a cut request back, and `effect` the MW that each MW of the request puts on it."""

    mw: Decimal
    unrounded_mw: float
    limit: LimitFlow | None = None
    effect: float = 0.0


@dataclass(frozen=True)
class Prorated:
    awards: list[Award]  # One for each row of the requests.
    raised: list[LimitFlow]  # Each was raised from its `limit_mw` to its `flow_mw`.
    skipped: list[Skipped]
    rounding_overload_mw: float  # Cutting counterflow down to tenths can leave a limit slightly overloaded.


def _whole_requests(rows: Sequence[Right]) -> list[list[int]]:
    """The rows of each request: one, or the legs of a network service right."""
    groups: dict[object, list[int]] = defaultdict(list)
    for place, row in enumerate(rows):
        groups[(row.participant, row.right_id, row.term) if row.is_leg else place].append(place)
    return list(groups.values())


def _rounded(rows: Sequence[Right], mw: float) -> list[Decimal]:
    """The sources and the sinks each add up to the same whole number of tenths."""
    if len(rows) == 1:
        return [min(cut_mw(mw), cut_mw(rows[0].mw))]
    awards = [Decimal(0)] * len(rows)
    sides = [[place for place, row in enumerate(rows) if bool(row.source) == is_source] for is_source in (True, False)]
    asked = [[cut_mw(rows[place].mw) for place in side] for side in sides]
    total = min(cut_mw(mw), *(sum(side, Decimal(0)) for side in asked))
    for side, weights in zip(sides, asked, strict=True):
        for place, share in zip(side, apportion(total, weights, TENTH_MW), strict=True):
            awards[place] = share
    return awards


def prorate_requests(
    model: GridModel, requests: Sequence[Right], release: Release | None = None, held: Sequence[Right] = ()
) -> Prorated:
    """Cut `requests` to what fits beside `held` rights, which are never cut. A network service right scales whole."""
    if not requests:
        return Prorated([], [], [], 0.0)
    study, row_mw, groups = Study.of(model, requests, release, held), megawatts(requests), _whole_requests(requests)
    request_of = np.empty(len(requests), int)
    for number, places in enumerate(groups):
        request_of[places] = number
    requested_mw = np.bincount(request_of, row_mw * [bool(row.source) for row in requests])
    whole_mw = requested_mw[request_of]
    weight = np.divide(row_mw, whole_mw, out=np.zeros(len(requests)), where=whole_mw > 0)
    found = prorate_with_causes(study, requested_mw, request_of, weight)

    limits = [limit._replace(flow_mw=limit.limit_mw) for limit in study.describe(found.limits)]
    awards: dict[int, Award] = {}
    for places, mw, cause, effect in zip(groups, found.awarded_mw, found.cause, found.effect, strict=True):
        rounded = _rounded([requests[place] for place in places], float(mw))
        is_cut = cause != NO_LIMIT and any(each < requests[p].mw for p, each in zip(places, rounded, strict=True))
        reason = (limits[cause], float(effect)) if is_cut else ()
        for place, each in zip(places, rounded, strict=True):
            awards[place] = Award(each, float(mw * weight[place]), *reason)
    in_order = [awards[place] for place in range(len(requests))]
    overloads = study.violations(np.array([float(award.mw) for award in in_order]), exhaustive=True)
    raised = study.describe(study.raised())
    return Prorated(in_order, raised, study.skipped(), float(overloads.overload_mw.max(initial=0)))
