"""Working out all prices again from the published shadow prices, while the limits are rechecked."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from markets.clearing.auction import Auction
from markets.clearing.result import Result
from markets.clearing.verifier.findings import Findings
from markets.clearing.verifier.flows import SlotFlows, check_limits, option_flows
from markets.clearing.verifier.margins import Margins
from markets.clearing.verifier.nudges import Nudges
from markets.clearing.verifier.rows import STANDING, TOTAL, Rows
from markets.grid.limit_flows import Direction, LimitFlow
from markets.grid.periods import Slot


@dataclass(frozen=True)
class Constraint:
    published: LimitFlow
    element: int
    contingency: int  # −1 for none.


class Prices:
    """`by_row` is what each row's MW pay, from source to sink. `rent` is Σ shadow price × room."""

    def __init__(self, auction: Auction, result: Result, rows: Rows, findings: Findings) -> None:
        self.auction, self.rows, self.findings = auction, rows, findings
        self.by_row, self.rent = np.zeros(len(rows.source)), 0.0
        self.by_slot: dict[Slot, np.ndarray] = {}
        constraints = self._identify(result.constraints)
        self.margins = Margins(result, rows, auction.model.locations.by_bus)
        zero_priced, cut = Nudges.of_zero_priced(auction, result, rows), Nudges.of_fixed(auction, result, rows)
        by_topology = defaultdict(list)
        for slot in auction.slots:
            by_topology[auction.model.state(slot.period).topology].append(slot)
        for topology, slots in by_topology.items():
            options = option_flows(auction, rows, topology)
            flows = [SlotFlows(auction, rows, slot, options, TOTAL, zero_priced) for slot in slots]
            unbid = [SlotFlows(auction, rows, slot, options, STANDING, cut) for slot in slots if auction.fixed]
            wanted = {(c.element, c.contingency) for slot in slots for c in constraints[slot]}
            factors = check_limits(auction, flows + unbid, wanted, findings)
            for part in flows:
                self._add(part, constraints[part.slot], factors, options)
        zero_priced.check(findings, "needless_zero_priced_mw", "{} cleared {:.6f} MW at $0, which no limit needs.")
        cut.check(findings, "needless_fixed_cut_mw", "{} was cut by {:.6f} MW, though no full limit holds it back.")

    def _identify(self, published: tuple[LimitFlow, ...]) -> dict[Slot, list[Constraint]]:
        model, branches = self.auction.model, len(self.auction.grid.network.branches)
        elements: dict[int | str, int] = {number + 1: number for number in range(branches)}
        elements |= {interface.name: branches + i for i, interface in enumerate(model.inputs.interfaces)}
        contingencies = {contingency.name: c for c, contingency in enumerate(model.contingencies)} | {"": -1}
        found: dict[Slot, list[Constraint]] = {slot: [] for slot in self.auction.slots}
        for limit in published:
            try:
                constraint = Constraint(
                    limit, elements[limit.branch or limit.interface], contingencies[limit.contingency]
                )
                found[Slot(limit.time_class, limit.period)].append(constraint)
            except KeyError:
                self.findings.faults.append(f"The constraint {limit.label} is not a limit of this auction.")
            if not limit.shadow_price > 0:
                self.findings.faults.append(f"The shadow price of {limit.label} is not above zero.")
        return found

    def _add(self, part: SlotFlows, constraints: list[Constraint], factors: dict, options: np.ndarray) -> None:
        published, rating_mw, sums = self._limits(part, constraints, factors)
        shadow_prices = np.array([limit.shadow_price for limit in published])
        flows = part.flows(sums)
        limit_mw = part.limit_mw(rating_mw, flows)
        stated = np.array([(limit.limit_mw, limit.flow_mw) for limit in published]).reshape(-1, 2)
        self.findings.check(
            "constraint_error_mw",
            abs(np.column_stack([stated, flows[:, TOTAL]]) - limit_mw[:, None]).max(axis=1),
            lambda at: (
                f"The constraint {published[at].label} is given as {stated[at, 1]:.4f} MW of {stated[at, 0]:.4f}, "
                f"but carries {flows[at, TOTAL]:.4f} MW of {limit_mw[at]:.4f}. Only a full limit has a shadow price."
            ),
        )
        self.findings.check(
            "needless_shadow_price",
            np.where(self.margins.hold_up(part.slot, part.state.topology, sums), 0, shadow_prices),
            lambda at: f"The shadow price of {published[at].label} could be lower: no bid at the margin holds it up.",
        )
        self.rent += shadow_prices @ np.maximum(limit_mw - flows[:, STANDING], 0)

        rows, priced = self.rows, sp.csr_array(shadow_prices[None]) @ sums
        at_location = -part.state.topology.shift_factors(priced)[:, 0] @ self.auction.model.locations.weights
        self.by_slot[part.slot] = at_location[:-1]
        by_row = at_location[rows.sink] - at_location[rows.source]
        by_row[rows.is_option] = (shadow_prices @ np.maximum(sums @ options, 0))[rows.option]
        self.by_row += by_row * rows.are_in(part.slot)

    def _limits(
        self, part: SlotFlows, constraints: list[Constraint], factors: dict
    ) -> tuple[list[LimitFlow], np.ndarray, sp.csr_array]:
        """Those constraints that are enforced, their ratings, and their flows as sums of intact flows."""
        published, ratings, weights, columns, starts = [], [], [], [], [0]
        for constraint in constraints:
            is_intact, is_reverse = constraint.contingency < 0, constraint.published.direction is Direction.REVERSE
            rating_mw = (part.state.normal_mw if is_intact else part.state.emergency_mw)[
                int(is_reverse), constraint.element
            ]
            moved: tuple | None = ([], []) if is_intact else factors.get((constraint.element, constraint.contingency))
            if moved is None or rating_mw == np.inf:
                self.findings.faults.append(f"The constraint {constraint.published.label} is not enforced.")
                continue
            published.append(constraint.published)
            ratings.append(rating_mw)
            columns += [constraint.element, *moved[0]]
            weights += [-weight if is_reverse else weight for weight in (1.0, *moved[1])]
            starts.append(len(columns))
        entries = np.array(weights, float), np.array(columns, int), starts
        return published, np.array(ratings), sp.csr_array(entries, shape=(len(published), len(part.firm)))
