"""Generators, the resources and load aggregations of each zone, peak loads and load factors."""

from django.db import models

from allocation.privacy import PrivateQuerySet
from markets.network.models import Location
from portal.access import SharedQuerySet
from portal.accounts.models import Participant


class Generator(models.Model):
    location = models.OneToOneField(Location, models.PROTECT, related_name="+")
    claimed_capability_mw = models.DecimalField(max_digits=12, decimal_places=1)

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["location__name"]

    def __str__(self) -> str:
        return self.location.name


class Resource(models.Model):
    """MW of a generator that a zone's suppliers share, by peak load, in stage 1 of the ARR allocation."""

    class Kind(models.TextChoices):
        HISTORICAL = "historical", "Historical"
        REPLACEMENT = "replacement", "Qualified replacement"

    zone = models.ForeignKey(Location, models.PROTECT, related_name="+")
    generator = models.ForeignKey(Generator, models.PROTECT, related_name="resources")
    kind = models.CharField(max_length=12, choices=Kind)
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1)

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["zone__name", "generator__location__name"]
        constraints = [models.UniqueConstraint("zone", "generator", name="resource_once_in_zone")]

    def __str__(self) -> str:
        return f"{self.generator} as a resource of {self.zone}"


class LoadAggregation(models.Model):
    """A set of buses at which part of a zone's load settles. It may be the sink wherever the zone may."""

    location = models.OneToOneField(Location, models.PROTECT, related_name="load_aggregation")
    zone = models.ForeignKey(Location, models.PROTECT, related_name="+")

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["zone__name", "location__name"]

    def __str__(self) -> str:
        return f"{self.location} as a load aggregation of {self.zone}"


class PeakLoad(models.Model):
    """The peak that counts for a planning year, which is the year before's, or with `month` for one of its months.

    A year's figure stands until a later year has one. Load shifts that take effect after `as_of` are added to it.
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    zone = models.ForeignKey(Location, models.PROTECT, related_name="+")
    planning_year = models.PositiveSmallIntegerField()
    month = models.DateField(null=True)
    peak_mw = models.DecimalField(max_digits=12, decimal_places=1)
    as_of = models.DateField()

    objects = PrivateQuerySet.as_manager()

    class Meta:
        ordering = ["-planning_year", "zone__name", "participant__name", models.F("month").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "zone", "planning_year", "month"], nulls_distinct=False, name="one_peak_load"
            )
        ]

    def __str__(self) -> str:
        when = f"{self.month:%b %Y}" if self.month else self.planning_year
        return f"Peak load of {self.participant} in {self.zone} for {when}"


class LoadFactor(models.Model):
    """It stands until a later year has one."""

    zone = models.ForeignKey(Location, models.PROTECT, related_name="+")
    planning_year = models.PositiveSmallIntegerField()
    load_factor = models.DecimalField(max_digits=5, decimal_places=4)

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-planning_year", "zone__name"]
        constraints = [models.UniqueConstraint("zone", "planning_year", name="one_load_factor")]

    def __str__(self) -> str:
        return f"Load factor of {self.zone} for {self.planning_year}"
