"""What a clear gives."""

import io
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Self

import numpy as np

from markets.grid.limit_flows import Direction, LimitFlow
from markets.grid.model import Skipped
from markets.grid.periods import Slot, parse_period, period_text
from portal.amounts import cut_mw
from portal.products import TimeClass
from portal.terms import Term

AWARD_COLUMNS = ("cleared_mw", "awarded_mw", "clearing_price")
FIXED_AWARDS = "fixed_awards.csv"
BY_ROW = (*AWARD_COLUMNS, "fixed_cleared_mw", "fixed_awarded_mw", "fixed_price")


@dataclass(frozen=True, eq=False)
class Result:
    """The first six arrays have one figure for each row of the auction's bids, or of its fixed rights.

    Rows outside the period group that was cleared have zeros. A clearing price is that of the row's path, or of its
    location for a row of a network service bid.
    """

    cleared_mw: np.ndarray
    awarded_mw: np.ndarray
    clearing_price: np.ndarray
    fixed_cleared_mw: np.ndarray
    fixed_awarded_mw: np.ndarray
    fixed_price: np.ndarray
    locations: tuple[str, ...]
    slots: tuple[Slot, ...]
    prices: np.ndarray  # Slots × locations, against the first bus of each island.
    constraints: tuple[LimitFlow, ...]  # Those with a shadow price above zero.
    raised: tuple[LimitFlow, ...]  # Each was raised from its `limit_mw` to its `flow_mw`.
    skipped: tuple[Skipped, ...]
    objective: float  # The value of the unrounded awards to their bidders.
    revenue: float  # What the rounded awards pay, fixed ones included, before each is rounded to the cent.
    rounding_overload_mw: float
    timings: dict[str, float] = field(default_factory=dict)  # Seconds, by stage.

    def award(self, row: int) -> Decimal:
        return cut_mw(float(self.awarded_mw[row]))

    def location_prices(self) -> Iterator[tuple[str, TimeClass, Term | None, float]]:
        for slot, prices in zip(self.slots, self.prices.tolist(), strict=True):
            for location, price in zip(self.locations, prices, strict=True):
                yield location, slot.time_class, slot.period, price

    @classmethod
    def merge(cls, parts: Sequence["Result"]) -> Self:
        """The result of a whole auction, from one for each of its period groups, in any order."""
        parts = sorted(parts, key=lambda part: [period_text(slot.period) for slot in part.slots])
        timings: Counter = Counter()
        for part in parts:
            timings.update(part.timings)
        return cls(
            **{name: np.sum([getattr(part, name) for part in parts], axis=0) for name in BY_ROW},
            locations=parts[0].locations,
            slots=tuple(slot for part in parts for slot in part.slots),
            prices=np.concatenate([part.prices for part in parts]),
            constraints=tuple(limit for part in parts for limit in part.constraints),
            raised=tuple(limit for part in parts for limit in part.raised),
            skipped=tuple(skipped for part in parts for skipped in part.skipped),
            objective=sum(part.objective for part in parts),
            revenue=sum(part.revenue for part in parts),
            rounding_overload_mw=max(part.rounding_overload_mw for part in parts),
            timings=dict(timings),
        )

    def to_bytes(self) -> bytes:
        """An exact copy, for storing."""
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        rest = json.dumps(
            {name: value for name, value in vars(self).items() if name not in arrays}, default=period_text
        )
        out = io.BytesIO()
        np.savez(out, rest=np.frombuffer(rest.encode(), np.uint8), **arrays)  # type: ignore[arg-type]
        return out.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        stored = dict(np.load(io.BytesIO(data)))
        rest = json.loads(stored.pop("rest").tobytes())
        rest["locations"] = tuple(rest["locations"])
        rest["slots"] = tuple(Slot(TimeClass(name), parse_period(period)) for name, period in rest["slots"])
        rest["skipped"] = tuple(Skipped(*row)._replace(period=parse_period(row[2])) for row in rest["skipped"])
        for name in ("constraints", "raised"):
            rest[name] = tuple(
                LimitFlow(TimeClass(row[0]), parse_period(row[1]), *row[2:])._replace(direction=Direction(row[5]))
                for row in rest[name]
            )
        return cls(**stored, **rest)
