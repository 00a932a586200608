"""Rights that were held before the market came to this register, and the correction of mistakes in them."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from hashlib import sha256

from django.db import transaction
from django.urls import reverse

from markets.credit import credit
from markets.grid.model import GridModel
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import NetworkModel
from markets.register.awards import NewRight, record_awards, record_cause
from markets.register.earmarks import Part, shortfalls
from markets.register.held_table import scan_rights
from markets.register.models import KW, Cause, Entry, EntryKind, Holding, Right, RightKind
from markets.register.movements import end_rights
from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.accounts.standing import lock_participants
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.products import Hedge, TimeClass
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.tables.source import Source

LONGEST_TERM_YEARS = 30


def _fault(right: NewRight) -> tuple[str, str] | None:
    if right.kind in (RightKind.CLASS_A, RightKind.ARR):
        return "kind", "Class A rights and ARRs rest on load and contracts, so they are allocated. Import it as an FTR."
    if (right.kind == RightKind.NSR) != bool(right.legs):
        return "kind", "An NSR, and no other right, has a row for each of its ends. Leave the kind empty."
    if right.kind == RightKind.CLASS_B and (right.time_class, right.hedge) != (TimeClass.ALL_HOURS, Hedge.OBLIGATION):
        return "kind", "A Class B year is a 24H obligation. Correct its class, its hedge or its kind."
    if right.source_id and right.source_id == right.sink_id:
        return "sink", "The source and the sink are the same. Change one of them."
    if right.mw <= 0 or any(mw % KW for mw in (right.mw, *(mw for _, mw in right.legs))):
        return "mw", "Give MW above zero, to at most three decimal places."
    if right.term.end.year - right.term.start.year > LONGEST_TERM_YEARS:
        return "end", f"The term is longer than {LONGEST_TERM_YEARS} years. Correct it."
    return None


def right_faults(rights: Sequence[NewRight], directory: Directory, now: datetime) -> Iterator[tuple[int, str, str]]:
    """Each fault's index, column and message."""
    book = in_force_at(now)
    grid = GridModel(grid_inputs(book, directory=directory)) if NetworkModel.objects.active() else None
    for index, right in enumerate(rights):
        ends = [directory.by_id[end] for end in (right.source_id, right.sink_id, *(at for at, _ in right.legs)) if end]
        if fault := _fault(right):
            yield index, *fault
        elif not book.calendar.hours(right.term, right.time_class):
            yield index, "class", f"{right.term} has no {right.time_class.label.lower()} hours. Correct the term."
        elif grid and (message := grid.locations.fault(end.name for end in ends if end.is_in_model)):
            yield index, "source", message


def _key(source: Source) -> str:
    return f"import:{sha256(source.data).hexdigest()}"


def read_import(source: Source, now: datetime) -> list[NewRight]:
    """The file's rights, checked and not saved."""
    standing = Cause.objects.filter(key=_key(source), rights__holdings__isnull=False)
    if earlier := standing.first():
        raise Refused(f"This file was imported on {market_time(earlier.at)}. To load it anew, undo that import first.")
    directory = Directory()
    scanned = scan_rights(source, directory)
    for index, column, message in right_faults(scanned.items, directory, now):
        scanned.complain(scanned.row_numbers[index], column, message)
    if not scanned.accepted():
        raise Refused(f"{source.name} lists no rights. Add a row for each.")
    return scanned.items


def _tell(holders: set[int], cause: Cause, now: datetime) -> None:
    body = f"Staff changed your rights in the register. {cause}"
    notify(members_of(*holders), "Your rights have changed", body, url=reverse("register:my-entries"), now=now)
    credit().changed("Imported rights changed", holders, now=now)


@transaction.atomic
def import_rights(source: Source, *, by: User, now: datetime) -> Cause:
    """Put every right of the file in the register, or none. They are not tested for feasibility or credit."""
    require(by, Role.MARKET_ADMIN)
    database.lock(_key(source))
    rights = read_import(source, now)
    holders = {right.participant_id for right in rights}
    lock_participants(*holders)
    cause = record_cause("Import of held rights", key=_key(source), by=by, now=now)
    record_awards(rights, cause, kind=EntryKind.IMPORT)
    audit.record("register.rights_imported", cause, by=by, now=now, file=source.name, rights=len(rights))
    _tell(holders, cause, now)
    return cause


def is_imported(right: Right) -> bool:
    return right.entries.filter(kind=EntryKind.IMPORT).exists()


def _withdraw(right_ids: list[int], description: str, by: User, now: datetime) -> tuple[Cause, set[int]]:
    """End what is left of imported rights, as long as nobody has acted on them."""
    holdings = Holding.objects.filter(right_id__in=right_ids)
    lock_participants(*Right.objects.filter(pk__in=right_ids).values_list("awardee_id", flat=True).distinct())
    parts = [Part(each.right_id, each.participant_id, each.term, each.mw) for each in holdings]
    if not parts:
        raise Refused("This has been undone or corrected already.")
    moved = Entry.objects.filter(right_id__in=right_ids).exclude(kind__in=(EntryKind.IMPORT, EntryKind.CORRECTION))
    if moved.exists() or any(shortfalls(parts, selling=False)):
        # Which right, and which of these, would tell staff of a sealed offer.
        raise Refused("Its holder has sold, traded or offered some of this since the import, so it must stand.")
    cause = record_cause(description, by=by, now=now)
    end_rights(parts, EntryKind.CORRECTION, cause)
    return cause, {part.participant_id for part in parts}


@transaction.atomic
def undo_import(cause_id: int, *, reason: str, by: User, now: datetime) -> Cause:
    """Take every right of an import off its holder, for its whole term. The entries stay."""
    require(by, Role.MARKET_ADMIN)
    imported = Cause.objects.imports().get(pk=cause_id)
    cause, holders = _withdraw(list(imported.rights.values_list("pk", flat=True)), f"Import undone: {reason}", by, now)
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
    replacements = [corrected._replace(awarded_on=right.awarded_on)] if corrected else []
    for _, column, message in right_faults(replacements, Directory(), now):
        raise Refused(message, field=column)
    cause, holders = _withdraw([right.pk], f"Correction of {right}: {reason}", by, now)
    ids = record_awards(replacements, cause, weights_at=right.cause.at, kind=EntryKind.IMPORT)
    audit.record("register.right_corrected", right, by=by, now=now, reason=reason, replaced_by=ids)
    _tell(holders | {each.participant_id for each in replacements}, cause, now)
    return Right.objects.get(pk=ids[0]) if ids else right
