"""Rights that were held before the market came to this register, and the correction of mistakes in them."""

from datetime import datetime
from hashlib import sha256

from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from markets.credit import credit
from markets.network.directory import Directory
from markets.register.awards import NewRight, record_awards, record_cause
from markets.register.earmarks import Part, shortfalls
from markets.register.holders import register_holder
from markets.register.import_plan import Plan, plan_import, right_faults
from markets.register.models import CORRECTION_KEY, IMPORT_KEY, Cause, Entry, EntryKind, Holding, Right
from markets.register.movements import end_rights
from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.accounts.standing import lock_participants
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import calendar_at
from portal.tables.field_names import field_of
from portal.tables.source import Source
from portal.terms import Month

FIELDS = {"price": "price_per_mw", "class": "time_class", "end": "last_day"}  # Of a correction, by a file's column.


def _key(source: Source) -> str:
    return f"{IMPORT_KEY}{sha256(source.data).hexdigest()}"


def import_causes() -> list[int]:
    """The ids of every import, and of every correction of one. The list changes whenever the imported rights do."""
    keys = Q(key__startswith=IMPORT_KEY) | Q(key__startswith=CORRECTION_KEY)
    return list(Cause.objects.filter(keys).values_list("pk", flat=True))


def stands(imported: Cause) -> bool:
    """Whether any of an import's rights, as they came or as corrected, is still held."""
    return Holding.objects.filter(right__in=Right.objects.imported_by(imported)).exists()


def read_import(
    source: Source, first_month: Month | None = None, *, register_holders: bool = False, now: datetime
) -> Plan:
    """The file's rights, checked and not saved."""
    if (earlier := Cause.objects.filter(key=_key(source)).first()) and stands(earlier):
        raise Refused(f"This file was imported on {market_time(earlier.at)}. To load it anew, undo that import first.")
    return plan_import(source, first_month, register_holders=register_holders, now=now)


def _tell(holders: set[int], cause: Cause, now: datetime) -> None:
    body = f"Staff changed your rights in the register. {cause}"
    notify(members_of(*holders), "Your rights have changed", body, url=reverse("register:my-entries"), now=now)
    credit().changed("Imported rights changed", now=now)  # Their auction prices mark other holders' rights too.


@transaction.atomic
def import_rights(
    source: Source, first_month: Month | None = None, *, register_holders: bool = False, by: User, now: datetime
) -> Cause:
    """Put every right of the file in the register, or none. They are not tested for feasibility or collateral."""
    require(by, Role.MARKET_ADMIN)
    database.lock(_key(source))
    plan = read_import(source, first_month, register_holders=register_holders, now=now)
    ids = {pk: register_holder(name, by=by, now=now).pk if pk < 0 else pk for pk, name in plan.holders.items()}
    lock_participants(*ids.values())
    cause = record_cause("Import of held rights", key=_key(source), by=by, now=now)
    rights = [right._replace(participant_id=ids[right.participant_id]) for right in plan.rights]
    record_awards(rights, cause, kind=EntryKind.IMPORT)
    audit.record("register.rights_imported", cause, by=by, now=now, file=source.name, rights=len(rights))
    _tell(set(ids.values()), cause, now)
    return cause


def is_imported(right: Right) -> bool:
    return right.entries.filter(kind=EntryKind.IMPORT).exists()


def _withdraw(right_ids: list[int], origin: Cause, description: str, by: User, now: datetime) -> tuple[Cause, set[int]]:
    """End what is left of imported rights, as long as nobody has acted on them. `origin` recorded them."""
    holdings = Holding.objects.filter(right_id__in=right_ids)
    lock_participants(*Right.objects.filter(pk__in=right_ids).values_list("awardee_id", flat=True).distinct())
    parts = [Part(each.right_id, each.participant_id, each.term, each.quantity_mw) for each in holdings]
    if not parts:
        raise Refused("This has been undone or corrected already.")
    moved = Entry.objects.filter(right_id__in=right_ids).exclude(kind__in=(EntryKind.IMPORT, EntryKind.CORRECTION))
    if moved.exists() or any(shortfalls(parts, selling=False)):
        # Which right, and which of these, would tell staff of a sealed offer.
        raise Refused("Its holder has sold, traded or offered some of this since the import, so it must stand.")
    key = origin.key if origin.key.startswith(CORRECTION_KEY) else f"{CORRECTION_KEY}{origin.pk}"
    cause = record_cause(description, key=key, by=by, now=now)
    end_rights(parts, EntryKind.CORRECTION, cause)
    return cause, {part.participant_id for part in parts}


@transaction.atomic
def undo_import(cause_id: int, *, reason: str, by: User, now: datetime) -> Cause:
    """Take every right of an import, corrected or not, off its holder, for its whole term. The entries stay."""
    require(by, Role.MARKET_ADMIN)
    imported = Cause.objects.imports().get(pk=cause_id)
    right_ids = list(Right.objects.imported_by(imported).values_list("pk", flat=True))
    cause, holders = _withdraw(right_ids, imported, f"Import undone: {reason}", by, now)
    audit.record("register.import_undone", imported, by=by, now=now, reason=reason)
    _tell(holders, cause, now)
    return cause


@transaction.atomic
def correct_right(right_id: int, corrected: NewRight | None, *, reason: str, by: User, now: datetime) -> Right:
    """End an imported right and record `corrected`, if any, in its place. Gives the new one, or else the old."""
    require(by, Role.MARKET_ADMIN)
    right = Right.objects.get(pk=right_id)
    if not is_imported(right):
        raise Refused(f"{right} was awarded here, and awards are final. Only imported rights can be corrected.")
    lock_participants(right.awardee_id, *([corrected.participant_id] if corrected else []))
    auction_date = right.awarded_on if right.awarded_on < calendar_at(now).day_of(right.cause.at) else None
    ends = {right.source_id: right.source_weighting_id, right.sink_id: right.sink_weighting_id}
    kept = {location_id: weighting_id for location_id, weighting_id in ends.items() if location_id and weighting_id}
    replacements = [corrected._replace(awarded_on=auction_date, weightings=kept)] if corrected else []
    for _, column, message in right_faults(replacements, Directory(), now):
        raise Refused(message, field=FIELDS.get(column, field_of(column)))
    cause, holders = _withdraw([right.pk], right.cause, f"Correction of {right}: {reason}", by, now)
    ids = record_awards(replacements, cause, weights_at=right.cause.at, kind=EntryKind.IMPORT)
    new = Right.objects.filter(pk__in=ids).first()
    audit.record("register.right_corrected", right, by=by, now=now, reason=reason, replaced_by=str(new or "Nothing"))
    _tell(holders | {each.participant_id for each in replacements}, cause, now)
    return new or right
