"""Putting Class A rights and ARRs that were granted elsewhere in the register. The register's page undoes it."""

from datetime import datetime
from hashlib import sha256

from django.db import transaction
from django.urls import reverse

from allocation.class_a.planning import start_review
from allocation.imports.table import ImportedRight, read_rights
from allocation.locking import lock_allocation
from allocation.shifts.models import LoadShift
from allocation.shifts.moving import apply_later_shifts
from allocation.steps.models import Grant
from markets.credit import credit
from markets.network.models import NetworkModel
from markets.register.awards import NewRight, record_awards, record_cause
from markets.register.models import Cause, EntryKind, RightKind
from portal.access import require
from portal.accounts.models import User
from portal.accounts.standing import lock_participants
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.tables.source import Source


def _key(source: Source) -> str:
    """The register lists a cause with such a key among its imports."""
    return f"import:{sha256(source.data).hexdigest()}"


def read_import(source: Source, now: datetime) -> list[ImportedRight]:
    """The file's rights, checked and not saved."""
    if earlier := Cause.objects.filter(key=_key(source), rights__holdings__isnull=False).first():
        raise Refused(f"This file was imported on {market_time(earlier.at)}. To load it anew, undo that import first.")
    return read_rights(source, now)


@transaction.atomic
def import_rights(source: Source, *, by: User, now: datetime) -> Cause:
    """Every right of the file, or none. They are honoured as they stand: no ceiling or limit cuts them."""
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    rights, today = read_import(source, now), in_force_at(now).day
    holders = {right.participant.pk for right in rights}
    coming = LoadShift.objects.standing().filter(effective_on__gt=today).values_list("loser", "gainer")
    lock_participants(*holders, *(pk for parties in coming for pk in parties))
    cause = record_cause("Import of Class A rights and ARRs", key=_key(source), by=by, now=now)
    new = [NewRight(r.participant.pk, r.source.pk, r.sink.pk, r.quantity_mw, r.term, kind=r.kind) for r in rights]
    ids = record_awards(new, cause, kind=EntryKind.IMPORT)
    grants = (
        Grant(right_id=pk, zone=r.zone, obligation=r.obligation, supply=r.supply)
        for pk, r in zip(ids, rights, strict=True)
    )
    Grant.objects.bulk_create(grants, 2000)
    apply_later_shifts(set(ids), today, now)
    audit.record("allocation.rights_imported", cause, by=by, now=now, file=source.name, rights=len(rights))
    body = "The market desk has entered Class A rights or ARRs that you were granted outside this portal."
    notify(members_of(*holders), "Your rights have changed", body, url=reverse("register:my-entries"), now=now)
    if exposed := {right.participant.pk for right in rights if right.kind == RightKind.CLASS_A}:
        credit().changed("Class A rights imported", exposed, now=now)
        start_review(NetworkModel.objects.require_active(), now, by)
    return cause
