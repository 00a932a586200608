"""Class A rights and ARRs as the calculations take them, each with what it rests on."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, Protocol, TypeVar

from markets.register.timeline import ZERO, Span, combine
from portal.terms import Term

Key = TypeVar("Key", bound=Hashable)
End = tuple[int, int | None]  # A location, with the weighting that a right was awarded with.
CLASS_A, ARR = "CLASS_A", "ARR"


class Stage(StrEnum):
    """The kinds of step, in the order of the year."""

    CLASS_A = "class_a"
    NSR = "nsr"
    STAGE_1A = "stage_1a"
    STAGE_1B = "stage_1b"
    STAGE_2_ROUND_1 = "stage_2_round_1"
    STAGE_2_ROUND_2 = "stage_2_round_2"
    LOAD_SHARE = "load_share"
    SHORT_TERM = "short_term"


class Held(NamedTuple):
    """MW of a right over days that have been cut to the term asked for."""

    right_id: int
    participant_id: int
    start: date
    end: date
    quantity_mw: Decimal
    kind: str
    source_id: int
    sink_id: int
    zone_id: int | None  # Whose load it hedges. None for an ARR that rests on a reservation or an upgrade.
    step_kind: str  # An imported ARR counts as one of stage 1B.
    supply_id: int | None
    source_weighting_id: int | None
    sink_weighting_id: int | None

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    @property
    def path(self) -> tuple[int, int]:
        return self.source_id, self.sink_id

    @property
    def ends(self) -> tuple[End, End]:
        return (self.source_id, self.source_weighting_id), (self.sink_id, self.sink_weighting_id)

    @property
    def span(self) -> Span:
        return Span(self.start, self.end, self.quantity_mw)


class Lasting(Protocol):
    @property
    def term(self) -> Term: ...

    @property
    def quantity_mw(self) -> Decimal: ...


def within(rows: Iterable[Held], term: Term) -> list[Held]:
    return [row._replace(start=days.start, end=days.end) for row in rows if (days := row.term.overlap(term))]


def of_kind(rows: Iterable[Held], kind: str) -> list[Held]:
    return [row for row in rows if row.kind == kind]


def grouped(rows: Iterable[Held], key: Callable[[Held], Key]) -> dict[Key, list[Held]]:
    """A key that no row has gives an empty list."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def most_mw(rows: Iterable[Lasting], term: Term) -> Decimal:
    """The highest that the rows add up to on any day of the term."""
    spans = combine(Span(row.term.start, row.term.end, row.quantity_mw) for row in rows)
    return max((span.quantity_mw for span in spans if span.start < term.end and term.start < span.end), default=ZERO)
