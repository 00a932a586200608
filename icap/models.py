"""Capability periods and their limits; documented capacity; requests; and the rights that come of them.

A `month` is the date of its first day. An area is known by its name, which the period's limits introduce.
"""

from decimal import Decimal
from typing import Any, Self

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from icap.scaling import Claim, Scaling
from icap.seasons import season_name, season_of
from portal.access import OwnedQuerySet, SharedQuerySet
from portal.models import Evidence, Participant, User, Window
from portal.roles import Role
from portal.terms import Month, Term


def _mw(**options: Any) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(max_digits=12, decimal_places=1, **options)


class PrivateQuerySet(OwnedQuerySet[Any]):
    staff_roles = (Role.MARKET_ADMIN,)


class PeriodQuerySet(SharedQuerySet["Period"]):
    def live(self) -> Self:
        return self.filter(window__cancelled_at=None)


class Period(models.Model):
    start = models.DateField()
    window = models.OneToOneField(Window, models.PROTECT, related_name="icap_period")

    objects = PeriodQuerySet.as_manager()

    class Meta:
        ordering = ["-start", "-pk"]

    def __str__(self) -> str:
        return season_name(self.term)

    def get_absolute_url(self) -> str:
        return reverse("icap:period", args=[self.pk])

    @property
    def term(self) -> Term:
        return season_of(self.start)


class Limit(models.Model):
    """For one area, or for all of them where `area` is TOTAL."""

    period = models.ForeignKey(Period, models.CASCADE, related_name="limits")
    area = models.CharField(max_length=60)
    month = models.DateField()
    limit_mw = _mw()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["period", "area", "month"], name="icap_one_limit")]

    def __str__(self) -> str:
        return f"{self.area} limit for {Month.of(self.month).label}"


class GrandfatheredRight(models.Model):
    """Kept back from the limits in every month that its holder has not released."""

    period = models.ForeignKey(Period, models.CASCADE, related_name="grandfathered_rights")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    area = models.CharField(max_length=60)
    quantity_mw = _mw()
    released_months = ArrayField(models.DateField(), default=list, blank=True)
    elected_at = models.DateTimeField(null=True, blank=True)

    objects = PrivateQuerySet.as_manager()

    class Meta:
        ordering = ["area", "pk"]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW grandfathered from {self.area}, {self.period}"

    @property
    def used_months(self) -> list[Month]:
        return [month for month in self.period.term.months() if month.first_day not in self.released_months]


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
    quantity_mw = _mw()
    start = models.DateField()
    end = models.DateField()
    evidence = models.ForeignKey(Evidence, models.PROTECT, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    refusal_reason = models.TextField(blank=True)
    filed_at = models.DateTimeField()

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
    quantity_mw = _mw()
    status = models.CharField(max_length=10, choices=Status, default=Status.STANDING)
    made_at = models.DateTimeField()
    committed_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True, help_text="When it was withdrawn, locked in or granted.")
    awarded_mw = _mw(null=True, blank=True)
    area_asked_mw = _mw(null=True, blank=True)
    area_available_mw = _mw(null=True, blank=True)
    total_asked_mw = _mw(null=True, blank=True)
    total_available_mw = _mw(null=True, blank=True)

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


class ImportRightQuerySet(PrivateQuerySet):
    def held(self) -> Self:
        return self.filter(quantity_mw__gt=0)

    def uncertified(self) -> Self:
        return self.held().filter(is_obligation=True, certified_at=None)


class ImportRight(models.Model):
    """What a participant now holds of an award. A transfer takes MW from it and makes a new one."""

    class Supply(models.TextChoices):
        BILATERAL = "bilateral", "Bilateral contract"
        ZERO_OFFER = "zero_offer", "$0 auction offer"

    award = models.ForeignKey(ImportRequest, models.PROTECT, related_name="rights")
    period = models.ForeignKey(Period, models.PROTECT, related_name="rights")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    area = models.CharField(max_length=60)
    month = models.DateField()
    quantity_mw = _mw()
    is_obligation = models.BooleanField()
    supply = models.CharField(max_length=10, choices=Supply, blank=True)
    supply_reference = models.CharField(max_length=200, blank=True)
    certified_at = models.DateTimeField(null=True, blank=True)

    objects = ImportRightQuerySet.as_manager()

    class Meta:
        ordering = ["-month", "area", "pk"]
        constraints = [models.CheckConstraint(condition=Q(quantity_mw__gte=Decimal(0)), name="icap_right_not_negative")]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW from {self.area} for {Month.of(self.month).label}"

    def get_absolute_url(self) -> str:
        return reverse("icap:right", args=[self.pk])

    @property
    def certification(self) -> str:
        return "Certified" if self.certified_at else "Pending" if self.is_obligation else "Not needed"


class TransferQuerySet(models.QuerySet["Transfer"]):
    def visible_to(self, user: User) -> Self:
        if user.is_staff:
            return self.all() if user.has_role(Role.MARKET_ADMIN) else self.none()
        return self.filter(Q(giver=user.company) | Q(taker=user.company))

    def undecided(self) -> Self:
        return self.filter(status__in=[Transfer.Status.PROPOSED, Transfer.Status.ACCEPTED])


class Transfer(models.Model):
    """Some of a right passing to another participant, to another area, or both."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", "Proposed"
        ACCEPTED = "accepted", "Waiting for staff"
        APPROVED = "approved", "Approved"
        REFUSED = "refused", "Refused"
        CANCELLED = "cancelled", "Cancelled"
        LAPSED = "lapsed", "Lapsed"

    right = models.ForeignKey(ImportRight, models.PROTECT, related_name="transfers")
    giver = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    taker = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    to_area = models.CharField(max_length=60)
    quantity_mw = _mw()
    status = models.CharField(max_length=10, choices=Status, default=Status.PROPOSED)
    refusal_reason = models.TextField(blank=True)
    proposed_at = models.DateTimeField()
    decided_at = models.DateTimeField(null=True, blank=True)

    objects = TransferQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        parties = f" to {self.taker}" if self.taker_id != self.giver_id else ""
        areas = f" to {self.to_area}" if self.to_area != self.right.area else ""
        month = Month.of(self.right.month).label
        return f"{self.quantity_mw} MW for {month}, from {self.right.area}{areas}, {self.giver}{parties}"

    def get_absolute_url(self) -> str:
        return reverse("icap:transfer", args=[self.pk])

    @property
    def is_undecided(self) -> bool:
        return self.status in (self.Status.PROPOSED, self.Status.ACCEPTED)
