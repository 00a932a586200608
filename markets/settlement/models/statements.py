"""The statements that a settlement gives: their lines, items and payments."""

from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F
from django.urls import reverse

from markets.settlement.kinds import LineKind
from markets.settlement.models.settlements import Settlement, Status, dollars
from portal.access import OwnedQuerySet
from portal.accounts.models import Participant, User
from portal.database import append_only
from portal.products import Hedge, TimeClass, choices
from portal.terms import Term


class StatementQuerySet(OwnedQuerySet["Statement"]):
    def owned_by(self, user: User) -> Self:
        """What is still in review is the staff's alone."""
        return super().owned_by(user).exclude(settlement__status=Status.REVIEW)

    def with_headings(self) -> Self:
        return self.select_related("settlement", "participant").defer("settlement__weights")

    def standing(self) -> Self:
        """One for each participant and month: the issued version that stands, or the accrual."""
        return self.filter(settlement__status__in=(Status.ISSUED, Status.ACCRUING))

    def unpaid(self) -> Self:
        return self.exclude(due_on=None).exclude(paid=F("due"))


class Statement(models.Model):
    """Amounts above zero are paid to the participant. A later version bills only its difference from the one before."""

    settlement = models.ForeignKey(Settlement, models.CASCADE, related_name="statements")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    total = dollars("For the whole month.")
    due = dollars("The total, less that of the version before.")
    paid = dollars("Of what is due, and with its sign.")
    due_on = models.DateField(null=True, help_text="Set at issue.")

    objects = StatementQuerySet.as_manager()

    class Meta:
        ordering = ["-settlement__month", "-settlement__version", "participant__name"]
        constraints = [models.UniqueConstraint(fields=["settlement", "participant"], name="statement_unique")]

    def __str__(self) -> str:
        return f"Statement of {self.participant} for {self.settlement.name}"

    def get_absolute_url(self) -> str:
        return reverse("settlement:statement", args=[self.pk])

    @property
    def outstanding(self) -> Decimal:
        return self.due - self.paid

    def state(self, today: date) -> str:
        if self.due_on is None:
            return Status(self.settlement.status).label
        if not self.outstanding:
            return "Paid" if self.due else "Nothing due"
        return "Overdue" if today > self.due_on else "Partly paid" if self.paid else "Payment pending"


class PartQuerySet(models.QuerySet[Any]):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.is_staff else self.filter(statement__in=Statement.objects.owned_by(user))


class Figure(models.Model):
    kind = models.CharField(max_length=12, choices=LineKind)
    amount = dollars()
    before = dollars("In the version before.")
    workings = models.TextField(blank=True)

    objects = PartQuerySet.as_manager()

    class Meta:
        abstract = True
        ordering = ["pk"]

    @property
    def change(self) -> Decimal:
        return self.amount - self.before


class Line(Figure):
    """A statement's total of one kind. The surrender has its `tables`, as `claims.Surrender` describes them."""

    statement = models.ForeignKey(Statement, models.CASCADE, related_name="lines")
    tables = models.JSONField(default=list, encoder=DjangoJSONEncoder)

    def __str__(self) -> str:
        return self.get_kind_display()


class Item(Figure):
    """What one right, or one leg of it, adds to a line over the days for which its MW stood still.

    One that an earlier version had and this one has not stays, with no MW. Checking foreign keys would take longer
    than storing the items.
    """

    statement = models.ForeignKey(Statement, models.CASCADE, related_name="items", db_constraint=False, db_index=False)
    right = models.ForeignKey("register.Right", models.DO_NOTHING, null=True, related_name="+", db_constraint=False)
    source = models.TextField(blank=True)
    sink = models.TextField(blank=True)
    start = models.DateField()
    end = models.DateField(help_text="The day after the last.")
    time_class = models.CharField(max_length=8, choices=choices(TimeClass))
    hedge = models.CharField(max_length=10, choices=choices(Hedge))
    quantity_mw = models.DecimalField(max_digits=15, decimal_places=6)
    hours = models.PositiveIntegerField()
    price_per_mw = models.DecimalField(max_digits=24, decimal_places=10, null=True, help_text="For `term_hours`.")
    term_hours = models.PositiveIntegerField(null=True)

    class Meta(Figure.Meta):
        indexes = [models.Index(fields=["statement", "kind", "id"])]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.path}"

    def get_absolute_url(self) -> str:
        return reverse("settlement:item", args=[self.pk])

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    @property
    def path(self) -> str:
        if self.source and self.sink:
            return f"{self.source} → {self.sink}"
        return (
            f"Leg from {self.source}"
            if self.source
            else f"Leg to {self.sink}"
            if self.sink
            else "Several sources and sinks"
        )


class Payment(models.Model):
    """Money that has moved for a statement, with the sign of what is due. A reversal is a payment the other way."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="payments")
    amount = dollars()
    paid_on = models.DateField()
    reference = models.CharField(max_length=200)
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()

    objects = PartQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Payment {self.reference}"

    @property
    def direction(self) -> str:
        way = "to" if self.statement.due > 0 else "from"
        return f"{'Reversal of a payment' if self.reverses_id else 'Payment'} {way} {self.statement.participant}"
