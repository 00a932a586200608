"""Rights and bids as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from markets.grid.locations import LocationIndex
from markets.grid.periods import Slot
from markets.grid.rights import Bid, Right, flags
from portal.products import Hedge

NOISE = 1e-11  # An effect smaller than this is what arithmetic left of zero.


@dataclass(frozen=True)
class Paths:
    """For each row: its ends as location columns, its hedge, and its product, which is a class and a term."""

    source: np.ndarray
    sink: np.ndarray
    is_option: np.ndarray
    product: np.ndarray
    slot_holds: np.ndarray  # Slots × products.

    @classmethod
    def of(cls, rows: Sequence[Right | Bid], locations: LocationIndex, slots: Sequence[Slot]) -> Self:
        """Products are numbered in an order that does not depend on that of the rows."""
        seen: dict[tuple, int] = {}
        arrival = np.array([seen.setdefault((row.time_class, row.term), len(seen)) for row in rows], int)
        products = sorted(seen, key=lambda product: (product[0], product[1] is not None, product[1] or 0))
        holds = [[slot.holds(*product) for product in products] for slot in slots]
        return cls(
            source=locations.columns(row.source for row in rows),
            sink=locations.columns(row.sink for row in rows),
            is_option=np.array(flags(rows, "hedge", Hedge.OPTION), bool),
            product=np.argsort([seen[product] for product in products])[arrival],
            slot_holds=np.array(holds, bool).reshape(len(slots), len(products)),
        )

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, which: np.ndarray) -> "Paths":
        return Paths(self.source[which], self.sink[which], self.is_option[which], self.product[which], self.slot_holds)

    def are_in(self, slot: int) -> np.ndarray:
        return self.slot_holds[slot][self.product]

    def injections(self, mw: np.ndarray, locations: int) -> np.ndarray:
        """Net MW by location."""
        return np.bincount(self.source, mw, locations) - np.bincount(self.sink, mw, locations)

    def effects(self, shift_factors: np.ndarray, slot: int) -> np.ndarray:
        """Paths × limits, from the locations × limits shift factors of one slot. An option never relieves a limit."""
        effects = shift_factors[self.source]
        effects -= shift_factors[self.sink]
        effects[self.is_option] = np.maximum(effects[self.is_option], 0)
        effects[~self.are_in(slot)] = 0
        effects[abs(effects) < NOISE] = 0
        return effects
