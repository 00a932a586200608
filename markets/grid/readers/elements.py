"""Finding a network's lines and transformers as people name them: by their buses and circuit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from markets.grid.network import Branch, Bus, Network
from portal.tables.names import NameIndex
from portal.tables.wording import quoted, some

STAR_POINT = "Star point "  # Starts the name of the bus at which a three-winding transformer's branches meet.
MOST_SECTIONS = 10


def is_star_point(bus: Bus) -> bool:
    return bus.name.startswith(STAR_POINT)


def is_circuit(branch: Branch, circuit: str | None) -> bool:
    return circuit is None or branch.circuit.upper() == circuit.strip().upper().removesuffix(".0")


class Element(NamedTuple):
    """A branch, the windings of a three-winding transformer, or the sections of a line."""

    buses: tuple[int, ...]
    branches: tuple[Branch, ...]

    @property
    def sign(self) -> int:
        """Whether flow out of the first bus is the first branch's forward flow."""
        return 1 if self.branches[0].from_bus == self.buses[0] else -1


class Elements:
    """Each lookup raises ValueError with the cure."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def bus(self, number: int) -> int:
        if number not in self.network.bus_by_number:
            raise ValueError(f"The network has no bus {number}. Correct the number.")
        return number

    def bus_named(self, name: str) -> int:
        """By its name, alone or followed by its voltage."""
        numbers = self._bus_names(name)
        if len(numbers) > 1:
            raise ValueError(f"Buses {some(numbers, len(numbers))} are all named {quoted(name)}. Give the number.")
        return numbers[0]

    def branch_named(self, name: str) -> Branch:
        numbers = self._branch_names(name)
        if len(numbers) > 1:
            raise ValueError(f"Branches {some(numbers, len(numbers))} are all named {quoted(name)}. Give the number.")
        return self.network.branches[numbers[0] - 1]

    def at(self, bus: int) -> list[Branch]:
        return self._at[self.bus(bus)]

    def between(self, buses: Sequence[int], circuit: str | None) -> Element:
        """The element that joins two or three buses. With no circuit, there must be only one."""
        first, *others = map(self.bus, buses)
        if len(others) == 2:
            found = list(self._transformers(first, others))
        elif circuit and circuit.startswith("&"):
            return self._multi_section_line(first, others[0])
        else:
            found = [Element(tuple(buses), (b,)) for b in self._at[first] if _far_end(b, first) == others[0]]
        fitting = [element for element in found if is_circuit(element.branches[0], circuit)]
        if len(fitting) == 1:
            return fitting[0]
        ends = " and ".join(map(str, buses))
        if not found:
            raise ValueError(f"No branch joins buses {ends}. Correct the buses.")
        circuits = some((element.branches[0].circuit for element in found), len(found))
        raise ValueError(f"Between buses {ends} the circuits are {circuits}. Name one of them.")

    def lost_with(self, element: Element) -> list[int]:
        """The branches whose loss takes an element out.

        A star point or a line's dummy bus stays joined on one side. No flow is changed by that, and were it cut off,
        the contingency would count as splitting the grid.
        """
        if len(element.buses) == 3:
            return [branch.number for branch in element.branches if branch.number in self._live][:-1]
        return [element.branches[0].number]

    def label(self, element: Element) -> str:
        if len(element.branches) == 1:
            return self.network.branch_label(element.branches[0].number)
        return f"Transformer {'-'.join(map(str, element.buses))} ({element.branches[0].circuit})"

    @cached_property
    def live(self) -> list[Element]:
        """Every line and transformer that is in service."""
        windings: dict[int, list[Branch]] = defaultdict(list)
        found = []
        for branch in self.network.live_branches:
            if is_star_point(self.network.bus_by_number[branch.to_bus]):
                windings[branch.to_bus].append(branch)
            else:
                found.append(Element((branch.from_bus, branch.to_bus), (branch,)))
        return found + [Element(tuple(b.from_bus for b in group), tuple(group)) for group in windings.values()]

    def _transformers(self, first: int, others: list[int]) -> Iterator[Element]:
        for winding in self._at[first]:
            star = _far_end(winding, first)
            by_bus = {_far_end(branch, star): branch for branch in self._at[star]}
            if len(self._at[star]) == 3 and sorted(by_bus) == sorted((first, *others)):
                yield Element((first, *others), tuple(by_bus[bus] for bus in (first, *others)))

    def _multi_section_line(self, first: int, last: int) -> Element:
        """The one chain of sections from `first` to `last` through buses that join nothing else."""
        chains = []
        for branch in self._at[first]:
            chain, bus = [branch], _far_end(branch, first)
            while bus not in (first, last) and len(self._at[bus]) == 2 and len(chain) < MOST_SECTIONS:
                chain.append(self._at[bus][self._at[bus][0] is chain[-1]])
                bus = _far_end(chain[-1], bus)
            if bus == last and len(chain) > 1:
                chains.append(Element((first, last), tuple(chain)))
        if len(chains) != 1:
            raise ValueError(
                f"{len(chains)} multi-section lines join buses {first} and {last}. Name a section instead."
            )
        return chains[0]

    @cached_property
    def _live(self) -> set[int]:
        return {branch.number for branch in self.network.live_branches}

    @cached_property
    def _at(self) -> dict[int, list[Branch]]:
        found: dict[int, list[Branch]] = {bus.number: [] for bus in self.network.buses}
        for branch in self.network.branches:
            found[branch.from_bus].append(branch)
            found[branch.to_bus].append(branch)
        return found

    @cached_property
    def _bus_names(self) -> NameIndex[list[int]]:
        found: dict[str, list[int]] = defaultdict(list)
        for bus in self.network.buses:
            voltages = {"", f"{bus.kv:g}", *(f"{bus.kv:.{places}f}" for places in range(1, 5))} if bus.name else set()
            for voltage in sorted(voltages):
                found[f"{bus.name} {voltage}".strip()].append(bus.number)
        return NameIndex(dict(found), "bus")

    @cached_property
    def _branch_names(self) -> NameIndex[list[int]]:
        found: dict[str, list[int]] = defaultdict(list)
        for branch in self.network.branches:
            found[self.network.branch_label(branch.number)].append(branch.number)
        return NameIndex(dict(found), "branch")


def _far_end(branch: Branch, bus: int) -> int:
    return branch.to_bus if branch.from_bus == bus else branch.from_bus
