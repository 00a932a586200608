"""The rights that come of requests, and their transfers."""

from decimal import Decimal
from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from icap.models.periods import Period
from icap.models.requests import ImportRequest
from icap.models.scope import PrivateQuerySet, megawatts
from portal.models import Participant, User
from portal.roles import Role
from portal.terms import Month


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
    quantity_mw = megawatts()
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

    def free_mw(self) -> Decimal:
        """Not promised in a transfer that is still undecided."""
        return self.quantity_mw - self.transfers.undecided().aggregate(mw=models.Sum("quantity_mw", default=0))["mw"]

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
    quantity_mw = megawatts()
    status = models.CharField(max_length=10, choices=Status, default=Status.PROPOSED)
    refusal_reason = models.TextField(blank=True)
    proposed_at = models.DateTimeField()
    decided_at = models.DateTimeField(null=True, blank=True)

    objects = TransferQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        parties = f"from {self.giver} to {self.taker}" if self.taker_id != self.giver_id else f"of {self.giver}"
        areas = f"{self.right.area} to {self.to_area}" if self.to_area != self.right.area else self.to_area
        return f"{self.quantity_mw} MW for {Month.of(self.right.month).label} {parties} ({areas})"

    def get_absolute_url(self) -> str:
        return reverse("icap:transfer", args=[self.pk])

    @property
    def is_undecided(self) -> bool:
        return self.status in (self.Status.PROPOSED, self.Status.ACCEPTED)
