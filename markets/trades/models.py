"""Postings on the bulletin board, and the trades that buyers make of them."""

from datetime import date
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from markets.register.models import Cause, Dated, Right
from portal.accounts.models import Participant, User
from portal.calendar import DAY
from portal.database import append_only
from portal.terms import Term


class PostingQuerySet(models.QuerySet["Posting"]):
    def visible_to(self, user: User) -> Self:
        """One that names its buyer is for the two parties and staff."""
        own = user.participant_id
        return self.all() if user.is_staff else self.filter(Q(buyer=None) | Q(buyer=own) | Q(seller=own))

    def open_on(self, today: date) -> Self:
        return self.filter(status=Posting.Status.OPEN, end__gt=today + DAY)


class Posting(Dated):
    """An offer of some MW and days of a right, to one buyer or to anyone. What is left of it is earmarked."""

    class Status(models.TextChoices):
        OPEN = "open", "Open"
        SOLD = "sold", "Sold"
        WITHDRAWN = "withdrawn", "Withdrawn"
        DECLINED = "declined", "Declined"
        EXPIRED = "expired", "Expired"

    right = models.ForeignKey(Right, models.PROTECT, related_name="postings")
    seller = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    buyer = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+", help_text="Null: anyone.")
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=3)
    remaining_mw = models.DecimalField(max_digits=12, decimal_places=3)
    price_per_mw = models.DecimalField(max_digits=16, decimal_places=2, help_text="For all the posted days.")
    is_whole_only = models.BooleanField(default=False)
    note = models.CharField(max_length=300, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    posted_at = models.DateTimeField()

    objects = PostingQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(condition=Q(remaining_mw__range=(0, F("quantity_mw"))), name="posting_not_oversold")
        ]

    def __str__(self) -> str:
        return f"Posting {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("trades:posting", args=[self.pk])

    @property
    def earmark_group(self) -> str:
        return f"posting:{self.pk}"

    def days_left(self, today: date) -> Term | None:
        """What a buyer would get today: nothing moves before the next market day."""
        return self.term.overlap(Term(today + DAY, date.max))

    def is_open(self, today: date) -> bool:
        return self.status == self.Status.OPEN and self.days_left(today) is not None


class TradeQuerySet(models.QuerySet["Trade"]):
    def visible_to(self, user: User) -> Self:
        own = user.participant_id
        return self.all() if user.is_staff else self.filter(Q(buyer=own) | Q(posting__seller=own))


class Trade(Dated):
    """A confirmed trade. Its `amount` is paid between the parties, outside the operator's ledger."""

    posting = models.ForeignKey(Posting, models.PROTECT, related_name="trades")
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=3)
    amount = models.DecimalField(max_digits=24, decimal_places=2)
    unbilled_cost = models.DecimalField(max_digits=24, decimal_places=2, help_text="That the buyer takes over.")
    cause = models.OneToOneField(Cause, models.PROTECT, related_name="+")
    confirmed_at = models.DateTimeField()

    objects = TradeQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Trade {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("trades:trade", args=[self.pk])
