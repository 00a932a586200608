"""Reading the register in bulk, as plain rows."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from markets.register.models import SETTLED, Entry, EntryKind, Holding, Leg
from markets.register.timeline import Span, combine
from portal.terms import Term

_OF_RIGHT = ("kind", "source_id", "sink_id", "source_weighting_id", "sink_weighting_id", "time_class", "hedge")
_FIELDS = (
    *("right_id", "participant_id", *Span._fields),
    *(f"right__{field}" for field in (*_OF_RIGHT, "start", "end", "quantity_mw", "price_per_mw", "awarded_on")),
)


class Position(NamedTuple):
    """`quantity_mw` of a right from `start` to `end`, with the cost of `cost_mw` owed for those days.

    `price_per_mw` is for the right's whole term. A network service right has no source or sink: scale its legs by
    `quantity_mw / right_mw`.
    """

    right_id: int
    participant_id: int
    start: date
    end: date
    quantity_mw: Decimal
    cost_mw: Decimal
    kind: str
    source_id: int | None
    sink_id: int | None
    source_weighting_id: int | None
    sink_weighting_id: int | None
    time_class: str
    hedge: str
    right_start: date
    right_end: date
    right_mw: Decimal
    price_per_mw: Decimal
    awarded_on: date

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    @property
    def right_term(self) -> Term:
        return Term(self.right_start, self.right_end)


class Movement(NamedTuple):
    """An entry: `quantity_mw` and `cost_mw` are signed changes. A sale's price is for the entry's own days."""

    position: Position
    kind: str
    sale_price_per_mw: Decimal | None
    at: datetime
    cause_id: int


class LegRow(NamedTuple):
    location_id: int
    weighting_id: int | None
    quantity_mw: Decimal  # At the right's full MW: above zero at a sink, below zero at a source.


def _chosen(rows: Any, term: Term, participant_ids: Iterable[int] | None, kinds: Iterable[str]) -> QuerySet[Any]:
    rows = rows.during(term).filter(right__kind__in=list(kinds))
    return rows if participant_ids is None else rows.filter(participant_id__in=list(participant_ids))


def since(day: date) -> Term:
    """Every day from this one on."""
    return Term(day, date.max)


def as_positions(holdings: QuerySet[Any]) -> list[Position]:
    return list(map(Position._make, holdings.values_list(*_FIELDS)))


def positions(
    term: Term,
    *,
    participant_ids: Iterable[int] | None = None,
    kinds: Iterable[str] = SETTLED,
    recorded_before: datetime | None = None,
) -> list[Position]:
    """The holdings that touch the term, not cut to it, by right. One that was sold in full is here, at 0 MW.

    With `recorded_before`, they are as the register showed them just before that instant.
    """
    if recorded_before is None:
        rows = _chosen(Holding.objects.all(), term, participant_ids, kinds)
        return as_positions(rows.order_by("right_id", "participant_id", "start"))
    right_term = {"right__start__lt": term.end, "right__end__gt": term.start}
    entries = _chosen(Entry.objects.filter(**right_term), since(date.min), participant_ids, kinds)
    grouped: dict[tuple[int, int], list[Any]] = defaultdict(list)
    for row in entries.filter(cause__at__lt=recorded_before).values_list(*_FIELDS):
        grouped[row[:2]].append(row)
    return [
        Position._make((*holder, *span, *rows[0][6:]))
        for holder, rows in sorted(grouped.items())
        for span in combine(Span(*row[2:6]) for row in rows)
        if span.start < term.end and term.start < span.end
    ]


def movements(
    term: Term,
    *,
    participant_ids: Iterable[int] | None = None,
    kinds: Iterable[str] = SETTLED,
    only: EntryKind | None = None,
) -> list[Movement]:
    """The entries that touch the term, oldest first."""
    entries = _chosen(Entry.objects.filter(**({"kind": only} if only else {})), term, participant_ids, kinds)
    rows = entries.order_by("pk").values_list(*_FIELDS, "kind", "sale_price_per_mw", "cause__at", "cause_id")
    return [Movement(Position._make(row[:-4]), *row[-4:]) for row in rows]


def legs_of(rows: Iterable[Position]) -> dict[int, list[LegRow]]:
    """The legs of those that are network service rights, by right."""
    legs = defaultdict(list)
    chosen = Leg.objects.filter(right_id__in={row.right_id for row in rows if row.source_id is None})
    for right_id, *leg in chosen.values_list("right_id", *LegRow._fields):
        legs[right_id].append(LegRow(*leg))
    return dict(legs)
