"""Locations as columns of weights on buses."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from markets.grid.inputs import Locations
from markets.grid.network import Network

SEVERAL_ISLANDS = -1


class LocationIndex:
    """Every bus in service, then every named location, then `nowhere`: the missing end of a network service leg.

    A named location's buses that are out of service pass their weight to the others.
    """

    def __init__(self, network: Network, named: Locations, island_of_bus: np.ndarray) -> None:
        buses = {bus.number: i for i, bus in enumerate(bus for bus in network.buses if bus.in_service)}
        self.names = [str(number) for number in buses]
        rows, columns, shares = list(buses.values()), list(buses.values()), [1.0] * len(buses)
        islands = island_of_bus.tolist()
        for name in sorted(named):
            weights = {buses[bus]: float(weight) for bus, weight in sorted(named[name].items()) if bus in buses}
            if (total := sum(weights.values())) > 0:
                rows += weights
                columns += [len(self.names)] * len(weights)
                shares += [weight / total for weight in weights.values()]
                reached = {islands[bus] for bus, weight in weights.items() if weight}
                islands.append(reached.pop() if len(reached) == 1 else SEVERAL_ISLANDS)
                self.names.append(name)
        self.nowhere = len(self.names)
        self.column = {name: i for i, name in enumerate(self.names)} | {"": self.nowhere}
        self.island = np.array([*islands, SEVERAL_ISLANDS])
        self.weights = sp.csr_array((shares, (rows, columns)), shape=(len(buses), len(self)))  # Buses × locations.

    def __len__(self) -> int:
        return self.nowhere + 1

    @cached_property
    def by_bus(self) -> sp.csr_array:
        """Locations × buses."""
        return self.weights.T.tocsr()

    def columns(self, names: Iterable[str]) -> np.ndarray:
        return np.fromiter(map(self.column.__getitem__, names), int)

    def fault(self, names: Iterable[str]) -> str | None:
        """Why no right can join these locations, if none can. Empty names are passed over."""
        first_in: dict[int, str] = {}
        for name in filter(None, names):
            if name not in self.column:
                return f"{name} is not a location with a bus in service. Choose another."
            island = int(self.island[self.column[name]])
            if island == SEVERAL_ISLANDS:
                return f"{name} has buses in more than one island of the network. Choose a location within one."
            first_in.setdefault(island, name)
        if len(first_in) > 1:
            one, other, *_ = first_in.values()
            return f"{one} and {other} are in different islands of the network. Choose locations within one."
        return None
