"""Class A rights and ARRs in the register, each with what it rests on."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from django.db.models import F, Q, Value
from django.db.models.functions import Coalesce

from allocation.steps.models import StepKind
from markets.register.earmarks import Part
from markets.register.models import Holding, RightKind
from markets.register.timeline import ZERO, Span, combine
from portal.terms import Term

Key = TypeVar("Key", bound=Hashable)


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
    def span(self) -> Span:
        return Span(self.start, self.end, self.quantity_mw)

    @property
    def part(self) -> Part:
        return Part(
            right_id=self.right_id, participant_id=self.participant_id, quantity_mw=self.quantity_mw, term=self.term
        )


def held(
    term: Term, *conditions: Q, kinds: Iterable[str] = (RightKind.CLASS_A, RightKind.ARR), **more: Any
) -> list[Held]:
    """Conditions are on `Holding`, which also has `zone_id` here."""
    holdings = (
        Holding.objects.during(term)
        .filter(quantity_mw__gt=0, right__kind__in=list(kinds))
        .annotate(zone_id=F("right__grant__zone"))
    )
    rows = holdings.filter(*conditions, **more).order_by("right_id", "participant_id", "start")
    found = rows.values_list(
        *("right_id", "participant_id", "start", "end", "quantity_mw"),
        *("right__kind", "right__source", "right__sink", "zone_id"),
        Coalesce("right__grant__step__kind", Value(StepKind.STAGE_1B.value)),
        *("right__grant__supply", "right__source_weighting", "right__sink_weighting"),
    )
    return [Held(row[0], row[1], max(row[2], term.start), min(row[3], term.end), *row[4:]) for row in found]


def grouped(rows: Iterable[Held], key: Callable[[Held], Key]) -> dict[Key, list[Held]]:
    """A key that no row has gives an empty list."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def most_mw(rows: Iterable[Held | Part], term: Term) -> Decimal:
    """The highest that the rows add up to on any day of the term."""
    spans = combine(Span(row.term.start, row.term.end, row.quantity_mw) for row in rows)
    return max((span.quantity_mw for span in spans if span.start < term.end and term.start < span.end), default=ZERO)
