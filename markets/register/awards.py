"""Putting new rights in the register. These steps belong in an operation, which authorises and audits."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from types import MappingProxyType
from typing import Any, NamedTuple

from django.db import connection, transaction

from markets.network.directory import Directory
from markets.network.models import GRID_LOCK
from markets.network.weights import weightings_at
from markets.register.models import Cause, Entry, EntryKind, Holding, Leg, Right, RightKind
from portal import database
from portal.accounts.models import User
from portal.errors import Refused
from portal.products import Hedge, TimeClass
from portal.rulebook.book import calendar_at
from portal.tables.wording import some
from portal.terms import Term

RIGHT_COLUMNS = (
    *("id", "kind", "source_id", "sink_id", "source_weighting_id", "sink_weighting_id", "time_class", "hedge"),
    *("start", "end", "quantity_mw", "price_per_mw", "awarded_on", "awardee_id", "cause_id"),
)


class NewRight(NamedTuple):
    """Locations go by id. A network service right has `legs` in place of a source and a sink.

    Each leg is a location and its MW: above zero at a sink, below zero at a source. They add up to zero;
    `quantity_mw` is what the sinks add up to, and `price_per_mw` the whole cost divided by that.
    """

    participant_id: int
    source_id: int | None
    sink_id: int | None
    quantity_mw: Decimal
    term: Term
    time_class: TimeClass = TimeClass.ALL_HOURS
    hedge: Hedge = Hedge.OBLIGATION
    price_per_mw: Decimal = Decimal(0)
    kind: RightKind = RightKind.FTR
    legs: Sequence[tuple[int, Decimal]] = ()
    awarded_on: date | None = None  # None: the day of the cause.
    weightings: Mapping[int, int] = MappingProxyType({})  # By location, where it keeps others than the cause's.


def lock_room() -> None:
    """Take this before testing that new rights fit beside those held, so that the same room is not given twice."""
    database.lock("room on the grid")


def record_cause(description: str, *, url: str = "", key: str = "", by: User | None, now: datetime) -> Cause:
    """The reason to give for some entries. All participants can read it, so it must hold nothing private."""
    return Cause.objects.create(description=description[:300], url=url, key=key, by=by, at=now)


@transaction.atomic
def record_awards(
    rights: Sequence[NewRight],
    cause: Cause,
    *,
    weights_at: datetime | None = None,
    kind: EntryKind = EntryKind.AWARD,
) -> list[int]:
    """Record the rights, and give their ids in order. They keep the weights of `weights_at` (default: the cause's)."""
    if not rights:
        return []
    database.lock(GRID_LOCK, shared=True)
    if kind == EntryKind.AWARD:
        _require_in_model(rights)
    ids, weightings = database.reserve_ids(Right, len(rights)), weightings_at(weights_at or cause.at)
    today = calendar_at(cause.at).day_of(cause.at)
    database.copy_rows(Right, RIGHT_COLUMNS, _rows(ids, rights, weightings, cause, today))
    legs = (
        (pk, location_id, _weighting(right, location_id, weightings), mw)
        for pk, right in zip(ids, rights, strict=True)
        for location_id, mw in right.legs
        if mw
    )
    database.copy_rows(Leg, ("right_id", "location_id", "weighting_id", "quantity_mw"), legs)
    held = 'right_id, participant_id, start, "end", quantity_mw, cost_mw'
    awarded = 'id, awardee_id, start, "end", quantity_mw, quantity_mw'
    new = f"FROM {Right._meta.db_table} WHERE cause_id = %s AND id >= %s"
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {Entry._meta.db_table} ({held}, cause_id, kind) SELECT {awarded}, cause_id, %s {new}",
            [kind.value, cause.pk, ids[0]],
        )
        cursor.execute(f"INSERT INTO {Holding._meta.db_table} ({held}) SELECT {awarded} {new}", [cause.pk, ids[0]])
    return ids


def _require_in_model(rights: Sequence[NewRight]) -> None:
    """A model may have been activated since the rights were worked out."""
    used = {end for right in rights for end in (right.source_id, right.sink_id)}
    used |= {location_id for right in rights for location_id, mw in right.legs if mw}
    if gone := [place.name for place in Directory().places if place.id in used and not place.is_in_model]:
        listed = some(gone, len(gone))
        raise Refused(f"The active network model lacks {listed}, so no right can be awarded there. Run this again.")


def _weighting(right: NewRight, location_id: int | None, usual: Mapping[int, int]) -> int | None:
    return None if location_id is None else right.weightings.get(location_id) or usual.get(location_id)


def _rows(
    ids: list[int], rights: Sequence[NewRight], weightings: dict[Any, int], cause: Cause, today: date
) -> Iterator[tuple[Any, ...]]:
    for pk, right in zip(ids, rights, strict=True):
        source, sink, legs = right.source_id, right.sink_id, right.legs
        at_sinks = sum(mw for _, mw in legs if mw > 0)
        if legs and (sum(mw for _, mw in legs) or at_sinks != right.quantity_mw or source or sink):
            raise ValueError(f"The legs of {right} do not balance at its MW.")
        if not (legs or (source and sink)):
            raise ValueError(f"{right} needs a source and a sink, or legs.")
        yield (
            *(pk, str(right.kind), source, sink),
            *(_weighting(right, source, weightings), _weighting(right, sink, weightings)),
            *(str(right.time_class), str(right.hedge), right.term.start),
            *(right.term.end, right.quantity_mw, right.price_per_mw),
            *(right.awarded_on or today, right.participant_id, cause.pk),
        )
