"""Projected L-BFGS. SciPy's L-BFGS-B takes longer to import than this takes to run on a 2,000-bus grid."""

from collections.abc import Callable

import numpy as np

REMEMBERED_MOVES = 8
STEP_LENGTHS = 0.3 ** np.arange(12)
FIRST_LENGTH = 0.1


def minimise(
    function: Callable[[np.ndarray], tuple[float, np.ndarray]],
    x: np.ndarray,
    floor: np.ndarray,
    curvature: np.ndarray,
    moves: int,
) -> np.ndarray:
    """Where `moves` lead from `x`, never below `floor`.

    `function` gives a value and its gradient, and `curvature` estimates the diagonal of its Hessian.
    """
    value, gradient = function(x)
    steps = bends = np.zeros((0, len(x)))
    for _ in range(moves):
        is_free = (x > floor) | (gradient < 0)
        direction = -_divide_by_hessian(gradient * is_free, steps * is_free, bends * is_free, curvature)
        for length in STEP_LENGTHS:
            trial = np.maximum(x + length * direction, floor)
            trial_value, trial_gradient = function(trial)
            if trial_value < value:
                break
        else:
            break
        steps = np.vstack([steps[1 - REMEMBERED_MOVES :], trial - x])
        bends = np.vstack([bends[1 - REMEMBERED_MOVES :], trial_gradient - gradient])
        x, value, gradient = trial, trial_value, trial_gradient
    return x


def _divide_by_hessian(vector: np.ndarray, steps: np.ndarray, bends: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """The two-loop recursion. `bends` are the changes of gradient that `steps` brought."""
    usable = [(s, y, product) for s, y in zip(steps, bends, strict=True) if (product := s @ y) > 0]
    if not usable:
        return FIRST_LENGTH * vector / curvature
    shares = []
    for s, y, product in reversed(usable):
        shares.append(s @ vector / product)
        vector = vector - shares[-1] * y
    _, y, product = usable[-1]
    vector = vector / curvature * (product / (y @ (y / curvature)))
    for (s, y, product), share in zip(usable, reversed(shares), strict=True):
        vector += (share - y @ vector / product) * s
    return vector
