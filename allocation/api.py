"""Allocation's endpoints."""

from allocation.arrs.api import ArrEndpoint, SelfScheduleEndpoint
from allocation.class_a.api import FollowUpEndpoint, PlanningReviewEndpoint
from allocation.contracts.api import ContractEndpoint
from allocation.entitlements.api import EntitlementEndpoint
from allocation.imports.api import ImportEndpoint
from allocation.reference.api import endpoint_of
from allocation.reference.tables import TABLES
from allocation.shifts.api import MoveEndpoint, ShiftEndpoint
from allocation.steps.api import RequestEndpoint, StepEndpoint

ENDPOINTS = {
    "allocation/contracts": ContractEndpoint,
    "allocation/steps": StepEndpoint,
    "allocation/requests": RequestEndpoint,
    "allocation/arrs": ArrEndpoint,
    "allocation/self-schedules": SelfScheduleEndpoint,
    "allocation/load-shifts": ShiftEndpoint,
    "allocation/moves": MoveEndpoint,
    "allocation/planning-reviews": PlanningReviewEndpoint,
    "allocation/follow-ups": FollowUpEndpoint,
    "allocation/entitlements": EntitlementEndpoint,
    "allocation/imports": ImportEndpoint,
    **{f"allocation/{table.slug}": endpoint_of(table) for table in TABLES},
}
