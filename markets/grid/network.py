"""A network model as its file gives it: buses and branches, with no calculation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Bus(NamedTuple):
    """A bus that is out of service is no location, and takes its branches out with it."""

    number: int
    name: str = ""
    kv: float = 0.0
    area: int = 0
    zone: int = 0
    load_mw: float = 0.0
    capacity_mw: float = 0.0  # Of all its generators together.
    in_service: bool = True
    longitude: float | None = None
    latitude: float | None = None


class Branch(NamedTuple):
    """A line or transformer. Forward flow runs from `from_bus` to `to_bus`; a rating of 0 means none is given."""

    number: int  # Its 1-based row in the network file, counting those out of service.
    from_bus: int
    to_bus: int
    reactance: float  # Per unit; may be zero or negative.
    tap: float = 1.0  # Never 0: a file's 0 is read as 1.
    rating_a_mw: float = 0.0
    rating_b_mw: float = 0.0
    rating_c_mw: float = 0.0
    in_service: bool = True
    circuit: str = "1"
    name: str = ""


@dataclass(frozen=True)
class Network:
    """`branches[n - 1].number` is `n`. `notes` say what the reader dropped, mended or assumed."""

    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    name: str = ""
    notes: tuple[str, ...] = ()

    @cached_property
    def bus_by_number(self) -> Mapping[int, Bus]:
        return {bus.number: bus for bus in self.buses}

    @cached_property
    def live_branches(self) -> tuple[Branch, ...]:
        """The branches that are in service, between two buses that are."""
        live = {bus.number for bus in self.buses if bus.in_service}
        return tuple(b for b in self.branches if b.in_service and b.from_bus in live and b.to_bus in live)

    def branch_label(self, number: int) -> str:
        """The branch's own name, or one made of its ends: `Elm – Oak`, or `12 – 40 (2)` for a second circuit."""
        branch = self.branches[number - 1]
        if branch.name:
            return branch.name
        ends = " – ".join(self.bus_by_number[end].name or str(end) for end in (branch.from_bus, branch.to_bus))
        return ends if branch.circuit in ("", "1") else f"{ends} ({branch.circuit})"
