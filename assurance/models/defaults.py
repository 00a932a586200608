"""Defaults, from the shortfall to the cure or the reinstatement."""

from datetime import datetime

from django.db import models
from django.db.models import Q
from django.urls import reverse

from assurance.models.scope import CreditQuerySet
from assurance.models.snapshots import Snapshot
from portal.accounts.models import Participant, Suspension, User
from portal.database import append_only


class Default(models.Model):
    """Its suspension is made as it opens and starts at `cure_by`, so the deadline needs no scheduler."""

    class State(models.TextChoices):
        IN_DEFAULT = "in_default", "In default"
        SUSPENDED = "suspended", "Suspended"
        CURED = "cured", "Cured"
        REINSTATED = "reinstated", "Reinstated"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="+", help_text="That opened it.")
    suspension = models.OneToOneField(Suspension, models.PROTECT, related_name="+")
    opened_at = models.DateTimeField()
    cure_by = models.DateTimeField()
    suspension_announced_at = models.DateTimeField(null=True, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)
    reinstatement_reason = models.TextField(blank=True)

    objects = CreditQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint("participant", condition=Q(closed_at=None), name="one_open_default")]

    def __str__(self) -> str:
        return f"Default of {self.participant}"

    def get_absolute_url(self) -> str:
        return reverse("assurance:default", args=[self.pk])

    def state(self, now: datetime) -> "Default.State":
        if self.closed_at:
            return self.State.CURED if self.closed_at < self.cure_by else self.State.REINSTATED
        return self.State.IN_DEFAULT if now < self.cure_by else self.State.SUSPENDED


class DefaultNote(models.Model):
    """Credit staff's own; the participant does not see it."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="notes")
    text = models.TextField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Note on the default of {self.default.participant}"
