"""Each recomputed requirement, with the files that it was worked out from."""

from decimal import Decimal

from django.db import models
from django.urls import reverse

from assurance.calculation.requirement import ZERO, Parts
from assurance.models.scope import CreditQuerySet, dollars
from portal.accounts.models import Participant
from portal.clock import market_time
from portal.database import append_only

BULKY_FIELDS = ("files", "riskiest", "stress")  # Of a snapshot; lists defer them.


class FrozenFile(models.Model):
    """An input of `tieline collateral`, compressed, and kept once however many snapshots use it."""

    digest = models.CharField(max_length=64, primary_key=True)
    data = models.BinaryField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.digest


class Snapshot(models.Model):
    """`files` include sealed bids. Of the other fields only totals count them."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    taken_at = models.DateTimeField()
    reason = models.CharField(max_length=300)
    day = models.DateField()
    settled_to = models.DateField(help_text="The first day not yet settled.")
    rule_book_version = models.PositiveIntegerField()
    files = models.JSONField(help_text="Each frozen file's digest, by name.")

    unsettled_obligation = dollars()
    srfa = dollars()
    bid_requirement = dollars()
    option_cost = dollars()
    unbilled_settlement = dollars()
    unbilled_cost = dollars()
    floor_top_up = dollars()
    total = dollars()
    collateral = dollars()

    mwh_held = models.FloatField(help_text="Of obligations, netted, still to be settled.")
    path_count = models.PositiveIntegerField()
    unmeasured_paths = models.PositiveIntegerField(help_text="Held, with no usable price history.")
    counterflow_share = models.FloatField(help_text="Of the MWh held.")
    riskiest = models.JSONField(help_text="The paths with the most settlement risk; see `profile.PathRisk`.")
    stress = models.JSONField(help_text="The loss in dollars if each past month came again, by month.")

    objects = CreditQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["participant", "taken_at"], name="snapshot_in_time")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Requirement of {self.participant} at {market_time(self.taken_at)}"

    def get_absolute_url(self) -> str:
        return reverse("assurance:snapshot", args=[self.pk])

    @property
    def parts(self) -> Parts:
        return Parts(*(getattr(self, name) for name in Parts._fields))

    @property
    def headroom(self) -> Decimal:
        return self.collateral - self.total

    @property
    def shortfall(self) -> Decimal:
        return max(-self.headroom, ZERO)

    @property
    def use(self) -> Decimal | None:
        """The share of the collateral that the requirement takes; None where there is a requirement and none."""
        return self.total / self.collateral if self.collateral else None if self.total else ZERO


class CreditAccount(models.Model):
    """Where a participant stands now."""

    participant = models.OneToOneField(Participant, models.PROTECT, primary_key=True, related_name="+")
    latest = models.OneToOneField(Snapshot, models.PROTECT, related_name="account")

    objects = CreditQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Credit account of {self.participant}"
