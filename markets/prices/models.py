"""Hourly prices with the history of their corrections, and the monthly averages that follow from them."""

from decimal import Decimal
from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from markets.network.models import Location
from markets.prices.hourly import from_millionths
from portal.access import SharedQuerySet
from portal.accounts.models import User
from portal.database import append_only
from portal.products import TimeClass, choices
from portal.terms import Month, Term

# Loads take this lock alone; whatever must see prices stand still shares it.
PRICES_LOCK = "prices"
PUBLISHED_MONTHS = 36


class OfMonth(models.Model):
    month = models.DateField(help_text="Its first day.")

    class Meta:
        abstract = True

    @property
    def period(self) -> Month:
        return Month.of(self.month)


class HourlyWeek(models.Model):
    """168 hours at one location, packed by `store`. A row for each hour would take ten times the space."""

    week = models.IntegerField(help_text="Since 1970, in UTC.")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    data = models.BinaryField()

    class Meta:
        abstract = True
        constraints = [models.UniqueConstraint(fields=["week", "location"], name="%(class)s_unique")]


class PriceWeek(HourlyWeek):
    def __str__(self) -> str:
        return f"Prices at {self.location} in week {self.week}"


class PriceLoad(models.Model):
    """One upload of hourly prices or of monthly averages."""

    class Kind(models.TextChoices):
        HOURLY = "hourly", "Hourly prices"
        AVERAGES = "averages", "Monthly averages"

    kind = models.CharField(max_length=10, choices=Kind)
    files = models.CharField(max_length=300)
    layouts = ArrayField(models.CharField(max_length=40))
    note = models.TextField(blank=True)
    start = models.DateField()
    end = models.DateField(help_text="The day after the last.")
    added = models.PositiveIntegerField()
    corrected = models.PositiveIntegerField()
    unchanged = models.PositiveIntegerField()
    left_out = ArrayField(models.TextField(), help_text="Names in the files that are no location here.")
    loaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    loaded_at = models.DateTimeField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.term.label}"

    def get_absolute_url(self) -> str:
        return reverse("prices:load", args=[self.pk])

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)


class PriceCorrection(models.Model):
    load = models.ForeignKey(PriceLoad, models.PROTECT, related_name="corrections", db_constraint=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_constraint=False)
    hour_start = models.DateTimeField()
    old_millionths = models.BigIntegerField()
    new_millionths = models.BigIntegerField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Correction at {self.location}"

    @property
    def old(self) -> Decimal:
        return from_millionths(self.old_millionths)

    @property
    def new(self) -> Decimal:
        return from_millionths(self.new_millionths)


class PriceMonth(OfMonth):
    """How fully a month is priced. The counts by day are of the `locations` that have any hourly price in it."""

    locations = models.PositiveIntegerField(default=0)
    whole_by_day = ArrayField(models.IntegerField(), default=list, help_text="Locations with every hour's price.")
    some_by_day = ArrayField(models.IntegerField(), default=list, help_text="Locations with any hour's price.")
    revision = models.PositiveIntegerField(default=0, help_text="Rises whenever its prices or averages change.")
    newest_weighting = models.BigIntegerField(default=0, help_text="When its averages were worked out.")

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-month"]
        constraints = [models.UniqueConstraint(fields=["month"], name="price_month_unique")]

    def __str__(self) -> str:
        return f"Prices of {self.period.label}"

    @property
    def is_complete(self) -> bool:
        return self.locations > 0 and min(self.whole_by_day) == self.locations


class AverageQuerySet(SharedQuerySet["MonthlyAverage"]):
    def published(self, current: Month) -> Self:
        """The 36 months before the current one."""
        return self.filter(month__gte=(current - PUBLISHED_MONTHS).first_day, month__lt=current.first_day)


class MonthlyAverage(OfMonth):
    """On-peak or off-peak, for buses, hubs and zones alike. Hubs and zones have their weights of today."""

    class Origin(models.TextChoices):
        HOURLY = "hourly", "Hourly prices"
        IMPORTED = "imported", "Imported"
        WEIGHTS = "weights", "Its buses' averages"

    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_constraint=False)
    time_class = models.CharField(max_length=8, choices=choices(TimeClass))
    hours = models.PositiveSmallIntegerField()
    congestion = models.DecimalField(max_digits=14, decimal_places=6, help_text="$/MWh.")
    is_complete = models.BooleanField()
    origin = models.CharField(max_length=10, choices=Origin)

    objects = AverageQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "location", "time_class"], name="average_unique")]

    def __str__(self) -> str:
        return f"Average at {self.location} in {self.period.label}"
