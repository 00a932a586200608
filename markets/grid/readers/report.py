"""What reading a network model found, and the checks that every format shares."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from markets.grid.network import Branch, Bus, Network
from portal.errors import Problem
from portal.tables import limits
from portal.tables.reader import Complaints
from portal.tables.wording import some

LARGEST_BUS_NUMBER = 2**31 - 1
LARGEST_REACTANCE = 1e9
LARGEST_RATING_MW = 1e12  # Some programs write a huge rating where they mean none.
TAP_RANGE = (1e-3, 1e3)


@dataclass
class NetworkReport(Complaints):
    """`network` is None where there are errors. Warnings say what was assumed, or looks odd."""

    file: str
    format: str = ""
    network: Network | None = None
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    not_modelled: list[Problem] = field(default_factory=list)

    @property
    def errors(self) -> list[Problem]:
        return self.problems

    def warn(self, message: str, row: int | None = None) -> None:
        if len(self.warnings) < limits.PROBLEMS:
            self.warnings.append(Problem(message, self.file, row))

    def warn_of(self, what: str, numbers: Sequence[object]) -> None:
        if numbers:
            self.warn(f"{what}: {some(numbers, len(numbers))}.")

    def leave_out(self, what: str, count: int, row: int | None = None) -> None:
        if count:
            self.not_modelled.append(Problem(f"Not modelled: {what} ({count:,}).", self.file, row))

    def notes(self) -> tuple[str, ...]:
        found = (*self.warnings, *self.not_modelled)
        return tuple(f"Row {note.row}: {note.message}" if note.row else note.message for note in found)


def checked_network(
    name: str, buses: Sequence[tuple[int, Bus]], branches: Sequence[tuple[int, Branch]], report: NetworkReport
) -> Network:
    """The network of these buses and branches, each given with its row in the file. Raises BadInput on any error."""
    first_rows: dict[int, int] = {}
    for row, bus in buses:
        if bus.number in first_rows:
            report.complain(row, "", f"Bus {bus.number} is in row {first_rows[bus.number]} too. Renumber one.")
        elif fault := _bus_fault(bus):
            report.complain(row, "", fault)
        first_rows.setdefault(bus.number, row)
    for row, branch in branches:
        if fault := _branch_fault(branch, first_rows):
            report.complain(row, "", fault)
    if not (report.errors or (buses and branches)):
        report.complain(None, "", f"The model has no {'branches' if buses else 'buses'}. Export the whole case.")
    report.raise_problems()
    loops = [b.number for _, b in branches if b.from_bus == b.to_bus and b.in_service]
    report.warn_of("Branches from a bus to itself, taken out of service", loops)
    kept = (b._replace(in_service=False) if b.from_bus == b.to_bus else b for _, b in branches)
    network = Network(tuple(bus for _, bus in buses), tuple(kept), name)
    _warn_of_oddities(network, report)
    return network


def _bus_fault(bus: Bus) -> str | None:
    if not 0 <= bus.number <= LARGEST_BUS_NUMBER:
        return f"A bus number must be from 0 to {LARGEST_BUS_NUMBER:,}. Renumber this bus."
    if not all(abs(value) <= LARGEST_BUS_NUMBER for value in (bus.kv, bus.area, bus.zone, bus.load_mw)):
        return f"Bus {bus.number} has a voltage, area, zone or load that is not finite, or far too large. Correct it."
    if not math.isfinite(bus.capacity_mw):
        return f"The generators at bus {bus.number} have no finite capacity. Correct it."
    return None


def _branch_fault(branch: Branch, buses: dict[int, int]) -> str | None:
    for end in (branch.from_bus, branch.to_bus):
        if end not in buses:
            return f"This branch ends at bus {end}, which the model lacks. Add the bus or correct the number."
    if not abs(branch.reactance) <= LARGEST_REACTANCE:
        return f"A reactance of {branch.reactance:g} per unit cannot be meant. Correct it."
    if not TAP_RANGE[0] <= branch.tap <= TAP_RANGE[1]:
        return f"A tap ratio of {branch.tap:g} cannot be meant. Give it per unit, which is near 1."
    for rating in (branch.rating_a_mw, branch.rating_b_mw, branch.rating_c_mw):
        if not 0 <= rating <= LARGEST_RATING_MW:
            return f"A rating of {rating:g} cannot be meant. Give MVA above zero, or 0 for no limit."
    return None


def _warn_of_oddities(network: Network, report: NetworkReport) -> None:
    live = network.live_branches
    live_numbers = {branch.number for branch in live}
    report.warn_of("Isolated buses, which are no locations", [b.number for b in network.buses if not b.in_service])
    report.warn_of("Branches out of service", [b.number for b in network.branches if b.number not in live_numbers])
    report.warn_of("Branches with zero reactance, which join their buses", [b.number for b in live if not b.reactance])
    report.warn_of("Branches with negative reactance", [b.number for b in live if b.reactance < 0])
    report.warn_of("Branches with no normal rating, so no limit", [b.number for b in live if not b.rating_a_mw])
    below = [b.number for b in live if 0 < b.rating_b_mw < b.rating_a_mw]
    report.warn_of("Branches whose emergency rating is below the normal one", below)
    if len(sizes := _island_sizes(network)) > 1:
        islands = f"The grid has {len(sizes):,} islands, of {some(sizes, len(sizes))} buses"
        report.warn(f"{islands}. A path from one to another is refused.")


def _island_sizes(network: Network) -> list[int]:
    parent = {bus.number: bus.number for bus in network.buses if bus.in_service}

    def root(bus: int) -> int:
        while parent[bus] != bus:
            parent[bus] = parent[parent[bus]]
            bus = parent[bus]
        return bus

    for branch in network.live_branches:
        parent[root(branch.from_bus)] = root(branch.to_bus)
    return sorted(Counter(map(root, parent)).values(), reverse=True)
