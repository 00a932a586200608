"""Designating the node whose price history a new zone borrows."""

from datetime import datetime

from django.db import transaction

from assurance.models import DesignatedNode
from assurance.recomputation import queue_recompute
from markets.network.models import Location
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.roles import Role


@transaction.atomic
def designate(location: Location, node: Location, *, by: User, now: datetime) -> DesignatedNode:
    """Replaces any earlier choice for the location."""
    require(by, Role.CREDIT)
    if location == node:
        raise Refused("A location cannot borrow from itself. Choose another.", field="node")
    designation, _ = DesignatedNode.objects.update_or_create(location=location, defaults={"node": node})
    audit.record("assurance.node_designated", designation, by=by, now=now)
    queue_recompute(f"{location} borrows price history from {node}", by=by, now=now)
    return designation


@transaction.atomic
def remove(designation_id: int, *, by: User, now: datetime) -> None:
    require(by, Role.CREDIT)
    designation = DesignatedNode.objects.get(pk=designation_id)
    audit.record("assurance.designated_node_removed", designation, by=by, now=now)
    queue_recompute(f"{designation.location} no longer borrows from {designation.node}", by=by, now=now)
    designation.delete()
