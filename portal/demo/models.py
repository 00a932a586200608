"""How far the demo's clock has been moved."""

from datetime import timedelta

from django.db import models


class ClockShift(models.Model):
    """One move forward. Ignored outside the demo."""

    length = models.DurationField()

    def __str__(self) -> str:
        return f"Clock moved by {self.length}"

    @classmethod
    def total(cls) -> timedelta:
        return cls.objects.aggregate(total=models.Sum("length", default=timedelta()))["total"]
