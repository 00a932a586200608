"""What `tieline reconcile` checks of financial assurance."""

from collections.abc import Iterator

from django.db.models import F, Q, Sum

from assurance.frozen import Reopened
from assurance.models import CollateralEntry, Default, Snapshot
from portal.web.formats import money


def snapshots_follow_from_their_files() -> Iterator[str]:
    """Each participant's latest requirement follows from its frozen files."""
    for snapshot in Snapshot.objects.filter(account__isnull=False).select_related("participant"):
        parts = Reopened(snapshot, with_bids=True).requirement.parts
        if (parts, parts.total) != (snapshot.parts, snapshot.total):
            yield f"{snapshot} is {money(snapshot.total)}, not {money(parts.total)}."


def cash_is_never_overdrawn() -> Iterator[str]:
    """No participant has withdrawn more cash than it deposited."""
    confirmed = CollateralEntry.objects.filter(status=CollateralEntry.Status.CONFIRMED, letter=None)
    paid, taken = (Sum("amount", filter=Q(kind=kind), default=0) for kind in ("deposit", "withdrawal"))
    overdrawn = confirmed.order_by().values("participant__name").annotate(over=taken - paid).filter(over__gt=0)
    for name, over in overdrawn.values_list("participant__name", "over"):
        yield f"{name} has withdrawn {money(over)} more cash than it deposited."


def shortfalls_are_defaults() -> Iterator[str]:
    """Each shortfall has an open default, and each open default a suspension set for its deadline."""
    unclosed = Default.objects.filter(closed_at=None)
    short = Snapshot.objects.filter(account__isnull=False, total__gt=F("collateral"))
    for snapshot in short.exclude(participant__in=unclosed.values("participant")):
        yield f"{snapshot.participant} is {money(snapshot.shortfall)} short, and has no open default."
    for default in unclosed.exclude(suspension__lifted_at=None, suspension__starts_at=F("cure_by")):
        yield f"{default} has no suspension set for its deadline."


CHECKS = [snapshots_follow_from_their_files, cash_is_never_overdrawn, shortfalls_are_defaults]
