"""What a participant files to show that it serves load, has a generator's output, or has reserved a path."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from allocation.calculations.entitlement import owned_mw
from allocation.privacy import PrivateQuerySet
from allocation.reference.models import Generator
from markets.network.models import Location
from portal.accounts.models import Participant, User
from portal.evidence.models import Evidence
from portal.terms import Term


class ContractQuerySet(PrivateQuerySet["Contract"]):
    def in_full(self) -> Self:
        return self.select_related("participant", "zone", "generator__location", "source", "sink")

    def in_force(self, day: date) -> Self:
        """Verified and not lapsed, whether or not the scheduler has acted on the lapse. Its term may lie ahead."""
        return self.filter(status=Contract.Status.VERIFIED, end__gt=day, confirmed_until__gt=day)

    def awaiting_reconfirmation(self, day: date, within_days: int) -> Self:
        due_by = day + timedelta(days=within_days)
        return self.in_force(day).filter(confirmed_until__lte=due_by, confirmed_until__lt=F("end"))


class Contract(models.Model):
    """Its kind decides which of the fields from `zone` to `share` it has."""

    class Kind(models.TextChoices):
        LOAD_OBLIGATION = "load_obligation", "Load obligation"
        GENERATOR_CONTRACT = "generator_contract", "Generator contract"
        OWNERSHIP = "ownership", "Ownership share"
        RESERVATION = "reservation", "Firm point-to-point reservation"

    class Basis(models.TextChoices):
        STATUTE = "statute", "Statute"
        FRANCHISE = "franchise", "Franchise"
        CONTRACT = "contract", "Contract"

    class Status(models.TextChoices):
        SUBMITTED = "submitted", "Submitted"
        VERIFIED = "verified", "Verified"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"
        LAPSED = "lapsed", "Lapsed"
        ENDED = "ended", "Ended"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind)
    title = models.CharField(max_length=120)
    start = models.DateField()
    end = models.DateField(help_text="The day after the last.")
    zone = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    basis = models.CharField(max_length=10, choices=Basis, blank=True)
    generator = models.ForeignKey(Generator, models.PROTECT, null=True, related_name="+")
    source = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    sink = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1, null=True)
    share = models.DecimalField(max_digits=7, decimal_places=6, null=True, help_text="Of the generator, 0 to 1.")
    evidence = models.ManyToManyField(Evidence, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.SUBMITTED)
    reason = models.TextField(blank=True, help_text="Why it was refused, or lapsed.")
    filed_at = models.DateTimeField()
    decided_at = models.DateTimeField(null=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    confirmed_until = models.DateField(null=True, help_text="The day on which it lapses unless reconfirmed.")
    reminded_on = models.DateField(null=True)
    lapsed_on = models.DateField(null=True)

    objects = ContractQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.CheckConstraint(condition=Q(start__lt=F("end")), name="contract_has_days")]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("allocation:contract", args=[self.pk])

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    @property
    def subject(self) -> str:
        return str(self.zone or self.generator or f"{self.source} → {self.sink}")

    @property
    def effective_mw(self) -> Decimal | None:
        """`quantity_mw`, or an ownership share of the generator's present capability. A load obligation has no MW."""
        if self.share is not None and self.generator:
            return owned_mw(self.share, self.generator.claimed_capability_mw)
        return self.quantity_mw

    @property
    def reconfirm_by(self) -> date | None:
        """The last day for reconfirming it, where it needs that again."""
        if self.status == self.Status.VERIFIED and self.confirmed_until and self.confirmed_until < self.end:
            return self.confirmed_until - timedelta(days=1)
        return None
