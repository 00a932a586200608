"""What financial assurance keeps about the market as a whole."""

from django.db import models

from markets.auctions.models import Round
from markets.network.models import Location
from portal.access import SharedQuerySet


class DesignatedNode(models.Model):
    """The node whose averages fill the missing months of a new zone, or of any location, in place of its zone's."""

    location = models.OneToOneField(Location, models.CASCADE, related_name="+")
    node = models.ForeignKey(Location, models.CASCADE, related_name="+")

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.node} for {self.location}"


class CloseWarning(models.Model):
    """That the bidders of a round were checked some hours before this closing time."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="+")
    closes_at = models.DateTimeField()
    hours = models.PositiveSmallIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint("round", "closes_at", "hours", name="close_warning_once")]

    def __str__(self) -> str:
        return f"Warning {self.hours} h before {self.round} closes"
