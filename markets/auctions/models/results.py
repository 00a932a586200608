"""What a clear found. Prices and limits are stored when it is verified, outcomes and awards when it is published."""

from decimal import Decimal

from django.db import models
from django.db.models import Case, F, Q, Sum, When, functions

from markets.auctions.models.bids import Bid, Product, unchecked
from markets.auctions.models.clears import Clear
from markets.auctions.models.rounds import Round
from portal.access import SharedQuerySet
from portal.accounts.models import Participant
from portal.amounts import to_cents
from portal.database import append_only
from portal.products import Side, TimeClass, choices
from portal.terms import Term


class PriceSheet(models.Model):
    """Every location's price in $/MW, unrounded, for one period and for on-peak or off-peak.

    There is a sheet only where something was bid or self-scheduled.
    """

    clear = models.ForeignKey(Clear, models.PROTECT, related_name="price_sheets")
    time_class = models.CharField(max_length=8, choices=choices(TimeClass))
    start = models.DateField()
    end = models.DateField()
    prices = models.JSONField(help_text="By location name.")

    class Meta:
        ordering = ["clear_id", "start", "-time_class"]

    def __str__(self) -> str:
        return f"{TimeClass(self.time_class).label} prices for {self.term}"

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)


class BindingLimit(models.Model):
    """A limit with a shadow price or, where `is_raised`, one that held rights and loop flow had passed already."""

    clear = models.ForeignKey(Clear, models.PROTECT, related_name="limits")
    is_raised = models.BooleanField()
    time_class = models.CharField(max_length=8, choices=choices(TimeClass))
    start = models.DateField()
    end = models.DateField()
    branch = models.PositiveIntegerField(null=True, blank=True, help_text="Its row in the network file.")
    name = models.TextField()
    contingency = models.TextField(blank=True, help_text="Empty for the intact grid.")
    direction = models.CharField(max_length=7)
    limit_mw = models.FloatField()
    flow_mw = models.FloatField()
    shadow_price = models.FloatField()

    class Meta:
        ordering = ["-shadow_price", "pk"]

    def __str__(self) -> str:
        return self.name


class Outcome(models.Model):
    """What became of a bid's row. As private as the bid, until that is disclosed."""

    bid = models.OneToOneField(Bid, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="outcome")
    bidder = models.CharField(max_length=12, help_text="Its owner's masked name in this round.")
    masked_id = models.CharField(max_length=12)
    cleared_mw = models.FloatField(help_text="Before it was cut down to 0.1 MW.")
    awarded_mw = models.DecimalField(max_digits=12, decimal_places=1)
    clearing_price = models.DecimalField(max_digits=16, decimal_places=2)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Outcome of {self.bid}"

    @property
    def amount(self) -> Decimal:
        return self.bid.amount_for(self.awarded_mw, self.clearing_price)


class Award(Product):
    """MW bought or sold at the clearing price, in $/MW for the whole term. Public, and only in published rounds.

    Rows that share a round and a `number` are the legs of one network service right, each at its location's price.
    """

    round = unchecked(Round, "awards")
    number = models.PositiveIntegerField()
    participant = unchecked(Participant)
    quantity_mw = models.DecimalField(max_digits=12, decimal_places=1)
    price_per_mw = models.DecimalField(max_digits=16, decimal_places=2)
    is_self_scheduled = models.BooleanField()

    objects = SharedQuerySet.as_manager()

    class Meta:
        ordering = ["round_id", "number", "pk"]
        indexes = [
            models.Index(fields=["round", "number"], name="award_in_round"),
            models.Index(fields=["participant", "round"], name="award_of_participant"),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Award {self.number}: {self.path}"

    @property
    def amount(self) -> Decimal:
        return self.amount_for(self.quantity_mw, self.price_per_mw)


def total_amount(awards: models.QuerySet[Award]) -> Decimal:
    """The sum of the awards' `amount`s."""
    is_paid = Q(side=Side.SELL) ^ Q(sink="")
    sign = Case(When(is_paid, then=-1), default=1)
    amount = functions.Round(sign * F("quantity_mw") * F("price_per_mw"), 2, output_field=models.DecimalField())
    return to_cents(awards.aggregate(total=Sum(amount))["total"] or Decimal(0))
