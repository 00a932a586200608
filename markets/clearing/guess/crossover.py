"""From a point near the optimum to a basis."""

import numpy as np
from scipy.linalg import qr

from markets.clearing.guess.descent import typical_price
from markets.clearing.guess.interior import Point
from markets.clearing.optimiser import Goal, Position

SPARE_STEPS = 100  # Stated besides the marginal ones, with half as many again, in case the guess is a little out.
INDEPENDENT = 1e-9  # The least part of a row or column that those already picked must leave unexplained.


def nearest_vertex(goal: Goal, point: Point) -> Position:
    book, limits, balances = goal.book, point.effects.limits, point.effects.balances
    (mw, left_mw, unused_mw), (loss, gain, shadow_prices) = point.runs(point.gap), point.runs(point.price)
    # At the optimum, either a gap or its price is zero. In typical units, the one that is not is the larger.
    price_per_mw = typical_price(goal) / np.median(book.size_mw)
    is_inside = loss / mw + gain / left_mw < price_per_mw
    marginal, full = np.flatnonzero(is_inside), np.flatnonzero(shadow_prices > price_per_mw * unused_mw)

    makeup = book.makeup[:, marginal]
    used = np.flatnonzero(np.diff(makeup.indptr))
    effects = goal.study.effects(limits[full], book.paths[used]) @ makeup[used]
    matrix = np.vstack([effects, book.balance[:, marginal].toarray()])
    rows = _independent(matrix.T, np.r_[shadow_prices[full], np.full(balances, np.inf)])
    columns = np.arange(len(marginal))
    if len(rows) < len(columns):
        columns = _independent(matrix[rows], np.minimum(mw, left_mw)[marginal])
    tight = np.r_[full, len(limits) + np.arange(balances)][rows]
    is_tight = np.isin(np.arange(len(limits) + balances), tight)
    is_marginal = np.isin(np.arange(len(book)), marginal[columns])

    # The vertex's own prices may differ from the point's where several are valid, so state what is close at either.
    duals = np.zeros(len(is_tight))
    if len(rows) == len(columns) > 0:
        duals[tight] = np.linalg.solve(matrix[np.ix_(rows, columns)].T, goal.value[marginal[columns]])
    is_full = mw > left_mw
    margin = np.minimum(loss + gain, np.where(is_full, 1, -1) * (goal.value - point.effects.prices(duals)))
    is_stated = is_inside | (margin <= 0) | (abs(book.balance).sum(axis=0) > 0)
    is_stated[np.argsort(margin, kind="stable")[: len(marginal) * 3 // 2 + SPARE_STEPS]] = True
    by_step = book.size_mw * is_full, gain - loss, is_stated, is_marginal
    return Position(limits, shadow_prices, is_tight[: len(limits)], *by_step, is_tight[len(limits) :])


def _independent(matrix: np.ndarray, merit: np.ndarray) -> np.ndarray:
    """A largest set of independent columns, preferring those of more `merit`."""
    if not matrix.size:
        return np.zeros(0, int)
    preference = 1 + np.argsort(np.argsort(merit)) * (9 / len(merit))
    scaled = matrix * (preference / np.maximum(np.linalg.norm(matrix, axis=0), 1e-6))
    triangle, order = qr(scaled, mode="r", pivoting=True, check_finite=False)
    return order[: (abs(triangle.diagonal()) > INDEPENDENT).sum()]
