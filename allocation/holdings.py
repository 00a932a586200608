"""Class A rights and ARRs in the register, each with what it rests on."""

from collections.abc import Iterable
from typing import Any

from django.db.models import F, Q, Value
from django.db.models.functions import Coalesce

from allocation.calculations.holdings import Held
from allocation.steps.models import StepKind
from markets.register.earmarks import Part
from markets.register.models import Holding, RightKind
from portal.terms import Term


def as_part(row: Held) -> Part:
    return Part(row.right_id, row.participant_id, row.term, row.quantity_mw)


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
