"""The inbox, and e-mail waiting to be sent."""

from typing import Self

from django.db import models
from django.urls import reverse

from portal.accounts.models import User


class NoticeQuerySet(models.QuerySet["Notice"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(user=user)

    def unread(self) -> Self:
        return self.filter(read_at=None)


class Notice(models.Model):
    """One user's copy of a message."""

    user = models.ForeignKey(User, models.CASCADE, related_name="notices")
    subject = models.TextField()
    body = models.TextField()
    url = models.CharField(max_length=300, blank=True)
    sent_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True, blank=True)

    objects = NoticeQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["user"], condition=models.Q(read_at=None), name="notice_unread")]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("portal:notice", args=[self.pk])


class OutgoingEmail(models.Model):
    """Written with the event that causes it, and deleted once the mail server has taken it."""

    address = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    failures = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.subject} to {self.address}"
