"""The steps of a planning year's allocation, what is requested in them, and what the rights granted rest on."""

from datetime import datetime
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from allocation.calculations.holdings import Stage
from allocation.contracts.models import Contract
from allocation.privacy import PrivateQuerySet
from markets.network.models import Location
from markets.register.models import Dated, Right, RightKind
from portal.access import SharedQuerySet
from portal.accounts.models import Participant
from portal.runs.models import Run
from portal.windows.models import Window


class StepKind(models.TextChoices):
    """In the order of the year. A year has either the four ARR stages or load-share ARRs."""

    CLASS_A = Stage.CLASS_A.value, "Class A"
    NSR = Stage.NSR.value, "NSR nominations"
    STAGE_1A = Stage.STAGE_1A.value, "ARR stage 1A"
    STAGE_1B = Stage.STAGE_1B.value, "ARR stage 1B"
    STAGE_2_ROUND_1 = Stage.STAGE_2_ROUND_1.value, "ARR stage 2 round 1"
    STAGE_2_ROUND_2 = Stage.STAGE_2_ROUND_2.value, "ARR stage 2 round 2"
    LOAD_SHARE = Stage.LOAD_SHARE.value, "Load-share ARRs"
    SHORT_TERM = Stage.SHORT_TERM.value, "Short-term ARRs"


STAGE_1 = (StepKind.STAGE_1A, StepKind.STAGE_1B)
STAGE_2 = (StepKind.STAGE_2_ROUND_1, StepKind.STAGE_2_ROUND_2)
ANNUAL_ARR_STEPS = (*STAGE_1, *STAGE_2, StepKind.LOAD_SHARE)


class StepQuerySet(SharedQuerySet["Step"]):
    def in_full(self) -> Self:
        return self.select_related("window", "run")

    def live(self) -> Self:
        return self.filter(window__cancelled_at=None)

    def unfinished(self) -> Self:
        return self.live().filter(finished_at=None)


class Step(Dated):
    """One window and its allocation. `start` and `end` are those of the planning year."""

    class State(models.TextChoices):
        SCHEDULED = "scheduled", "Scheduled"
        OPEN = "open", "Open"
        CLOSED = "closed", "Closed"
        FAILED = "failed", "Failed"
        DONE = "done", "Done"
        CANCELLED = "cancelled", "Cancelled"

    planning_year = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=16, choices=StepKind)
    window = models.OneToOneField(Window, models.PROTECT, related_name="+")
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    finished_at = models.DateTimeField(null=True)
    report = models.JSONField(default=dict, help_text="The allocation's totals and limits, which all may read.")

    objects = StepQuerySet.as_manager()

    class Meta:
        ordering = ["-planning_year", "window__opens_at", "pk"]

    def __str__(self) -> str:
        return f"{StepKind(self.kind).label} {self.planning_year}"

    def get_absolute_url(self) -> str:
        return reverse("allocation:step", args=[self.pk])

    @property
    def right_kind(self) -> RightKind:
        kinds: dict[str, RightKind] = {StepKind.CLASS_A: RightKind.CLASS_A, StepKind.NSR: RightKind.NSR}
        return kinds.get(self.kind, RightKind.ARR)

    @property
    def settles_on_congestion(self) -> bool:
        """Its rights also count towards collateral, and take room from the auctions. ARRs do none of this."""
        return self.right_kind != RightKind.ARR

    def state(self, now: datetime) -> "Step.State":
        if self.finished_at:
            return self.State.DONE
        state = self.State(self.window.state(now).value)
        has_failed = state == self.State.CLOSED and self.run and self.run.status == Run.Status.FAILED
        return self.State.FAILED if has_failed else state


class InputArchive(models.Model):
    """What requests were decided from, as a ZIP archive. It holds every participant's requests, so it is for staff."""

    step = models.ForeignKey(Step, models.CASCADE, related_name="+")
    folder = models.CharField(max_length=40, blank=True, help_text="Short-term requests have one each.")
    archive = models.BinaryField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Inputs of {self.step}"


class RequestQuerySet(PrivateQuerySet["Request"]):
    def in_full(self) -> Self:
        return self.select_related("step", "participant", "source", "sink", "zone")

    def standing(self) -> Self:
        return self.filter(status=Request.Status.SUBMITTED)


class Request(Dated):
    """MW asked for on a path, and what came of it. An NSR nomination has `tranches` in place of a source and a sink."""

    class Status(models.TextChoices):
        SUBMITTED = "submitted", "Submitted"
        WITHDRAWN = "withdrawn", "Withdrawn"
        AWARDED = "awarded", "Awarded"
        CUT = "cut", "Partly awarded"
        REFUSED = "refused", "Not awarded"

    step = models.ForeignKey(Step, models.PROTECT, related_name="requests")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    source = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    sink = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    zone = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+", help_text="Whose load it hedges.")
    obligation = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    supply = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+", help_text="Or the reservation.")
    requested_mw = models.DecimalField(max_digits=12, decimal_places=1)
    awarded_mw = models.DecimalField(max_digits=12, decimal_places=1, null=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.SUBMITTED)
    reason = models.TextField(blank=True, help_text="Why it was not awarded in full.")
    right = models.ForeignKey(Right, models.PROTECT, null=True, related_name="+")
    entered_at = models.DateTimeField()

    objects = RequestQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["step", "participant"])]
        constraints = [
            models.CheckConstraint(condition=Q(requested_mw__gt=0), name="request_has_size"),
            models.CheckConstraint(condition=Q(awarded_mw__lte=F("requested_mw")), name="award_within_request"),
        ]

    def __str__(self) -> str:
        return f"Request {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("allocation:request", args=[self.pk])

    @property
    def path(self) -> str:
        return f"{self.source} → {self.sink}" if self.source_id else f"Several sources → {self.zone}"


class Tranche(models.Model):
    """MW at one end of an NSR nomination, at one priority. Priority 1 is served first."""

    request = models.ForeignKey(Request, models.CASCADE, related_name="tranches")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    is_source = models.BooleanField()
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1)
    priority = models.PositiveSmallIntegerField()
    awarded_mw = models.DecimalField(max_digits=12, decimal_places=1, null=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW at {self.location}"


class Grant(models.Model):
    """What an allocated right rests on. It follows the load of `zone`, and expires if either contract lapses."""

    right = models.OneToOneField(Right, models.PROTECT, primary_key=True, related_name="grant")
    step = models.ForeignKey(Step, models.PROTECT, null=True, related_name="+", help_text="None if kept or imported.")
    zone = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    obligation = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    supply = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Grant of {self.right}"
