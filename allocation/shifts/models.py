"""Load shifts, and the parts of rights that each one moved."""

from datetime import date, timedelta
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from allocation.privacy import AUDITORS
from markets.network.models import Location
from markets.register.models import Dated, Right, RightKind
from portal.accounts.models import Participant, User


class LoadShiftQuerySet(models.QuerySet["LoadShift"]):
    def visible_to(self, user: User) -> Self:
        if user.has_role(*AUDITORS):
            return self.all()
        return self.filter(Q(loser=user.participant_id) | Q(gainer=user.participant_id))

    def standing(self) -> Self:
        return self.filter(undone_at=None)

    def touching(self, zone: Location, *suppliers: Participant) -> Self:
        return self.filter(Q(loser__in=suppliers) | Q(gainer__in=suppliers), zone=zone)

    def in_full(self) -> Self:
        return self.select_related("zone", "loser", "gainer")


class LoadShift(models.Model):
    """`quantity_mw` of a zone's peak load go from one supplier to another from `effective_on`."""

    zone = models.ForeignKey(Location, models.PROTECT, related_name="+")
    loser = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    gainer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1)
    effective_on = models.DateField()
    loser_peak_mw = models.DecimalField(max_digits=12, decimal_places=1, help_text="Just before the shift.")
    surrender_rule = models.CharField(max_length=12)
    recorded_at = models.DateTimeField()
    undone_at = models.DateTimeField(null=True, help_text="One that is undone counts as never recorded.")
    undo_reason = models.TextField(blank=True)
    replaced_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    objects = LoadShiftQuerySet.as_manager()

    class Meta:
        ordering = ["-effective_on", "-pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(quantity_mw__gt=0, quantity_mw__lte=F("loser_peak_mw")) & ~Q(loser=F("gainer")),
                name="shift_moves_load",
            )
        ]

    def __str__(self) -> str:
        return f"Load shift {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("allocation:shift", args=[self.pk])

    def state(self, day: date) -> str:
        return "Undone" if self.undone_at else "In effect" if self.effective_on <= day else "Scheduled"


class ShiftInputsQuerySet(models.QuerySet["ShiftInputs"]):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.has_role(*AUDITORS) else self.filter(shift__loser=user.participant_id)


class ShiftInputs(models.Model):
    """The losing supplier's load and rights as a shift found them, as a ZIP archive. The gainer may not see them."""

    shift = models.ForeignKey(LoadShift, models.CASCADE, related_name="+")
    archive = models.BinaryField()

    objects = ShiftInputsQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "shift inputs"

    def __str__(self) -> str:
        return f"Inputs of {self.shift}"


class MoveQuerySet(models.QuerySet["Move"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(shift__in=LoadShift.objects.visible_to(user))

    def on_offer(self, day: date) -> Self:
        """Surrendered Class A paths that the gaining supplier could still keep, from the day after `day`."""
        return self.filter(kept_as=None, keep_until__gt=day + timedelta(days=1), shift__undone_at=None)


class Move(Dated):
    """MW of an ARR that went to the gaining supplier, or of a Class A right that were surrendered."""

    shift = models.ForeignKey(LoadShift, models.PROTECT, related_name="moves")
    right = models.ForeignKey(Right, models.PROTECT, related_name="+")
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1)
    keep_until = models.DateField(null=True, help_text="The day on which the path expires, if the gainer keeps it.")
    kept_as = models.ForeignKey(Right, models.PROTECT, null=True, related_name="+")

    objects = MoveQuerySet.as_manager()

    class Meta:
        ordering = ["-right__kind", "right_id", "start"]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW of {self.right}"

    @property
    def outcome(self) -> str:
        if self.shift.undone_at:
            return "Given back"
        if self.right.kind == RightKind.ARR:
            return "Follows the load"
        return "Surrendered, and kept by the gaining supplier" if self.kept_as_id else "Surrendered"
