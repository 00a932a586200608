"""The register. Rights and their entries are never changed; holdings are what the entries add up to.

The large tables have no foreign-key constraints, whose checks would take longer than recording an auction. Nothing
that they refer to is ever deleted, and `tieline reconcile` checks them.
"""

from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from markets.network.models import Location, Weighting
from portal.access import OwnedQuerySet, SharedQuerySet
from portal.accounts.models import Participant, User
from portal.database import append_only
from portal.products import Hedge, TimeClass, choices
from portal.terms import Term

KW = Decimal("0.001")  # The register's unit, in MW.
IMPORT_KEY = "import:"  # Of a cause, before the file's SHA-256.
CORRECTION_KEY = "import corrected:"  # Before the id of the import's cause.


class RightKind(models.TextChoices):
    FTR = "FTR", "FTR"
    CLASS_A = "CLASS_A", "Class A"
    CLASS_B = "CLASS_B", "Class B"
    NSR = "NSR", "NSR"
    ARR = "ARR", "ARR"


# An ARR is a claim on auction revenue: it loads no auction, earns no target and needs no collateral.
SETTLED = (RightKind.FTR, RightKind.CLASS_A, RightKind.CLASS_B, RightKind.NSR)
TRADABLE = (RightKind.FTR, RightKind.CLASS_B, RightKind.NSR)


def right_name(kind: str, number: int) -> str:
    """A class needs the word, since `Class A 2028` is the name of a window."""
    noun = " right" if kind in (RightKind.CLASS_A, RightKind.CLASS_B) else ""
    return f"{RightKind(kind).label}{noun} {number}"


class EntryKind(models.TextChoices):
    AWARD = "award", "Award"
    IMPORT = "import", "Import"
    SALE = "sale", "Auction sale"
    TRADE = "trade", "Trade"
    REASSIGNMENT = "reassignment", "Reassignment"
    SURRENDER = "surrender", "Surrender"
    EXPIRY = "expiry", "Expiry"
    CORRECTION = "correction", "Correction"


def _reference(model: Any, related_name: str = "+", *, indexed: bool = True, null: bool = False) -> Any:
    return models.ForeignKey(
        model, models.DO_NOTHING, related_name=related_name, db_constraint=False, db_index=indexed, null=null
    )


def _megawatts(help_text: str = "") -> Any:
    return models.DecimalField(max_digits=12, decimal_places=3, help_text=help_text)


class Dated(models.Model):
    start = models.DateField()
    end = models.DateField(help_text="The day after the last.")

    class Meta:
        abstract = True

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)


class CauseQuerySet(SharedQuerySet["Cause"]):
    def imports(self) -> Self:
        return self.filter(key__startswith=IMPORT_KEY)


class Cause(models.Model):
    """Why some entries were made: an auction round, a trade, a load shift. Every participant can read it."""

    key = models.CharField(max_length=100, blank=True, db_index=True, help_text="Such as `round:12`.")
    description = models.CharField(max_length=300)
    url = models.CharField(max_length=200, blank=True)
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField()

    objects = CauseQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.description


class RightQuerySet(models.QuerySet["Right"]):
    def visible_to(self, user: User) -> Self:
        """Rights are public with their holders' names, except ARRs, which would show how load moves."""
        if user.is_staff:
            return self.all()
        own = Entry.objects.filter(right=models.OuterRef("pk"), participant=user.participant_id)
        return self.filter(~Q(kind=RightKind.ARR) | models.Exists(own))

    def imported_by(self, cause: Cause) -> Self:
        """An import's rights, and those that corrections have put in their place."""
        corrections = Cause.objects.filter(key=f"{CORRECTION_KEY}{cause.pk}").values_list("pk", flat=True)
        return self.filter(cause__in=[cause.pk, *corrections])


class Right(Dated):
    """A right as awarded. One with legs has no source or sink, and `quantity_mw` is what its sinks add up to."""

    kind = models.CharField(max_length=7, choices=RightKind)
    source = _reference(Location, null=True)
    sink = _reference(Location, null=True)
    source_weighting = _reference(Weighting, null=True, indexed=False)
    sink_weighting = _reference(Weighting, null=True, indexed=False)
    time_class = models.CharField(max_length=8, choices=choices(TimeClass))
    hedge = models.CharField(max_length=10, choices=choices(Hedge))
    quantity_mw = _megawatts()
    price_per_mw = models.DecimalField(max_digits=24, decimal_places=10, help_text="Paid, for the whole term.")
    awarded_on = models.DateField()
    awardee = _reference(Participant, indexed=False)
    cause = _reference(Cause, "rights")

    objects = RightQuerySet.as_manager()

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(quantity_mw__gt=0, start__lt=F("end")), name="right_has_size")
        ]
        indexes = [models.Index(fields=["id"], condition=Q(kind="ARR"), name="register_arrs")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return right_name(self.kind, self.pk)

    def get_absolute_url(self) -> str:
        return reverse("register:right", args=[self.pk])

    @property
    def path(self) -> str:
        return f"{self.source} → {self.sink}" if self.source_id else "Several sources and sinks"

    @property
    def product(self) -> str:
        return f"{self.get_time_class_display()} {self.get_hedge_display().lower()}"

    @property
    def is_tradable(self) -> bool:
        return self.kind in TRADABLE

    def is_billed_ahead(self, day: date) -> bool:
        """A Class B year is billed whole as it starts; other rights are billed as they are delivered."""
        return self.kind == RightKind.CLASS_B and day >= self.start


class Leg(models.Model):
    """An end of a network service right, at the right's full MW."""

    right = _reference(Right, "legs")
    location = _reference(Location)
    weighting = _reference(Weighting, null=True, indexed=False)
    quantity_mw = _megawatts("Above zero at a sink, below zero at a source.")

    class Meta:
        ordering = ["pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW at {self.location}"


class PositionQuerySet(models.QuerySet[Any]):
    def visible_to(self, user: User) -> Self:
        if user.is_staff:
            return self.all()
        # As one NOT EXISTS, this reads only the ARRs' small index, and not every right.
        arr = Right.objects.filter(pk=models.OuterRef("right_id"), kind=RightKind.ARR)
        of_a_rival = arr.alias(
            holder=models.ExpressionWrapper(models.OuterRef("participant_id"), models.IntegerField())
        )
        return self.exclude(models.Exists(of_a_rival.exclude(holder=user.participant_id)))

    def during(self, term: Term) -> Self:
        return self.filter(start__lt=term.end, end__gt=term.start)

    def on(self, day: date) -> Self:
        return self.filter(start__lte=day, end__gt=day)


class Entry(Dated):
    """A change in what one participant holds of a right, over some of its days."""

    right = _reference(Right, "entries")
    participant = _reference(Participant)
    kind = models.CharField(max_length=12, choices=EntryKind)
    quantity_mw = _megawatts("The change in MW held.")
    cost_mw = _megawatts("The change in the MW whose cost, at the right's price, the participant owes.")
    sale_price_per_mw = models.DecimalField(
        max_digits=24, decimal_places=10, null=True, help_text="Credited for an auction sale, for the entry's days."
    )
    counterparty = _reference(Participant, null=True, indexed=False)
    cause = _reference(Cause, "entries")

    objects = PositionQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "entries"
        indexes = [models.Index(fields=["end"], condition=Q(kind="sale"), name="register_sales")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.right}"


class Holding(Dated):
    """Days over which a participant holds the same MW of a right, and owes the cost of the same MW.

    After an auction sale `cost_mw` is the larger, and `quantity_mw` may be 0.
    """

    right = _reference(Right, "holdings")
    participant = _reference(Participant, indexed=False)
    quantity_mw = _megawatts()
    cost_mw = _megawatts()

    objects = PositionQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["participant", "end"]), models.Index(fields=["end"])]
        constraints = [
            models.CheckConstraint(condition=Q(quantity_mw__gte=0, cost_mw__gte=0), name="holding_not_negative")
        ]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW of {self.right}"


class EarmarkQuerySet(OwnedQuerySet["Earmark"]):
    """Offers are sealed, so staff do not see these."""

    staff_roles = ()


class Earmark(Dated):
    """MW of a holding that are offered in an auction or promised in a trade, and so cannot be sold again."""

    right = _reference(Right, "earmarks")
    participant = _reference(Participant)
    quantity_mw = _megawatts()
    group = models.CharField(max_length=60, db_index=True, help_text="Such as `round:12`.")
    reference = models.BigIntegerField(null=True, help_text="The offer within the group.")
    description = models.CharField(max_length=200)
    url = models.CharField(max_length=200, blank=True)

    objects = EarmarkQuerySet.as_manager()

    def __str__(self) -> str:
        return self.description
