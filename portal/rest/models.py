"""Answers kept for repeated requests."""

from django.db import models

from portal.accounts.models import User


class IdempotentRequest(models.Model):
    """A write that carried an `Idempotency-Key`, stored in the same transaction as its effects."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(default=0)
    body = models.BinaryField(default=b"")
    created_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="idempotency_key_unique")]

    def __str__(self) -> str:
        return self.key
