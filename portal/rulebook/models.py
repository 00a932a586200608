"""Versions of the rule book."""

from django.db import models

from portal.access import SharedQuerySet
from portal.accounts.models import User
from portal.database import append_only


class RuleBookVersion(models.Model):
    """One amendment: the rules that it changes, as text by key. Version 0 is the defaults and has no row."""

    number = models.PositiveIntegerField(primary_key=True)
    effective_on = models.DateField()
    changes = models.JSONField()
    reason = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-number"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Rule book version {self.number}"
