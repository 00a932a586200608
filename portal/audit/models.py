"""Audit events. The database refuses to change or remove one."""

from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from portal.accounts.models import Participant, User
from portal.database import append_only
from portal.roles import Role

WORDS = {"a": "A", "arr": "ARR", "arrs": "ARRs", "ftr": "FTR", "icap": "ICAP", "mw": "MW", "nsr": "NSR"}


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
        return _in_words(self.action.rpartition(".")[2])

    @property
    def details_text(self) -> str:
        given = ((key, value) for key, value in self.details.items() if value not in ("", None, []))
        return "; ".join(f"{_in_words(key)}: {_detail(key, value)}" for key, value in given)


def _in_words(key: str) -> str:
    text = " ".join(WORDS.get(word, word) for word in key.split("_"))
    return text[:1].upper() + text[1:]


def _detail(key: str, value: object) -> str:
    if isinstance(value, list):
        return ", ".join(_detail(key, each) for each in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) and "year" not in key:
        return f"{value:,}"
    return Role(str(value)).label if key == "roles" else str(value)
