"""Network models, the locations that outlive them, and the feasibility inputs of the active model."""

from datetime import date
from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from markets.grid.network import Network
from markets.network import storage
from portal.access import SharedQuerySet
from portal.accounts.models import User
from portal.database import append_only
from portal.errors import Refused
from portal.products import TimeClass, choices
from portal.roles import Role
from portal.terms import Term

# The name of the lock that changes to the grid take alone, and that whatever relies on the grid shares.
GRID_LOCK = "grid"
LONGEST_NAME = 120


class NetworkModelQuerySet(models.QuerySet["NetworkModel"]):
    def light(self) -> Self:
        return self.defer("file_data", "content", "positions")

    def visible_to(self, user: User) -> Self:
        """Drafts are the administrators' own."""
        return self.light() if user.has_role(Role.MARKET_ADMIN) else self.light().exclude(activated_at=None)

    def drafts(self, user: User) -> Self:
        return self.visible_to(user).filter(status=NetworkModel.Status.DRAFT)

    def active(self) -> "NetworkModel | None":
        return self.light().filter(status=NetworkModel.Status.ACTIVE).first()

    def require_active(self) -> "NetworkModel":
        if (model := self.active()) is None:
            raise Refused("No network model is active. A market administrator must upload and activate one first.")
        return model


class NetworkModel(models.Model):
    """One version of the grid. Its `stand_ins` take the place of buses that it lacks and that rights still use."""

    class Status(models.TextChoices):
        DRAFT = "draft", "Draft"
        ACTIVE = "active", "Active"
        RETIRED = "retired", "Retired"

    name = models.CharField(max_length=LONGEST_NAME)
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    file_name = models.CharField(max_length=255)
    file_format = models.CharField(max_length=60)
    file_data = models.BinaryField()
    content = models.BinaryField(help_text="The network as read; see `storage`.")
    digest = models.CharField(max_length=64, help_text="Of the content.")
    positions = models.BinaryField(help_text="Where each bus is drawn; see `layout`.")
    bus_count = models.PositiveIntegerField()
    branch_count = models.PositiveIntegerField()
    warnings = ArrayField(models.TextField(), default=list)
    not_modelled = ArrayField(models.TextField(), default=list)
    stored_stand_ins = models.JSONField(default=dict)
    tests_every_branch = models.BooleanField(default=True, help_text="Beside the listed contingencies.")
    monitored = ArrayField(models.IntegerField(), null=True, help_text="Branch numbers; null is every branch.")
    previous = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", help_text="That it replaced.")
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()
    activated_at = models.DateTimeField(null=True)

    objects = NetworkModelQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint("status", condition=Q(status="active"), name="one_active_network")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("network:model", args=[self.pk])

    @property
    def network(self) -> Network:
        return storage.unpack(self.digest, lambda: self.content)

    @property
    def stand_ins(self) -> dict[int, int]:
        return {int(old): new for old, new in self.stored_stand_ins.items()}


class LocationKind(models.TextChoices):
    BUS = "bus", "Bus"
    GENERATOR = "generator", "Generator"
    HUB = "hub", "Hub"
    ZONE = "zone", "Zone"
    INTERFACE = "interface", "Border interface"


class Location(models.Model):
    """Where a right starts or ends: one bus by its number, or weights on buses.

    With neither it is a name from another system's files, which has prices and rights but loads no limit.
    """

    name = models.CharField(max_length=LONGEST_NAME)
    kind = models.CharField(max_length=10, choices=LocationKind)
    bus_number = models.IntegerField(null=True, unique=True)
    weighting = models.ForeignKey("Weighting", models.PROTECT, null=True, related_name="+")
    zone = models.ForeignKey("self", models.PROTECT, null=True, related_name="members", help_text="Its load zone.")
    is_biddable = models.BooleanField(default=True)
    is_in_model = models.BooleanField(help_text="Whether the active model has a bus of it in service.")
    capacity_mw = models.DecimalField(max_digits=14, decimal_places=1, default=0)
    load_mw = models.DecimalField(max_digits=14, decimal_places=1, default=0)

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        # Deferred, since a new model may swap the names of two buses.
        constraints = [
            models.UniqueConstraint(fields=["name"], name="location_name_unique", deferrable=models.Deferrable.DEFERRED)
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("network:location", args=[self.pk])


class Weighting(models.Model):
    """One version of a location's weights, by bus number. They are scaled to sum to 1 where they are used."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="weightings")
    version = models.PositiveIntegerField()
    weights = models.JSONField()
    set_at = models.DateTimeField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint("location", "version", name="weighting_version_unique")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Version {self.version}"

    @property
    def by_bus(self) -> dict[int, float]:
        return {int(bus): weight for bus, weight in self.weights.items()}


class FeasibilityInput(models.Model):
    """Branches go by their number in the active model. Activating another renumbers them."""

    objects = SharedQuerySet.as_manager()

    class Meta:
        abstract = True
        ordering = ["pk"]


class DatedInput(FeasibilityInput):
    start = models.DateField(null=True)
    end = models.DateField(null=True, help_text="The day after the last. With no dates, it always applies.")

    class Meta(FeasibilityInput.Meta):
        abstract = True

    @property
    def term(self) -> Term | None:
        return Term(self.start, self.end) if self.start and self.end else None

    @property
    def first_day(self) -> date | None:
        return self.start

    @property
    def last_day(self) -> date | None:
        return self.term.last_day if self.term else None


class Contingency(FeasibilityInput):
    name = models.TextField()
    branches = ArrayField(models.IntegerField())

    def __str__(self) -> str:
        return self.name


class Interface(FeasibilityInput):
    name = models.TextField()
    branches = ArrayField(models.IntegerField())
    factors = ArrayField(models.FloatField())
    forward_limit_mw = models.FloatField(null=True)
    reverse_limit_mw = models.FloatField(null=True)
    after_contingencies = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name


class Outage(DatedInput):
    """A derate, where it has a rating."""

    branch = models.IntegerField()
    normal_mw = models.FloatField(null=True)
    emergency_mw = models.FloatField(null=True)

    def __str__(self) -> str:
        return f"Outage of branch {self.branch}"


class LoopFlow(DatedInput):
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    quantity_mw = models.FloatField(help_text="Injected; below zero, withdrawn.")
    time_class = models.CharField(max_length=8, choices=choices(TimeClass))

    def __str__(self) -> str:
        return f"Loop flow at {self.location}"
