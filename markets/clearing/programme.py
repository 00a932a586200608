"""The market's linear programme.

    maximise    Σ value × MW, over the steps of all bids
    subject to  0 ≤ MW ≤ size                                    for each step
                Σ sink MW = Σ source MW                          for each network service bid
                Σ effect × MW ≤ room                             for each limit of each class and period

A limit's shadow price is the dual of its row. The programme is stated only over the steps and limits that are in
doubt; `optimiser` finds out which those are.

Every step has an effect on every limit. Where that makes too many figures, obligations reach the limits through bus
angles, which gives the same flows with a few figures a row:

                net injection of obligations = B × angles            at each bus
                flow from the angles + Σ option effect × MW ≤ room   for each limit
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pulp
import scipy.sparse as sp

from markets.clearing.book import Book
from markets.clearing.effects import Effects, SlotEffects

SMALLEST_EFFECT = 1e-10
EFFECTS_A_BUS = 40  # So many effects take as long to state as one bus's angle and equation.


@dataclass(frozen=True)
class Terms:
    """The figures of one programme. The tie rules state it again with other figures."""

    steps: np.ndarray  # Those that are variables. The next three have one figure for each of them.
    value: np.ndarray
    least_mw: np.ndarray
    most_mw: np.ndarray
    room_mw: np.ndarray  # By limit, after the flow of the other steps.
    is_filled: np.ndarray  # By limit: its room must be used in full.


@dataclass(frozen=True)
class Programme:
    problem: pulp.LpProblem
    awards: list[pulp.LpVariable]
    balances: list[pulp.LpConstraint]
    limits: list[pulp.LpConstraint]


def state_programme(book: Book, effects: Effects, terms: Terms) -> Programme:
    problem = pulp.LpProblem("auction", pulp.LpMaximize)
    bounds = zip(terms.steps.tolist(), _bounds(terms.least_mw), _bounds(terms.most_mw), strict=True)
    awards = [problem.add_variable(f"award_{step}", least, most) for step, least, most in bounds]
    problem += pulp.LpAffineExpression(zip(awards, terms.value.tolist(), strict=True))

    balances = [_require(problem, net, pulp.LpConstraintEQ) for net in _sums(book.balance[:, terms.steps], awards)]

    path_mw = book.makeup[:, terms.steps]
    limits: list = [None] * len(terms.room_mw)
    for slot in effects.slots:
        if len(slot.rows) * len(awards) <= EFFECTS_A_BUS * slot.topology.buses:
            flows = _sums(sp.csr_array(effects.written_out(slot) @ path_mw), awards)
        else:
            flows = _flows_by_angle(problem, slot, effects.weights, path_mw, awards)
        for row, flow in zip(slot.rows.tolist(), flows, strict=True):
            sense = pulp.LpConstraintEQ if terms.is_filled[row] else pulp.LpConstraintLE
            limits[row] = _require(problem, flow, sense, float(terms.room_mw[row]))
    return Programme(problem, awards, balances, limits)


def _flows_by_angle(
    problem: pulp.LpProblem,
    slot: SlotEffects,
    weights: sp.csr_array,
    path_mw: sp.csr_array,
    awards: list[pulp.LpVariable],
) -> Iterator[pulp.LpAffineExpression]:
    angles = _state_power_flow(problem, slot, weights, slot.injections @ path_mw, awards)
    options = path_mw[slot.options]
    used = np.flatnonzero(np.diff(options.indptr))
    option_effects = slot.option_effects[:, used]
    option_flow = sp.csr_array(option_effects * (option_effects > SMALLEST_EFFECT)) @ options[used]
    return _sums(sp.hstack([slot.flow_by_angle, option_flow], format="csr"), angles + awards)


def _state_power_flow(
    problem: pulp.LpProblem,
    slot: SlotEffects,
    weights: sp.csr_array,
    injections: sp.csr_array,
    awards: list[pulp.LpVariable],
) -> list[pulp.LpVariable]:
    """Tie one slot's bus angles to the awards. Each hub's net MW is a variable, so its weights are written once."""
    buses, locations = weights.shape
    named = slice(buses, locations - 1)
    hubs = [problem.add_variable(f"hub_{slot.slot}_{hub}") for hub in range(locations - 1 - buses)]
    angles = [problem.add_variable(f"angle_{slot.slot}_{bus}") for bus in range(buses)]
    at_hubs = sp.hstack([injections[named], -sp.eye_array(len(hubs), format="csr")], format="csr")
    at_buses = sp.hstack([injections[:buses], weights[:, named], -slot.topology.injection_by_angle], format="csr")
    for net in (*_sums(at_hubs, awards + hubs), *_sums(at_buses, awards + hubs + angles)):
        _require(problem, net, pulp.LpConstraintEQ)
    return angles


def _sums(matrix: sp.csr_array, variables: list[pulp.LpVariable]) -> Iterator[pulp.LpAffineExpression]:
    """Each row of `matrix`, times `variables`."""
    starts, factors = matrix.indptr.tolist(), matrix.data.tolist()
    used = [variables[column] for column in matrix.indices.tolist()]
    for row in range(matrix.shape[0]):
        part = slice(starts[row], starts[row + 1])
        yield pulp.LpAffineExpression(zip(used[part], factors[part], strict=True))


def _require(problem: pulp.LpProblem, total: pulp.LpAffineExpression, sense: int, mw: float = 0) -> pulp.LpConstraint:
    constraint = pulp.LpConstraint(total, sense, rhs=mw)
    problem.addConstraint(constraint)
    return constraint


def _bounds(mw: np.ndarray) -> list[float | None]:
    return [None if abs(figure) == np.inf else figure for figure in mw.tolist()]
