"""What a feasibility test takes besides the rights themselves. Branches go by their 1-based row in the network file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from markets.grid.network import Network
from markets.grid.rights import Right
from portal.products import TimeClass
from portal.terms import Term

# Each named location's weight by bus number. Weights need not sum to 1; they are scaled where they are used.
Locations = Mapping[str, Mapping[int, float]]


@dataclass(frozen=True, slots=True)
class Contingency:
    """Branches that are lost together."""

    name: str
    branches: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Interface:
    """A sum of branch flows, each times its factor (usually 1 or −1), with a limit each way; None is no limit.

    Both limits are sizes, not signed. They hold with the grid intact, and also after each contingency if so marked.
    """

    name: str
    branches: tuple[tuple[int, float], ...]
    forward_limit_mw: float | None
    reverse_limit_mw: float | None
    after_contingencies: bool = False


@dataclass(frozen=True, slots=True)
class Outage:
    """A branch out of service, or derated if a rating is given, in each period that `term` touches (None: all).

    A derate that gives only the normal rating scales the emergency one in proportion.
    """

    branch: int
    term: Term | None = None
    normal_mw: float | None = None
    emergency_mw: float | None = None

    @property
    def is_derate(self) -> bool:
        return self.normal_mw is not None or self.emergency_mw is not None


@dataclass(frozen=True, slots=True)
class LoopFlow:
    """MW that others inject at a location (below zero: withdraw). They balance in each island, class and period."""

    location: str
    mw: float
    time_class: TimeClass = TimeClass.ALL_HOURS
    term: Term | None = None

    @property
    def as_leg(self) -> Right:
        """It loads the grid as a source of a held network service right does."""
        return Right(self.location, "", Decimal(self.mw), self.time_class, term=self.term)


class EmergencyRating(StrEnum):
    """The rating that holds after a contingency. Where it is 0, the one before it stands in."""

    A = "A"
    B = "B"
    C = "C"


@dataclass(frozen=True)
class GridInputs:
    """A network and everything that decides what it can carry, except the rights that are held on it."""

    network: Network
    locations: Locations = field(default_factory=dict)
    contingencies: tuple[Contingency, ...] | None = None  # None: every single branch. Empty: the intact grid alone.
    monitored: frozenset[int] | None = None  # None: every branch.
    interfaces: tuple[Interface, ...] = ()
    outages: tuple[Outage, ...] = ()
    loop_flows: tuple[LoopFlow, ...] = ()
    emergency_rating: EmergencyRating = EmergencyRating.B
