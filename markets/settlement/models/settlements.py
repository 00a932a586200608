"""A month's settlement in its versions, with the prices that each used."""

from decimal import Decimal
from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from markets.network.models import Location
from markets.prices.models import OfMonth
from markets.settlement.claims import ArrMethod
from markets.settlement.funding import Regime, Restoration
from markets.settlement.shares import ZERO
from portal.accounts.models import User
from portal.terms import Month, Term

# Whatever works out, issues or discards a settlement, or changes the rent or the fund, takes this lock first.
SETTLEMENT_LOCK = "settlement"


def dollars(help_text: str = "", **options: Any) -> Any:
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
    auction_revenue = dollars("Costs less sales.")
    arr_claims = dollars("Of either sign, less surrenders.")
    auction_excess = dollars("Auction revenue that goes to the fund; below zero, a deficit that the fund bears.")

    regime = models.CharField(max_length=10, blank=True, choices=[(e.value, e.label) for e in Regime])
    rent = dollars("Congestion rent.")
    positive_targets = dollars()
    negative_targets = dollars()
    fund_opening = dollars("The balance from which the surcharge, or the pro rata payout, was worked out.")
    fund_minimum = dollars()
    threshold = dollars()
    breached_in = models.DateField(null=True)
    surcharge = dollars("Collected; below zero, credited.")
    withheld = dollars()
    made_up = dollars()
    year_end = dollars()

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
