"""Every model of the app, for Django to find. Each is defined beside its subject."""

from allocation.arrs.models import SelfSchedule
from allocation.class_a.models import FollowUp, Infeasibility, PlanningReview
from allocation.contracts.models import Contract
from allocation.reference.models import Generator, LoadAggregation, LoadFactor, PeakLoad, Resource
from allocation.shifts.models import LoadShift, Move, ShiftInputs
from allocation.steps.models import Grant, InputArchive, Request, Step, Tranche

__all__ = [
    "Contract",
    "FollowUp",
    "Generator",
    "Grant",
    "Infeasibility",
    "InputArchive",
    "LoadAggregation",
    "LoadFactor",
    "LoadShift",
    "Move",
    "PeakLoad",
    "PlanningReview",
    "Request",
    "Resource",
    "SelfSchedule",
    "ShiftInputs",
    "Step",
    "Tranche",
]
