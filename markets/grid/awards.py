"""Paths, and the awards that a portfolio is made of."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from portal.products import Hedge, TimeClass
from portal.terms import Term

WEIGHT_PLACES = 12  # Coarse enough that legs written to a file and read back give the same weights.


class Path(NamedTuple):
    """From a source to a sink. A network service right has `legs`, and its two ends are then only labels."""

    source: str
    sink: str
    legs: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of_legs(cls, sources: Mapping[str, float], sinks: Mapping[str, float]) -> "Path":
        """From the MW at each location of a network service right."""
        if len(sources) == len(sinks) == 1:
            return cls(min(sources), min(sinks))
        legs = (
            (name, round(sign * ends[name] / sum(ends.values()), WEIGHT_PLACES))
            for sign, ends in ((-1, sources), (1, sinks))
            for name in sorted(ends)
        )
        return cls(" + ".join(sorted(sources)), " + ".join(sorted(sinks)), tuple(legs))

    @property
    def weights(self) -> tuple[tuple[str, float], ...]:
        """What one MW withdraws at each location; below zero, what it injects."""
        return self.legs or ((self.source, -1.0), (self.sink, 1.0))

    def reversed(self) -> "Path":
        return Path(self.sink, self.source, tuple(sorted((name, -weight) for name, weight in self.legs)))

    def canonical(self) -> tuple["Path", int]:
        """The one spelling that a path shares with its reverse, and 1 or −1 as this one runs with or against it."""
        return (self, 1) if self.legs or self.source < self.sink else (Path(self.sink, self.source), -1)

    def __str__(self) -> str:
        return f"{self.source} → {self.sink}"


class Award(NamedTuple):
    """MW bought, or below zero sold, at `price` $/MW for the whole term.

    A right that was not auctioned has no `auction_date`, and its price marks nothing. `is_billed` says that the cost
    was billed ahead of delivery.
    """

    participant: str
    path: Path
    time_class: TimeClass
    term: Term
    mw: float
    price: float
    auction_date: date | None = None
    hedge: Hedge = Hedge.OBLIGATION
    is_class_a: bool = False
    is_billed: bool = False
    right_id: str = ""
