"""Congestion rent, as amounts and as cleared injections."""

from typing import Any, Self

from django.db import models

from markets.prices.models import HourlyWeek
from markets.settlement.models.settlements import dollars
from portal.accounts.models import User
from portal.database import append_only
from portal.terms import Term


class RentQuerySet(models.QuerySet[Any]):
    def during(self, term: Term) -> Self:
        return self.filter(start__lt=term.end, end__gt=term.start)


class RentAmount(models.Model):
    """Congestion rent as the energy market reported it, for a day or a whole month."""

    start = models.DateField(unique=True)
    end = models.DateField(help_text="The day after the last.")
    amount = dollars()

    objects = RentQuerySet.as_manager()

    class Meta:
        ordering = ["start"]

    def __str__(self) -> str:
        return f"Congestion rent for {self.term.label}"

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)


class RentLoad(models.Model):
    """One upload of rent, or of the injections that give it."""

    class Kind(models.TextChoices):
        AMOUNTS = "amounts", "Congestion rent"
        INJECTIONS = "injections", "Cleared injections"

    kind = models.CharField(max_length=10, choices=Kind)
    start = models.DateField()
    end = models.DateField(help_text="The day after the last.")
    loaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    loaded_at = models.DateTimeField()

    objects = RentQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {Term(self.start, self.end).label}"


class InjectionWeek(HourlyWeek):
    """The day-ahead market's cleared net injections, in millionths of a MW."""

    def __str__(self) -> str:
        return f"Injections at {self.location} in week {self.week}"
