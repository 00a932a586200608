"""Limits in bulk, as the calculations handle them."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import scipy.sparse as sp

INTACT = -1


@dataclass(frozen=True)
class Limits:
    """Each limit holds one element, in one direction and one slot, with the grid intact or after one contingency."""

    slot: np.ndarray
    element: np.ndarray
    direction: np.ndarray  # 0 forward, 1 reverse.
    contingency: np.ndarray
    limit_mw: np.ndarray
    standing_mw: np.ndarray  # The flow of held and fixed rights and loop flow. Never above the limit.
    flow_mw: np.ndarray  # That, plus the flow of the rights under test when the limit was found.
    sums: sp.csr_array  # Limits × elements: the limited flow as a sum of flows in the intact grid.

    @classmethod
    def none(cls, elements: int) -> Self:
        whole, real = np.zeros(0, int), np.zeros(0)
        return cls(whole, whole, whole, whole, real, real, real, sp.csr_array((0, elements)))

    @classmethod
    def join(cls, parts: Sequence["Limits"]) -> "Limits":
        parts = [part for part in parts if len(part)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        *arrays, sums = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*map(np.concatenate, arrays), sums=sp.vstack(sums, format="csr"))  # type: ignore[misc]

    def __len__(self) -> int:
        return len(self.slot)

    def __getitem__(self, which: np.ndarray | Sequence[int] | slice) -> "Limits":
        rows = np.arange(len(self))[which]
        if np.array_equal(rows, np.arange(len(self))):
            return self
        return Limits(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def room_mw(self) -> np.ndarray:
        """What the rights under test may add."""
        return self.limit_mw - self.standing_mw

    @property
    def overload_mw(self) -> np.ndarray:
        return self.flow_mw - self.limit_mw

    def keys(self) -> list[tuple[int, int, int, int]]:
        """What tells each limit from every other: slot, element, direction and contingency."""
        parts = self.slot, self.element, self.direction, self.contingency
        return list(zip(*(part.tolist() for part in parts), strict=True))

    def are_among(self, keys: Set[tuple[int, int, int, int]]) -> np.ndarray:
        return np.fromiter(map(keys.__contains__, self.keys()), bool)

    def besides(self, known: "Limits") -> "Limits":
        return self[~self.are_among(set(known.keys()))]

    def order(self) -> np.ndarray:
        return np.lexsort((self.contingency, self.direction, self.element, self.slot))

    def in_order(self) -> "Limits":
        return self[self.order()]

    def worst_of_each(self, overload_mw: np.ndarray | None = None) -> "Limits":
        """The most overloaded limit of each slot, element and direction; in a tie, the intact or the first one."""
        overload_mw = self.overload_mw if overload_mw is None else overload_mw
        group = (self.slot * self.sums.shape[1] + self.element) * 2 + self.direction
        order = np.lexsort((self.contingency, -overload_mw.round(9), group))
        return self[order[np.unique(group[order], return_index=True)[1]]]
