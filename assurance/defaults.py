"""Opening a default, its cure, and the suspension that follows when there is none."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from assurance import rules
from assurance.models import Default, Snapshot
from portal.accounts.models import Suspension, User
from portal.audit import log as audit
from portal.clock import market_time
from portal.notices.delivery import members_of, notify, staff
from portal.roles import Role
from portal.rulebook.book import RuleBook
from portal.web.formats import money


def announce(default: Default, action: str, subject: str, body: str, *, by: User | None = None, now: datetime) -> None:
    company = default.participant
    audit.record(f"assurance.{action}", default, by=by, now=now, participant=company, staff=[Role.CREDIT], what=body)
    notify([*members_of(company), *staff(Role.CREDIT)], subject, body, url=default.get_absolute_url(), now=now)


def _open(snapshot: Snapshot, book: RuleBook, now: datetime) -> None:
    company, cure_by = snapshot.participant, now + timedelta(hours=book[rules.CURE_HOURS])
    reason = "A financial assurance default was not cured in time."
    suspension = Suspension.objects.create(participant=company, reason=reason, starts_at=cure_by)
    default = Default.objects.create(
        participant=company, snapshot=snapshot, suspension=suspension, opened_at=now, cure_by=cure_by
    )
    suspension.process_url = default.get_absolute_url()
    suspension.save()
    body = (
        f"The requirement of {money(snapshot.total)} is {money(snapshot.shortfall)} more than the collateral of "
        f"{money(snapshot.collateral)}. Unless credit staff confirm more collateral, or the requirement falls, by "
        f"{market_time(cure_by)}, {company} is suspended from the market."
    )
    announce(default, "default_opened", f"{company} is in default", body, now=now)


def close(default: Default, now: datetime) -> None:
    """End the default, and with it the suspension, whether or not that has begun."""
    default.closed_at = now
    default.save()
    Suspension.objects.filter(pk=default.suspension_id).update(lifted_at=now)


def follow(snapshots: Sequence[Snapshot], book: RuleBook, now: datetime) -> None:
    """Open or cure defaults as new snapshots call for. The caller holds their participants' locks."""
    unclosed = Default.objects.filter(closed_at=None, participant__in=[each.participant_id for each in snapshots])
    running = {default.participant_id: default for default in unclosed}
    for snapshot in snapshots:
        default = running.get(snapshot.participant_id)
        if default is None and snapshot.shortfall:
            _open(snapshot, book, now)
        elif default and not snapshot.shortfall and now < default.cure_by:
            close(default, now)
            body = f"Collateral of {money(snapshot.collateral)} now covers the requirement of {money(snapshot.total)}."
            announce(default, "default_cured", f"{default.participant} has cured its default", body, now=now)


def announce_suspensions(now: datetime) -> None:
    """Tell of suspensions that have taken hold. They do so whether or not this runs."""
    overdue = Default.objects.filter(closed_at=None, suspension_announced_at=None, cure_by__lte=now)
    for default in overdue.select_for_update(no_key=True, skip_locked=True):
        default.suspension_announced_at = now
        default.save()
        body = (
            f"The default was not cured by {market_time(default.cure_by)}. {default.participant} cannot bid, request "
            "or buy until its collateral covers its requirement and credit staff reinstate it."
        )
        announce(default, "participant_suspended", f"{default.participant} is suspended", body, now=now)
