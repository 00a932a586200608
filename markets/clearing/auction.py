"""An auction, as everything that decides its result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from markets.grid.inputs import GridInputs
from markets.grid.model import GridModel
from markets.grid.periods import Slot, overlapping_spans, slots_for
from markets.grid.release import Release
from markets.grid.rights import Bid, Right
from portal.terms import Term


@dataclass(frozen=True)
class Auction:
    """One round. `baseline` is what was held before round 1, where that is not `held`.

    `fixed` rights are self-scheduled: they are awarded before any bid, prorated if they do not fit, and pay the
    clearing price.
    """

    grid: GridInputs
    bids: Sequence[Bid]
    held: Sequence[Right] = ()
    release: Release = field(default_factory=Release)
    baseline: Sequence[Right] | None = None
    fixed: Sequence[Right] = ()

    @cached_property
    def model(self) -> GridModel:
        return GridModel(self.grid)

    def on(self, model: GridModel) -> Self:
        """This auction, using a model of its grid that has been built already."""
        if model.inputs != self.grid:
            raise ValueError("That model is of another grid.")
        self.__dict__["model"] = model
        return self

    @cached_property
    def slots(self) -> list[Slot]:
        return slots_for(self.grid, [*self.bids, *self.fixed], [self.held, self.baseline or ()])

    def period_groups(self) -> list[Term | None]:
        """Stretches of time that no bid crosses, and that can therefore be cleared apart. None is all time."""
        terms = {bid.term for bid in self.bids} | {right.term for right in self.fixed}
        if None in terms or not terms:
            return [None]
        return [*overlapping_spans(term for term in terms if term)]
