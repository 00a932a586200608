"""Bids, the receipts for them, and the credit review at the close."""

from decimal import Decimal
from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from markets.auctions.models.rounds import Round
from portal.access import OwnedQuerySet
from portal.accounts.models import Participant, User
from portal.amounts import to_cents
from portal.products import Hedge, Side, TimeClass, choices
from portal.terms import Term

LONGEST_REFERENCE = 60
IS_LEG = Q(source="") | Q(sink="")


def unchecked(model: type[models.Model], related_name: str = "+", **options: Any) -> Any:
    """A reference from a table of an auction's size. Checking each row would take longer than storing it.

    Nothing that these tables refer to is ever deleted.
    """
    options = {"db_index": False, **options}
    return models.ForeignKey(model, models.DO_NOTHING, related_name=related_name, db_constraint=False, **options)


class Product(models.Model):
    """A path by its locations' names, with a class, a hedge, a side and a term. An NSR's row has only one end."""

    source = models.TextField(blank=True)
    sink = models.TextField(blank=True)
    time_class = models.CharField(max_length=8, choices=choices(TimeClass))
    hedge = models.CharField(max_length=10, choices=choices(Hedge))
    side = models.CharField(max_length=4, choices=choices(Side))
    start = models.DateField()
    end = models.DateField()

    class Meta:
        abstract = True

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    @property
    def is_leg(self) -> bool:
        return not (self.source and self.sink)

    @property
    def path(self) -> str:
        if self.is_leg:
            return f"NSR source {self.source}" if self.source else f"NSR sink {self.sink}"
        return f"{self.source} → {self.sink}"

    def amount_for(self, mw: Decimal, price_per_mw: Decimal) -> Decimal:
        """Dollars that the participant pays for these MW; below zero where it is paid."""
        return to_cents(Side(self.side).sign * (1 if self.sink else -1) * mw * price_per_mw)


class ReceiptQuerySet(OwnedQuerySet["Receipt"]):
    staff_roles = ()


class Receipt(models.Model):
    """One act on a participant's bids, which took effect whole at `at`."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="receipts")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    origin = models.CharField(max_length=255, help_text="How it came: typed, by the API, or a file's name.")
    entered = models.PositiveIntegerField(help_text="Bids. A network service right counts once.")
    withdrawn = models.PositiveIntegerField(help_text="Bids withdrawn or replaced.")
    digest = models.CharField(max_length=64, blank=True, help_text="SHA-256 of the entered bids, as CSV.")

    objects = ReceiptQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Receipt {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("auctions:receipt", args=[self.pk])


class BidQuerySet(OwnedQuerySet["Bid"]):
    staff_roles = ()

    def standing(self) -> Self:
        return self.filter(status=Bid.Status.STANDING)

    def tally(self) -> dict[int, int]:
        """How many bids each participant has, by its id. A network service right counts once."""
        paths = models.Count("pk", filter=~IS_LEG)
        counts = self.order_by().values("participant").annotate(count=paths)
        tally = dict(counts.values_list("participant", "count"))
        for participant, *_ in (
            self.filter(IS_LEG).order_by().values_list("participant", "receipt", "reference").distinct()
        ):
            tally[participant] += 1
        return tally


class Bid(Product):
    """A row of a bid or offer. Only its status ever changes: an amendment is a new row.

    A participant's standing rows in a round share a `reference` only where they are one network service right.
    """

    class Status(models.TextChoices):
        STANDING = "standing", "Standing"
        REPLACED = "replaced", "Replaced"
        WITHDRAWN = "withdrawn", "Withdrawn"
        REJECTED = "rejected", "Rejected"

    round = unchecked(Round, "bids")
    participant = unchecked(Participant)
    reference = models.CharField(max_length=LONGEST_REFERENCE, help_text="The bidder's own id for it.")
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1)
    price_per_mw = models.DecimalField(max_digits=16, decimal_places=2)
    status = models.CharField(max_length=10, choices=Status, default=Status.STANDING)
    receipt = unchecked(Receipt, "entered_bids", db_index=True)
    ended_by = unchecked(Receipt, "ended_bids", null=True, blank=True)

    objects = BidQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [
            models.Index(fields=["round", "participant", "status", "id"], name="bid_of_participant"),
            models.Index(fields=["ended_by"], condition=Q(ended_by__isnull=False), name="bid_ended_by"),
        ]
        constraints = [models.CheckConstraint(condition=Q(quantity_mw__gt=0), name="bid_has_mw")]

    def __str__(self) -> str:
        return f"{'Offer' if self.side == Side.SELL else 'Bid'} {self.reference}"

    def get_absolute_url(self) -> str:
        return reverse("auctions:bid", args=[self.pk])

    def rows(self) -> BidQuerySet:
        """This row and, for a network service right, the others that were entered with it."""
        return Bid.objects.filter(receipt=self.receipt_id, reference=self.reference)


class CreditReview(models.Model):
    """A bidder's cover at the close. Where `rejection_reason` is set, all its bids and offers were rejected."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="credit_reviews")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    bid_count = models.PositiveIntegerField()
    requirement = models.DecimalField(max_digits=24, decimal_places=2)
    collateral = models.DecimalField(max_digits=24, decimal_places=2)
    rejection_reason = models.TextField(blank=True)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["round", "participant"], name="one_credit_review")]

    def __str__(self) -> str:
        return f"Credit review of {self.participant}"

    @property
    def headroom(self) -> Decimal:
        return self.collateral - self.requirement
