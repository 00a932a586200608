"""Selling, moving, ending and restoring parts of rights: steps for an operation, which authorises and audits.

Each locks the participants, and raises Refused for a part that is not held or is earmarked: release it first.
"""

from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction

from markets.register.earmarks import Part, held_spans, require_free
from markets.register.models import Cause, Entry, EntryKind, Holding, Right
from markets.register.timeline import ZERO, Span, combine, least
from portal import database
from portal.accounts.standing import lock_participants
from portal.rulebook.book import calendar_at


@transaction.atomic
def record_sales(sales: Sequence[tuple[Part, Decimal]], cause: Cause) -> None:
    """Parts sold in an auction, each with its price per MW for the part's term. The seller still owes their cost."""
    parts = [part for part, _ in sales]
    lock_participants(*{part.participant_id for part in parts})
    require_free(parts)
    entries = [
        _entry(part, EntryKind.SALE, cause, -part.quantity_mw, ZERO, sale_price_per_mw=price) for part, price in sales
    ]
    _post(entries)


@transaction.atomic
def transfer(parts: Sequence[Part], to_participant_id: int, kind: EntryKind, cause: Cause) -> None:
    """A TRADE or a REASSIGNMENT. The cost goes with the MW, unless it has been billed ahead."""
    lock_participants(to_participant_id, *{part.participant_id for part in parts})
    require_free(parts, selling=kind == EntryKind.TRADE)
    rights, day = Right.objects.in_bulk({part.right_id for part in parts}), calendar_at(cause.at).day_of(cause.at)
    entries = []
    for part in parts:
        cost_mw = ZERO if rights[part.right_id].is_billed_ahead(day) else part.quantity_mw
        taken = part._replace(participant_id=to_participant_id)
        entries.append(_entry(part, kind, cause, -part.quantity_mw, -cost_mw, counterparty_id=to_participant_id))
        entries.append(_entry(taken, kind, cause, part.quantity_mw, cost_mw, counterparty_id=part.participant_id))
    _post(entries)


@transaction.atomic
def end_rights(parts: Sequence[Part], kind: EntryKind, cause: Cause) -> None:
    """A SURRENDER, an EXPIRY or a CORRECTION: nobody holds the parts any longer, or owes their cost."""
    lock_participants(*{part.participant_id for part in parts})
    require_free(parts, selling=False)
    held, entries = held_spans(part.right_id for part in parts), []
    for part in parts:
        cost_mw = min(part.quantity_mw, least(held[part.holder], part.term).cost_mw)
        held[part.holder].append(Span(part.term.start, part.term.end, -part.quantity_mw, -cost_mw))
        entries.append(_entry(part, kind, cause, -part.quantity_mw, -cost_mw))
    _post(entries)


@transaction.atomic
def restore_rights(parts: Sequence[Part], cause: Cause) -> None:
    """Give back parts that were ended by mistake, with their cost. The caller has tested that they still fit."""
    lock_participants(*{part.participant_id for part in parts})
    _post([_entry(part, EntryKind.CORRECTION, cause, part.quantity_mw, part.quantity_mw) for part in parts])


def _entry(part: Part, kind: EntryKind, cause: Cause, mw: Decimal, cost_mw: Decimal, **more: object) -> Entry:
    place = {"right_id": part.right_id, "participant_id": part.participant_id}
    days = {"start": part.term.start, "end": part.term.end}
    return Entry(**place, **days, kind=kind, quantity_mw=mw, cost_mw=cost_mw, cause=cause, **more)


def _post(entries: list[Entry]) -> None:
    """Append the entries, and bring the holdings that they touch up to date."""
    Entry.objects.bulk_create(entries, 2000)
    touched = {(entry.right_id, entry.participant_id) for entry in entries}
    spans = held_spans(right_id for right_id, _ in touched)
    for entry in entries:
        spans[entry.right_id, entry.participant_id].append(
            Span(entry.start, entry.end, entry.quantity_mw, entry.cost_mw)
        )
    candidates = Holding.objects.filter(right_id__in={right_id for right_id, _ in touched})
    stale = [
        pk for pk, *holder in candidates.values_list("pk", "right_id", "participant_id") if tuple(holder) in touched
    ]
    Holding.objects.filter(pk__in=stale).delete()
    rows = ((*holder, *span) for holder in sorted(touched) for span in combine(spans[holder]))
    database.copy_rows(Holding, ("right_id", "participant_id", *Span._fields), rows)
