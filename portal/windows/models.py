"""Windows and their lock-in notices."""

from datetime import datetime
from typing import Self

from django.db import models
from django.db.models import F, Q

from portal.access import SharedQuerySet
from portal.windows.kinds import WindowKind, window_kinds


class WindowQuerySet(SharedQuerySet["Window"]):
    def unfinished(self) -> Self:
        return self.filter(closed_at=None, cancelled_at=None)

    def not_over(self, now: datetime) -> Self:
        """Open, or still to open."""
        return self.unfinished().filter(closes_at__gt=now)


class Window(models.Model):
    """When something may be entered: from `opens_at` up to, and not including, `closes_at`.

    `opened_at` and `closed_at` say when the opening was announced and the close was acted on. The deadline does not
    wait for them.
    """

    class State(models.TextChoices):
        SCHEDULED = "scheduled", "Scheduled"
        OPEN = "open", "Open"
        CLOSED = "closed", "Closed"
        CANCELLED = "cancelled", "Cancelled"

    kind_key = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    url = models.CharField(max_length=200, blank=True)
    opens_at = models.DateTimeField()
    closes_at = models.DateTimeField()
    opened_at = models.DateTimeField(null=True, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)
    cancelled_at = models.DateTimeField(null=True, blank=True)
    extended_from = models.DateTimeField(null=True, blank=True, help_text="Its close, before a notice held it open.")
    waiting_for = models.TextField(blank=True, help_text="Why it has not opened on time.")

    objects = WindowQuerySet.as_manager()

    class Meta:
        ordering = ["opens_at", "pk"]
        constraints = [models.CheckConstraint(condition=Q(opens_at__lte=F("closes_at")), name="window_opens_first")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.url

    @property
    def kind(self) -> WindowKind:
        return window_kinds()[self.kind_key]

    def state(self, now: datetime) -> "Window.State":
        if self.cancelled_at:
            return self.State.CANCELLED
        if self.closed_at:
            return self.State.CLOSED
        if now < self.opens_at or self.waiting_for:
            return self.State.SCHEDULED
        return self.State.OPEN if now < self.closes_at else self.State.CLOSED

    def is_open(self, now: datetime) -> bool:
        return self.state(now) == self.State.OPEN


class LockInNoticeQuerySet(SharedQuerySet["LockInNotice"]):
    def standing(self) -> Self:
        """Those whose window was not called off."""
        return self.filter(window__cancelled_at=None)

    def running(self, now: datetime) -> Self:
        return self.standing().filter(settled_at=None, deadline__gt=now)


class LockInNotice(models.Model):
    """A warning that standing requests become binding at `deadline`.

    Notices of one window and `group` that overlap in time end together. `scope` says what, within it, was noticed.
    """

    window = models.ForeignKey(Window, models.PROTECT, related_name="lock_in_notices")
    group = models.CharField(max_length=40, blank=True)
    scope = models.CharField(max_length=80, blank=True)
    subject = models.TextField()
    issued_at = models.DateTimeField()
    deadline = models.DateTimeField()
    settled_at = models.DateTimeField(null=True, blank=True)

    objects = LockInNoticeQuerySet.as_manager()

    class Meta:
        ordering = ["deadline", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["window", "group", "scope"], condition=Q(settled_at=None), name="one_running_notice"
            )
        ]

    def __str__(self) -> str:
        return self.subject
