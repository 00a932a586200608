"""The last step of proration: giving back the room that later cuts left unused.

`effects` is limits × requests throughout, in MW per MW.
"""

import numpy as np

NOISE = 1e-9
PLAIN_PASSES = 12
PLAIN_GAIN_MW = 1e-3  # What a request must be able to gain alone, to count as able to grow.
HELD_GAIN_MW = 0.05  # The same while full limits are held full. Awards go in tenths.
FULL_MW = 1e-4
SOLVER_SLIP_MW = 1e-8
REFILL_PACE = 10  # How much faster than the others a request may grow, to refill the limit that holds it back.


def give_back(effects: np.ndarray, room_mw: np.ndarray, requested_mw: np.ndarray, mw: np.ndarray) -> np.ndarray:
    """Raise `mw`, within the limits and the requests, until no request could gain 0.05 MW alone.

    Counterflow that grows frees room in its turn, so one pass is seldom the last. On a large grid the passes can go
    on for thousands of ever smaller turns. Where a few do not settle it, the freed room is refilled as it appears.
    """
    raised = mw
    for _ in range(PLAIN_PASSES):
        slack_mw = np.maximum(room_mw - effects @ raised, 0)
        growing = _can_grow(effects, slack_mw, requested_mw - raised, PLAIN_GAIN_MW)
        if not growing.any():
            return _tidied(raised, requested_mw)
        raised = raised.copy()
        raised[growing] += _plain_pass(effects[:, growing], slack_mw, requested_mw[growing], raised[growing])
    while True:
        slack_mw = np.maximum(room_mw - effects @ mw, 0)
        growing = _can_grow(effects, slack_mw, requested_mw - mw, HELD_GAIN_MW)
        if not growing.any():
            return _tidied(mw, requested_mw)
        mw = mw + _holding_step(effects, slack_mw, requested_mw, mw, growing)


def _tidied(mw: np.ndarray, requested_mw: np.ndarray) -> np.ndarray:
    return np.where(mw > requested_mw - NOISE, requested_mw, mw)


def _can_grow(effects: np.ndarray, slack_mw: np.ndarray, short_mw: np.ndarray, gain_mw: float) -> np.ndarray:
    tight = np.flatnonzero(slack_mw < 1)
    return (short_mw > NOISE) & (effects[tight] * np.minimum(short_mw, gain_mw) <= slack_mw[tight, None]).all(axis=0)


def _fills_in(slack_mw: np.ndarray, rate: np.ndarray, counted: np.ndarray) -> np.ndarray:
    return np.divide(slack_mw, rate, out=np.full(len(rate), np.inf), where=counted)


def _plain_pass(effects: np.ndarray, slack_mw: np.ndarray, requested_mw: np.ndarray, mw: np.ndarray) -> np.ndarray:
    """Gains in proportion to MW requested. Each request stops when it is whole, or when a limit that it loads fills."""
    loads, stops_at = effects * requested_mw, 1 - mw / requested_mw
    is_growing, reached, rate = np.ones(len(mw), bool), 0.0, loads.sum(axis=1)
    while is_growing.any():
        fills_in = _fills_in(slack_mw, rate, rate > NOISE)
        full, next_whole = int(fills_in.argmin()), stops_at[is_growing].min()
        if reached + fills_in[full] < next_whole:
            step, stopping = fills_in[full], is_growing & (loads[full] > 0)
            stops_at[stopping] = reached + step
        else:
            step, stopping = max(next_whole - reached, 0), is_growing & (stops_at <= next_whole)
        reached += step
        slack_mw = np.maximum(slack_mw - step * rate, 0)
        is_growing &= ~stopping
        rate = rate - loads[:, stopping.argmax()] if stopping.sum() == 1 else loads @ is_growing
    return stops_at * requested_mw


def _holding_step(
    effects: np.ndarray, slack_mw: np.ndarray, requested_mw: np.ndarray, mw: np.ndarray, growing: np.ndarray
) -> np.ndarray:
    """Gains up to the point where one more limit fills, with the limits that are full kept full."""
    short_mw, is_full = requested_mw - mw, slack_mw < FULL_MW
    rate = effects @ (requested_mw * growing)
    share = min(2 * _fills_in(slack_mw, rate, ~is_full & (rate > NOISE)).min(), 1)
    gain_mw = np.minimum(share * requested_mw, short_mw) * growing
    held = ~growing & (short_mw > NOISE)
    if is_full.any() and held.any():
        freed_mw = np.maximum(slack_mw[is_full] - effects[is_full] @ gain_mw, 0)
        most_mw = np.minimum(REFILL_PACE * share * requested_mw, short_mw)
        refill_mw = _refill(effects[is_full][:, held], freed_mw, most_mw[held])
        if (effects[is_full][:, held] @ refill_mw <= freed_mw + SOLVER_SLIP_MW).all():
            gain_mw[held] = refill_mw
    rate = effects @ gain_mw
    return gain_mw * _fills_in(slack_mw, rate, rate > slack_mw + SOLVER_SLIP_MW).min(initial=1)


def _refill(effects: np.ndarray, freed_mw: np.ndarray, most_mw: np.ndarray) -> np.ndarray:
    """The fewest MW that use up the freed room. Requests with the same effects count as one, and share alike."""
    from scipy.optimize import linprog  # Slow to load, and seldom needed.

    distinct, alike = np.unique(effects, axis=1, return_inverse=True)
    together_mw = np.bincount(alike, most_mw)
    bounds = np.column_stack([np.zeros(len(together_mw)), together_mw])
    options = {"presolve": False, "primal_feasibility_tolerance": NOISE}
    scale = 1e3  # The solver drops entries of NOISE and less.
    found = linprog(1e-4 - distinct.sum(axis=0), distinct * scale, freed_mw * scale, bounds=bounds, options=options)
    return most_mw * np.clip(found.x / together_mw, 0, 1)[alike] if found.success else np.zeros(len(most_mw))
