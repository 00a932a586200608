"""Audit events. The database refuses to change or remove one."""

from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from portal.accounts.models import Participant, User
from portal.database import append_only
from portal.roles import Role


class AuditEventQuerySet(models.QuerySet["AuditEvent"]):
    def visible_to(self, user: User) -> Self:
        if user.is_staff:
            return self.filter(staff_roles__overlap=user.roles)
        return self.filter(participant=user.participant_id)


class AuditEvent(models.Model):
    at = models.DateTimeField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    action = models.CharField(max_length=80)
    subject = models.TextField()
    subject_type = models.CharField(max_length=80)
    subject_id = models.CharField(max_length=40)
    details = models.JSONField(encoder=DjangoJSONEncoder, default=dict)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    staff_roles = ArrayField(models.CharField(max_length=20, choices=Role))

    objects = AuditEventQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.action_label}: {self.subject}"

    @property
    def action_label(self) -> str:
        return self.action.rpartition(".")[2].replace("_", " ").capitalize()

    @property
    def details_text(self) -> str:
        def plain(value: object) -> str:
            return ", ".join(map(str, value)) if isinstance(value, list) else str(value)

        return "; ".join(
            f"{key.replace('_', ' ')}: {plain(v)}" for key, v in self.details.items() if v not in ("", None)
        )
