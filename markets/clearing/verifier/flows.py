"""Rechecking every limit, under every contingency, against the unrounded awards."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from markets.clearing.auction import Auction
from markets.clearing.verifier.findings import Findings
from markets.clearing.verifier.nudges import NEAR_MW, Nudges
from markets.clearing.verifier.rows import BASELINE, HELD, STANDING, TOTAL, Rows
from markets.grid.outage_factors import Block
from markets.grid.periods import Slot
from markets.grid.threads import chunks
from markets.grid.topology import Topology

UNNOTICED_MW = 1e-6  # A limit is summed exactly unless a bound shows that it is passed by less than this.


def option_flows(auction: Auction, rows: Rows, topology: Topology) -> np.ndarray:
    """Elements × option paths, for 1 MW."""
    weights = auction.model.locations.weights.tocsc()
    return topology.path_flows(weights[:, rows.option_ends[:, 0]] - weights[:, rows.option_ends[:, 1]])


class SlotFlows:
    """The flows of the four portfolios in one slot, of which the `tested` one must fit.

    `nudges` are shown each limit that it nearly fills.
    """

    def __init__(
        self, auction: Auction, rows: Rows, slot: Slot, options: np.ndarray, tested: int, nudges: Nudges
    ) -> None:
        self.slot, self.release, self.state = slot, auction.release, auction.model.state(slot.period)
        self.tested, self.watch = tested, nudges.watch(slot, self.state.topology)
        weights, mw = auction.model.locations.weights, rows.mw * rows.are_in(slot)[:, None]
        injections = np.column_stack(
            [
                np.bincount(rows.source, firm, weights.shape[1]) - np.bincount(rows.sink, firm, weights.shape[1])
                for firm in mw.T * ~rows.is_option
            ]
        )
        self.firm = self.state.topology.flows(weights @ injections)
        option_mw = np.zeros((options.shape[1], 4))
        np.add.at(option_mw, rows.option, mw[rows.is_option])
        used = np.flatnonzero(option_mw.any(axis=1))
        self.options, self.option_mw = options.take(used, axis=1), option_mw[used]

        # Direction × elements × portfolios, with the grid intact.
        gross = np.concatenate([abs(self.options[part]) @ self.option_mw for part in chunks(len(options), 128)])
        net = self.options @ self.option_mw
        self.intact = np.array([self.firm + (gross + net) / 2, (gross - net) / 2 - self.firm])
        # A lost branch moves at most its factor times these MW: of the tested flow, and of the limit via the baseline.
        self.tested_swing_mw = abs(self.intact[..., self.tested]).max(axis=0)
        self.limit_swing_mw = (abs(self.firm) + gross)[:, BASELINE]
        if self.release.rounds == 1 and self.release.step is None:
            self.limit_swing_mw *= 0
            self.floor_mw = self._nominal_mw(self.state.emergency_mw, -np.inf)
        else:
            self.floor_mw = self._nominal_mw(self.state.emergency_mw, self.intact[..., BASELINE])
        self.spare_mw = self.floor_mw - self.intact[..., self.tested] + (-NEAR_MW if self.watch else UNNOTICED_MW)

    def flows(self, sums: sp.csr_array) -> np.ndarray:
        """Sums of element flows × portfolios."""
        flows = sums @ self.firm
        for part in chunks(len(flows) if self.option_mw.size else 0, 256):
            effects = sums[part] @ self.options
            flows[part] += np.maximum(effects, 0, out=effects) @ self.option_mw
        return flows

    def limit_mw(self, rating_mw: np.ndarray, flows: np.ndarray) -> np.ndarray:
        return np.maximum(self._nominal_mw(rating_mw, flows[..., BASELINE]), flows[..., HELD])

    def _nominal_mw(self, rating_mw: np.ndarray, baseline_mw: np.ndarray | float) -> np.ndarray:
        release, is_rated = self.release, np.isfinite(rating_mw)
        rating_mw = np.where(is_rated, rating_mw, 0)
        final_mw = release.capability * rating_mw
        if release.step is not None:
            final_mw = np.minimum(final_mw, baseline_mw + release.step * rating_mw)
        if still_to_come := 1 - release.round_number / release.rounds:
            final_mw = final_mw - still_to_come * (final_mw - baseline_mw)
        return np.where(is_rated, np.maximum(final_mw, baseline_mw), np.inf)

    def worst_intact(self) -> tuple[float, int, int]:
        """The largest overload, its element, and −1 for no contingency."""
        room_mw = self.limit_mw(self.state.normal_mw, self.intact) - self.intact[..., self.tested]
        if self.watch:
            each = sp.eye_array(len(self.firm), format="csr")
            self.watch(sp.vstack([each, -each], format="csr"), room_mw.ravel())
        overload_mw = -room_mw.min(axis=0)
        return (overload_mw.max(), int(overload_mw.argmax()), -1) if len(overload_mw) else (0.0, 0, -1)

    def worst_after(self, block: Block, element: np.ndarray, column: np.ndarray) -> tuple[float, int, int]:
        """The largest overload among some cases of a block, with its element and contingency."""
        worst, factors, lost = (0.0, 0, -1), block.factors[element, column], block.lost[column]
        is_solvable = block.is_solvable[column]
        for direction, sign in enumerate((1, -1)):
            along = np.where(sign * factors > 0, self.intact[0, lost, self.tested], self.intact[1, lost, self.tested])
            moved_mw = (abs(factors) * (along + self.limit_swing_mw[lost])).sum(axis=1)
            at = np.flatnonzero((moved_mw > self.spare_mw[direction, element]) & is_solvable)
            if len(at):
                flows = self.flows(sums := sign * case_sums(element[at], lost[at], factors[at], len(self.firm)))
                overload_mw = flows[:, self.tested] - self.limit_mw(
                    self.state.emergency_mw[direction, element[at]], flows
                )
                if self.watch:
                    self.watch(sums, -overload_mw)
                case = at[overload_mw.argmax()]
                worst = max(worst, (overload_mw.max(), element[case], block.contingencies[column[case]]))
        return worst


def case_sums(element: np.ndarray, lost: np.ndarray, factors: np.ndarray, elements: int) -> sp.csr_array:
    """Cases × elements: each one's flow after its contingency, as a sum of flows before."""
    weights, columns = np.column_stack([np.ones(len(element)), factors]), np.column_stack([element, lost])
    starts = np.arange(len(element) + 1) * columns.shape[1]
    return sp.csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(element), elements))


def check_limits(
    auction: Auction, slots: Sequence[SlotFlows], wanted: set[tuple[int, int]], findings: Findings
) -> dict[tuple[int, int], tuple[np.ndarray, np.ndarray]]:
    """Check slots that share a topology. Gives the lost branches and factors of each `wanted` case."""
    spare_mw = np.min([slot.spare_mw.min(axis=0) for slot in slots], axis=0)
    swing_mw = np.max([slot.tested_swing_mw + slot.limit_swing_mw for slot in slots], axis=0)
    elements_of, found = defaultdict(list), {}
    for element, contingency in wanted:
        elements_of[contingency].append(element)

    def check_block(block: Block) -> list[tuple[float, int, int]]:
        for i in np.flatnonzero(block.is_solvable):
            for at in elements_of.get(block.contingencies[i], ()):
                found[at, int(block.contingencies[i])] = block.lost[i], block.factors[at, i].copy()
        moved_mw = np.einsum("ecw,cw->ec", abs(block.factors), swing_mw[block.lost])
        element, column = np.divmod(np.flatnonzero(moved_mw > spare_mw[:, None]), len(block.lost))
        return [slot.worst_after(block, element, column) for slot in slots]

    by_block = [[slot.worst_intact() for slot in slots], *slots[0].state.outage_factors.scan(check_block)]
    worst = [max(cases) for cases in zip(*by_block, strict=True)]

    def explain(at: int) -> str:
        (overload_mw, element, contingency), model = worst[at], auction.model
        branches = len(model.network.branches)
        name = f"Branch {element + 1}" if element < branches else auction.grid.interfaces[element - branches].name
        case = "with the grid intact" if contingency < 0 else f"in contingency {model.contingencies[contingency].name}"
        when = ", ".join(part.label for part in slots[at].slot if part)
        cause = " The fixed rights do so alone." * (slots[at].tested == STANDING)
        return f"{name} is overloaded by {overload_mw:.4f} MW {case} ({when}).{cause}"

    for name, tested in (("overload_mw", TOTAL), ("fixed_overload_mw", STANDING)):
        findings.check(
            name, [case[0] if slot.tested == tested else 0 for slot, case in zip(slots, worst, strict=True)], explain
        )
    return found
