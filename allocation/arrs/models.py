"""ARRs that their holders turn into FTRs."""

from django.db import models

from allocation.privacy import PrivateQuerySet
from markets.network.models import Location
from portal.accounts.models import Participant


class SelfScheduleQuerySet(PrivateQuerySet["SelfSchedule"]):
    """A self-schedule is a bid at any price, so it is sealed from staff too."""

    staff_roles = ()


class SelfSchedule(models.Model):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    planning_year = models.PositiveSmallIntegerField()
    source = models.ForeignKey(Location, models.PROTECT, related_name="+")
    sink = models.ForeignKey(Location, models.PROTECT, related_name="+")
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1)

    objects = SelfScheduleQuerySet.as_manager()

    class Meta:
        ordering = ["participant_id", "source_id", "sink_id"]
        constraints = [
            models.UniqueConstraint("planning_year", "participant", "source", "sink", name="one_self_schedule")
        ]

    def __str__(self) -> str:
        return f"Self-schedule of {self.source} → {self.sink} for {self.planning_year}"
