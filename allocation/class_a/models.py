"""The planners' list: Class A rights that a network model cannot carry. They are honoured all the same."""

from django.db import models

from markets.network.models import NetworkModel
from markets.register.models import Dated, Right
from portal.access import SharedQuerySet
from portal.runs.models import Run


class PlanningReview(models.Model):
    network = models.ForeignKey(NetworkModel, models.PROTECT, related_name="+")
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    capability = models.DecimalField(max_digits=7, decimal_places=6)
    started_at = models.DateTimeField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Review of Class A rights on {self.network}"


class Infeasibility(Dated):
    """A Class A right that loads an overloaded limit. The days are those in which that limit is worst."""

    review = models.ForeignKey(PlanningReview, models.CASCADE, related_name="findings")
    right = models.ForeignKey(Right, models.PROTECT, related_name="+")
    limit = models.TextField()
    limit_mw = models.FloatField()
    flow_mw = models.FloatField(help_text="Of all long-term rights.")
    right_flow_mw = models.FloatField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.right} on {self.limit}"


class FollowUp(models.Model):
    """What the planners have done about an infeasible right. The latest stands, and outlives the review."""

    class Outcome(models.TextChoices):
        RELIEVED = "relieved", "Operating action or counterflow found"
        UNDER_STUDY = "under_study", "Under study in regional planning"
        UPGRADE = "upgrade", "Upgrade in the regional plan"
        INVESTIGATION = "investigation", "No upgrade needed; model under investigation"

    right = models.ForeignKey(Right, models.PROTECT, related_name="+")
    outcome = models.CharField(max_length=16, choices=Outcome)
    note = models.TextField()
    recorded_at = models.DateTimeField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Follow-up of {self.right}"
