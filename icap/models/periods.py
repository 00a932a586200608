"""Capability periods, their limits, and the grandfathered rights that are kept back from them."""

from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from icap.models.scope import PrivateQuerySet, megawatts
from icap.seasons import season_name, season_of
from portal.access import SharedQuerySet
from portal.models import Participant, Window
from portal.terms import Month, Term


class PeriodQuerySet(SharedQuerySet["Period"]):
    def live(self) -> Self:
        return self.filter(window__cancelled_at=None)


class Period(models.Model):
    start = models.DateField()
    window = models.OneToOneField(Window, models.PROTECT, related_name="icap_period")

    objects = PeriodQuerySet.as_manager()

    class Meta:
        ordering = ["-start", "-pk"]

    def __str__(self) -> str:
        return season_name(self.term)

    def get_absolute_url(self) -> str:
        return reverse("icap:period", args=[self.pk])

    @property
    def term(self) -> Term:
        return season_of(self.start)


class Limit(models.Model):
    """For one area, or for all of them where `area` is TOTAL."""

    period = models.ForeignKey(Period, models.CASCADE, related_name="limits")
    area = models.CharField(max_length=60)
    month = models.DateField()
    limit_mw = megawatts()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["period", "area", "month"], name="icap_one_limit")]

    def __str__(self) -> str:
        return f"{self.area} limit for {Month.of(self.month).label}"


class GrandfatheredRight(models.Model):
    """Kept back from the limits in every month that its holder has not released."""

    period = models.ForeignKey(Period, models.CASCADE, related_name="grandfathered_rights")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    area = models.CharField(max_length=60)
    quantity_mw = megawatts()
    released_months = ArrayField(models.DateField(), default=list, blank=True)
    elected_at = models.DateTimeField(null=True, blank=True)

    objects = PrivateQuerySet.as_manager()

    class Meta:
        ordering = ["area", "pk"]

    def __str__(self) -> str:
        return f"{self.quantity_mw} MW grandfathered from {self.area}, {self.period}"

    @property
    def used_months(self) -> list[Month]:
        return [month for month in self.period.term.months() if month.first_day not in self.released_months]
