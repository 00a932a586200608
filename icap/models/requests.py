"""Documented capacity, and the requests that it backs."""

from datetime import date
from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import Q
from django.urls import reverse

from icap.models.periods import Period
from icap.models.scope import PrivateQuerySet, megawatts
from icap.scaling import Claim, Scaling
from portal.models import Evidence, Participant
from portal.terms import Month, Term


class Capacity(models.Model):
    """Capacity that a participant owns or has under contract in an external area."""

    class Status(models.TextChoices):
        PENDING = "pending", "Pending"
        VERIFIED = "verified", "Verified"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"

    LIVE = (Status.PENDING, Status.VERIFIED)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    area = models.CharField(max_length=60)
    resource = models.CharField(max_length=120)
    quantity_mw = megawatts()
    start = models.DateField()
    end = models.DateField()
    evidence = models.ForeignKey(Evidence, models.PROTECT, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    refusal_reason = models.TextField(blank=True)
    filed_at = models.DateTimeField()
    counts_until = models.DateField(null=True, blank=True, help_text="If taken back, it backs the months before.")

    objects = PrivateQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW of {self.resource} in {self.area}"

    def get_absolute_url(self) -> str:
        return reverse("icap:capacity", args=[self.pk])

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    def backs(self, month: Month) -> bool:
        is_verified = self.status == self.Status.VERIFIED or month.first_day < (self.counts_until or date.min)
        return is_verified and month.first_day in self.term


class ImportRequest(models.Model):
    """One month of a request. Its months share a `reference`, which is random and so breaks ties by lot."""

    class Status(models.TextChoices):
        STANDING = "standing", "Standing"
        WITHDRAWN = "withdrawn", "Withdrawn"
        LOCKED = "locked", "Locked in"
        GRANTED = "granted", "Granted"

    period = models.ForeignKey(Period, models.PROTECT, related_name="requests")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=12)
    area = models.CharField(max_length=60)
    month = models.DateField()
    quantity_mw = megawatts()
    status = models.CharField(max_length=10, choices=Status, default=Status.STANDING)
    made_at = models.DateTimeField()
    committed_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True, help_text="When it was withdrawn, locked in or granted.")
    awarded_mw = megawatts(null=True, blank=True)
    area_asked_mw = megawatts(null=True, blank=True)
    area_available_mw = megawatts(null=True, blank=True)
    total_asked_mw = megawatts(null=True, blank=True)
    total_available_mw = megawatts(null=True, blank=True)

    objects = PrivateQuerySet.as_manager()

    class Meta:
        ordering = ["-made_at", "month", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["reference", "month"], name="icap_request_once_a_month"),
            models.CheckConstraint(condition=Q(awarded_mw__lte=models.F("quantity_mw")), name="icap_award_in_request"),
        ]
        triggers = [
            pgtrigger.Protect(
                name="outcome_is_final",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=~pgtrigger.Q(old__status="standing"),
            )
        ]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW from {self.area} for {Month.of(self.month).label}"

    def get_absolute_url(self) -> str:
        return reverse("icap:request", args=[self.pk])

    def other_months(self) -> "models.QuerySet[ImportRequest]":
        return ImportRequest.objects.filter(reference=self.reference).exclude(pk=self.pk)

    @property
    def awarded_share(self) -> Decimal | None:
        return None if self.awarded_mw is None else self.awarded_mw / self.quantity_mw

    @property
    def claim(self) -> Claim:
        return Claim(self.reference, self.area, self.quantity_mw, is_committed=self.committed_at is not None)

    @property
    def stage_1(self) -> Scaling | None:
        return None if self.area_asked_mw is None else Scaling(self.area_asked_mw, self.area_available_mw)

    @property
    def stage_2(self) -> Scaling | None:
        return None if self.total_asked_mw is None else Scaling(self.total_asked_mw, self.total_available_mw)
