"""What is on sale, and when."""

from datetime import datetime
from functools import cached_property
from typing import Self

from django.db import models
from django.urls import reverse

from portal.access import SharedQuerySet
from portal.audit.models import AuditEvent
from portal.terms import Term
from portal.windows.models import Window


class Auction(models.Model):
    """Sells the days from `start` up to `end`, in periods of `period_months`, over one or more rounds.

    The capability is fixed from the rule book when the auction is scheduled, so that bidders know what is on offer.
    """

    class Kind(models.TextChoices):
        LONG_TERM = "long_term", "Long-term (Class B)"
        ANNUAL = "annual", "Annual"
        MONTHLY = "monthly", "Monthly"

    kind = models.CharField(max_length=10, choices=Kind)
    name = models.CharField(max_length=100)
    planning_year = models.PositiveSmallIntegerField(help_text="The first that it sells.")
    start = models.DateField()
    end = models.DateField()
    period_months = models.PositiveSmallIntegerField()
    round_count = models.PositiveSmallIntegerField()
    capability = models.DecimalField(max_digits=5, decimal_places=4, help_text="The share of each limit, in all.")
    step = models.DecimalField(
        max_digits=5, decimal_places=4, null=True, blank=True, help_text="The most that this auction may add."
    )
    loads_arrs = models.BooleanField(default=False)

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    @cached_property
    def periods(self) -> list[Term]:
        """The shortest terms on sale, in order. A bid is for one of them or for several in a row."""
        firsts = self.term.months()[:: self.period_months]
        return [Term.of_months(first, first + (self.period_months - 1)) for first in firsts]

    @property
    def default_term(self) -> Term:
        """The term of a bid that gives none."""
        return self.term if self.kind == self.Kind.ANNUAL else self.periods[0]


class RoundQuerySet(SharedQuerySet["Round"]):
    def live(self) -> Self:
        return self.filter(window__cancelled_at=None)

    def pending(self) -> Self:
        """Neither published nor cancelled: the bids that stand in these may yet be awarded."""
        return self.live().filter(published_at=None)

    def published(self) -> Self:
        return self.filter(published_at__isnull=False)

    def selling(self, term: Term) -> Self:
        """Those that sell any day of the term."""
        return self.filter(auction__start__lt=term.end, auction__end__gt=term.start)

    def in_full(self) -> Self:
        return self.select_related("auction", "window", "clear")


class Round(models.Model):
    """One window of bids and its clear. `clear` is the one under way, waiting for review, or published."""

    class State(models.TextChoices):
        SCHEDULED = "scheduled", "Scheduled"
        OPEN = "open", "Open"
        CLOSED = "closed", "Closed"
        CREDIT_REVIEWED = "credit_reviewed", "Credit reviewed"
        CLEARED = "cleared", "Cleared"
        PUBLISHED = "published", "Published"
        CANCELLED = "cancelled", "Cancelled"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="rounds")
    number = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=120)
    window = models.OneToOneField(Window, models.PROTECT, related_name="+")
    reviewed_at = models.DateTimeField(null=True, blank=True)
    clear = models.OneToOneField("Clear", models.PROTECT, null=True, blank=True, related_name="+")
    published_at = models.DateTimeField(null=True, blank=True)
    disclosed_at = models.DateTimeField(null=True, blank=True, help_text="When its bids become public, masked.")

    objects = RoundQuerySet.as_manager()

    class Meta:
        ordering = ["auction_id", "number"]
        constraints = [models.UniqueConstraint(fields=["auction", "number"], name="round_number_unique")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("auctions:round", args=[self.pk])

    def state(self, now: datetime) -> "Round.State":
        if self.published_at:
            return self.State.PUBLISHED
        if self.window.cancelled_at or not self.reviewed_at:
            return self.State(self.window.state(now).value)
        return self.State.CLEARED if self.clear and self.clear.verified_at else self.State.CREDIT_REVIEWED

    @property
    def cancel_reason(self) -> str:
        """Every participant was sent it, so all may read it. The audit log is where it is kept."""
        if not self.window.cancelled_at:
            return ""
        events = AuditEvent.objects.filter(subject_type=Window._meta.label_lower, subject_id=str(self.window_id))
        return events.filter(action="windows.window_cancelled").values_list("details", flat=True).get()["reason"]

    def is_disclosed(self, now: datetime) -> bool:
        return self.disclosed_at is not None and self.disclosed_at <= now
