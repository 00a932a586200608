"""Runs: each is a row with frozen inputs, whatever becomes of the task that carries it."""

from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse

from portal.accounts.models import User
from portal.roles import Role


class RunQuerySet(models.QuerySet["Run"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(models.Q(staff_roles__overlap=user.roles) | models.Q(started_by=user))

    def unfinished(self) -> Self:
        return self.filter(finished_at=None)


class Run(models.Model):
    """`created_at` is market time; `sent_at`, `started_at` and `finished_at` are the wall clock's."""

    class Status(models.TextChoices):
        QUEUED = "queued", "Queued"
        RUNNING = "running", "Running"
        WAITING = "waiting", "Waiting for its parts"
        DONE = "done", "Done"
        FAILED = "failed", "Failed"

    job_key = models.CharField(max_length=80)
    title = models.CharField(max_length=300)
    url = models.CharField(max_length=200, blank=True, help_text="The page that shows the outcome.")
    parent = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="parts")
    inputs = models.JSONField(encoder=DjangoJSONEncoder, default=dict)
    result = models.JSONField(encoder=DjangoJSONEncoder, null=True, blank=True)
    rule_book_version = models.PositiveIntegerField()
    staff_roles = ArrayField(models.CharField(max_length=20, choices=Role))
    started_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    progress = models.FloatField(default=0)
    message = models.TextField(blank=True, help_text="What it is doing, or why it failed.")
    attempts = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True, blank=True)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["job_key"], condition=models.Q(finished_at=None), name="run_unfinished")]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("portal:run", args=[self.pk])

    @property
    def seconds(self) -> float | None:
        return (self.finished_at - self.started_at).total_seconds() if self.finished_at and self.started_at else None


class DailyChoreDone(models.Model):
    """The last market day on which a daily chore was done."""

    key = models.CharField(max_length=200, primary_key=True)
    day = models.DateField()

    def __str__(self) -> str:
        return f"{self.key} on {self.day}"
