"""Designating the node whose price history a new zone borrows."""

from datetime import datetime

from django.db import transaction

from assurance.models import StandIn
from assurance.recomputation import queue_recompute
from markets.network.models import Location
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.roles import Role


@transaction.atomic
def designate(location: Location, designated: Location, *, by: User, now: datetime) -> StandIn:
    """Replaces any earlier choice for the location."""
    require(by, Role.CREDIT)
    if location == designated:
        raise Refused("A location cannot stand in for itself. Choose another.", field="designated")
    stand_in, _ = StandIn.objects.update_or_create(location=location, defaults={"designated": designated})
    audit.record("assurance.stand_in_designated", stand_in, by=by, now=now)
    queue_recompute(f"{designated} designated to stand in for {location}", by=by, now=now)
    return stand_in


@transaction.atomic
def remove(stand_in_id: int, *, by: User, now: datetime) -> None:
    require(by, Role.CREDIT)
    stand_in = StandIn.objects.get(pk=stand_in_id)
    audit.record("assurance.stand_in_removed", stand_in, by=by, now=now)
    queue_recompute(f"{stand_in.designated} no longer stands in for {stand_in.location}", by=by, now=now)
    stand_in.delete()
