"""Class A rights and ARRs in the register, each with what it rests on."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from django.db.models import Case, F, Q, When

from markets.network.models import LocationKind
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
    mw: Decimal
    kind: str
    source_id: int
    sink_id: int
    zone_id: int | None  # Whose load it hedges. None for an ARR that rests on a reservation.
    step_kind: str | None
    supply_id: int | None

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    @property
    def span(self) -> Span:
        return Span(self.start, self.end, self.mw)

    @property
    def part(self) -> Part:
        return Part(right_id=self.right_id, participant_id=self.participant_id, mw=self.mw, term=self.term)


def held(
    term: Term, *conditions: Q, kinds: Iterable[str] = (RightKind.CLASS_A, RightKind.ARR), **more: Any
) -> list[Held]:
    """Conditions are on `Holding`, which also has `zone_id` here. An imported right hedges its sink's zone."""
    zone = Case(
        When(right__grant__isnull=False, then=F("right__grant__zone")),
        When(right__sink__kind=LocationKind.ZONE, then=F("right__sink")),
        default=F("right__sink__zone"),
    )
    holdings = Holding.objects.during(term).filter(mw__gt=0, right__kind__in=list(kinds)).annotate(zone_id=zone)
    rows = holdings.filter(*conditions, **more).order_by("right_id", "participant_id", "start")
    fields = ("right__kind", "right__source", "right__sink", "zone_id", "right__grant__step__kind")
    found = rows.values_list("right_id", "participant_id", "start", "end", "mw", *fields, "right__grant__supply")
    return [Held(row[0], row[1], max(row[2], term.start), min(row[3], term.end), *row[4:]) for row in found]


def grouped(rows: Iterable[Held], key: Callable[[Held], Key]) -> dict[Key, list[Held]]:
    """A key that no row has gives an empty list."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def most_mw(rows: Iterable[Held], term: Term) -> Decimal:
    """The highest that the rows add up to on any day of the term."""
    spans = combine(row.span for row in rows)
    return max((span.mw for span in spans if span.start < term.end and term.start < span.end), default=ZERO)
