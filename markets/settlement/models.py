"""A month's settlement in its versions, the statements that it gives, their payments, and congestion rent."""

from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from markets.network.models import Location
from markets.prices.models import HourlyWeek, OfMonth
from markets.settlement.claims import ArrMethod
from markets.settlement.funding import Regime, Restoration
from markets.settlement.kinds import LineKind
from markets.settlement.shares import ZERO
from portal.access import OwnedQuerySet
from portal.accounts.models import Participant, User
from portal.database import append_only
from portal.products import Hedge, TimeClass, choices
from portal.terms import Month, Term

# Whatever works out, issues or discards a settlement, or changes the rent or the fund, takes this lock first.
SETTLEMENT_LOCK = "settlement"


def _dollars(help_text: str = "", **options: Any) -> Any:
    return models.DecimalField(max_digits=18, decimal_places=2, help_text=help_text, **{"default": ZERO, **options})


class Status(models.TextChoices):
    ACCRUING = "accruing", "Accruing"
    REVIEW = "review", "In review"
    ISSUED = "issued", "Issued"
    SUPERSEDED = "superseded", "Superseded"


class SettlementQuerySet(models.QuerySet["Settlement"]):
    def light(self) -> Self:
        return self.defer("weights")

    def visible_to(self, user: User) -> Self:
        return self.light() if user.is_staff else self.none()

    def of(self, month: Month) -> Self:
        return self.filter(month=month.first_day)

    def issued(self) -> Self:
        """The version that stands, of each month that has been issued."""
        return self.light().filter(status=Status.ISSUED)


class Settlement(OfMonth):
    """One version of a month. Version 0 is the daily accrual: targets and costs so far, with nothing posted."""

    version = models.PositiveIntegerField()
    status = models.CharField(max_length=10, choices=Status)
    end = models.DateField(help_text="The day after the last that is settled.")
    reason = models.TextField(blank=True, help_text="Why the month is settled again.")
    rule_book_version = models.PositiveIntegerField()
    worked_out_at = models.DateTimeField()
    issued_at = models.DateTimeField(null=True)
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    weights = models.JSONField(default=dict, help_text="Of the hubs and zones that its rights use.")
    basis = models.JSONField(default=dict, help_text="Marks of its inputs, to tell when they change.")
    outdated = models.TextField(blank=True, help_text="What has changed since it was worked out.")

    arr_method = models.CharField(max_length=10, blank=True, choices=[(e.value, e.label) for e in ArrMethod])
    auction_revenue = _dollars("Costs less sales.")
    arr_claims = _dollars("Of either sign, less surrenders.")
    auction_excess = _dollars("Auction revenue that goes to the fund; below zero, a deficit that the fund bears.")

    regime = models.CharField(max_length=10, blank=True, choices=[(e.value, e.label) for e in Regime])
    rent = _dollars("Congestion rent.")
    positive_targets = _dollars()
    negative_targets = _dollars()
    fund_opening = _dollars("The balance from which the surcharge, or the pro rata payout, was worked out.")
    fund_minimum = _dollars()
    threshold = _dollars()
    breached_in = models.DateField(null=True)
    surcharge = _dollars("Collected; below zero, credited.")
    withheld = _dollars()
    made_up = _dollars()
    year_end = _dollars()

    objects = SettlementQuerySet.as_manager()

    class Meta:
        ordering = ["-month", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["month", "version"], name="settlement_version_unique"),
            models.UniqueConstraint(
                fields=["month", "status"], condition=~Q(status="superseded"), name="settlement_status_unique"
            ),
        ]

    def __str__(self) -> str:
        return f"Settlement of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("settlement:month", args=[self.period], query={"version": self.version})

    @property
    def name(self) -> str:
        if self.version > 1 or self.status == Status.SUPERSEDED:
            return f"{self.period.label}, version {self.version}"
        return self.period.label if self.version else f"{self.period.label} so far"

    @property
    def days(self) -> Term:
        return Term(self.month, self.end)

    @property
    def targets(self) -> Decimal:
        return self.positive_targets + self.negative_targets

    @property
    def arr_paid(self) -> Decimal:
        return self.auction_revenue - self.auction_excess

    @property
    def surplus(self) -> Decimal:
        """What the month adds to the fund if every target is paid."""
        return self.rent + self.auction_excess - self.targets

    @property
    def fund_change(self) -> Decimal:
        return self.surplus + self.surcharge + self.withheld - self.made_up - self.year_end

    @property
    def adequacy(self) -> Decimal | None:
        """Congestion rent as a share of net targets."""
        return self.rent / self.targets if self.targets > 0 else None

    @property
    def restoration(self) -> Restoration | None:
        if self.regime != Regime.FULL:
            return None
        breached_in = Month.of(self.breached_in) if self.breached_in else None
        return Restoration(self.period, self.fund_opening, self.fund_minimum, self.threshold, breached_in)


class SettledPrices(models.Model):
    """The month's prices at one location, as a settlement used them."""

    settlement = models.ForeignKey(Settlement, models.CASCADE, related_name="prices", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    name = models.TextField(help_text="The location's at the time, as the items and weights have it.")
    data = models.BinaryField()

    class Meta:
        verbose_name_plural = "settled prices"
        constraints = [models.UniqueConstraint(fields=["settlement", "name"], name="settled_prices_unique")]

    def __str__(self) -> str:
        return f"Prices at {self.name}"


class StatementQuerySet(OwnedQuerySet["Statement"]):
    def owned_by(self, user: User) -> Self:
        """What is still in review is the staff's alone."""
        return super().owned_by(user).exclude(settlement__status=Status.REVIEW)

    def with_headings(self) -> Self:
        return self.select_related("settlement", "participant").defer("settlement__weights")

    def unpaid(self) -> Self:
        return self.exclude(due_on=None).exclude(paid=F("due"))


class Statement(models.Model):
    """Amounts above zero are paid to the participant. A later version bills only its difference from the one before."""

    settlement = models.ForeignKey(Settlement, models.CASCADE, related_name="statements")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    total = _dollars("For the whole month.")
    due = _dollars("The total, less that of the version before.")
    paid = _dollars("Of what is due, and with its sign.")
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
    amount = _dollars()
    before = _dollars("In the version before.")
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
    mw = models.DecimalField(max_digits=15, decimal_places=6)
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
        return f"Leg from {self.source}" if self.source else f"Leg to {self.sink}" if self.sink else "Several ends"


class Payment(models.Model):
    """Money that has moved for a statement, with the sign of what is due. A reversal is a payment the other way."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="payments")
    amount = _dollars()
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


class RentQuerySet(models.QuerySet["RentAmount"]):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.is_staff else self.none()

    def during(self, term: Term) -> Self:
        return self.filter(start__lt=term.end, end__gt=term.start)


class RentAmount(models.Model):
    """Congestion rent as the energy market reported it, for a day or a whole month."""

    start = models.DateField(unique=True)
    end = models.DateField(help_text="The day after the last.")
    amount = _dollars()

    objects = RentQuerySet.as_manager()

    class Meta:
        ordering = ["start"]

    def __str__(self) -> str:
        return f"Congestion rent from {self.start}"

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)


class InjectionWeek(HourlyWeek):
    """The day-ahead market's cleared net injections, in millionths of a MW."""

    def __str__(self) -> str:
        return f"Injections at {self.location} in week {self.week}"
