"""Each attempt at clearing a round, with its frozen inputs."""

from typing import Self

from django.db import models

from markets.auctions.models.rounds import Round
from markets.network.models import NetworkModel
from portal.accounts.models import User
from portal.roles import Role
from portal.runs.models import Run


class ClearQuerySet(models.QuerySet["Clear"]):
    def visible_to(self, user: User) -> Self:
        """The administrator reviews a clear; everyone else sees only the one that was published."""
        if user.has_role(Role.MARKET_ADMIN):
            return self.all()
        return self.filter(round__published_at__isnull=False, round__clear=models.F("pk"))


class Clear(models.Model):
    """`report` holds totals and findings about the grid, and nothing about any one bid."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="clears")
    run = models.OneToOneField(Run, models.PROTECT, related_name="+")
    publication = models.OneToOneField(
        Run, models.PROTECT, null=True, blank=True, related_name="+", help_text="The latest run to publish it."
    )
    network = models.ForeignKey(NetworkModel, models.PROTECT, null=True, blank=True, related_name="+")
    basis = models.CharField(max_length=64, blank=True, help_text="A digest of the grid and the rights held on it.")
    former_names = models.JSONField(default=dict, help_text="What its inputs call each location since renamed.")
    report = models.JSONField(default=dict)
    verified_at = models.DateTimeField(null=True, blank=True)
    discarded_at = models.DateTimeField(null=True, blank=True)
    discarded_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    discard_reason = models.TextField(blank=True)

    objects = ClearQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Clear of {self.round}"


class ClearFile(models.Model):
    """A clear's bulk. Most of it is sealed, so only operations read it."""

    clear = models.ForeignKey(Clear, models.PROTECT, related_name="files", db_index=False)
    name = models.CharField(max_length=40)
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["clear", "name"], name="clear_file_unique")]

    def __str__(self) -> str:
        return self.name
