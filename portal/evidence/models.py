"""Evidence files. They live in the database, so one backup holds them and every web process can serve them."""

from django.db import models
from django.urls import reverse

from portal.access import OwnedQuerySet
from portal.accounts.models import Participant
from portal.roles import Role


class EvidenceQuerySet(OwnedQuerySet["Evidence"]):
    staff_roles = (Role.MARKET_ADMIN,)


class Evidence(models.Model):
    """What is known of a file. Its bytes are in `content`, so that lists never load them."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    filed_at = models.DateTimeField()

    objects = EvidenceQuerySet.as_manager()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("portal:evidence", args=[self.pk])


class EvidenceContent(models.Model):
    evidence = models.OneToOneField(Evidence, models.CASCADE, primary_key=True, related_name="content")
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"Content of {self.evidence}"
