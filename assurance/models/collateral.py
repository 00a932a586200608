"""Collateral, as the entries that put it up and take it back."""

from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.urls import reverse

from assurance.models.scope import CreditQuerySet, dollars
from portal.accounts.models import Participant, User
from portal.web.formats import money


class CollateralEntry(models.Model):
    """Counts once credit staff confirm it. A withdrawal is of cash, or of the whole of its `letter`."""

    class Kind(models.TextChoices):
        DEPOSIT = "deposit", "Cash deposit"
        LETTER = "letter", "Letter of credit"
        WITHDRAWAL = "withdrawal", "Withdrawal"

    class Status(models.TextChoices):
        PENDING = "pending", "Pending"
        CONFIRMED = "confirmed", "Confirmed"
        REFUSED = "refused", "Refused"
        CANCELLED = "cancelled", "Cancelled"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = dollars()
    reference = models.CharField(max_length=100, blank=True, help_text="Of the transfer, or the letter's number.")
    issuer = models.CharField(max_length=120, blank=True)
    expires_on = models.DateField(null=True, blank=True, help_text="The last day on which a letter counts.")
    letter = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="withdrawals")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField()
    proposed_by = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", help_text="The first of two to release it."
    )
    proposed_at = models.DateTimeField(null=True, blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    decided_at = models.DateTimeField(null=True, blank=True)
    refusal_reason = models.TextField(blank=True)
    warned_days = models.SmallIntegerField(null=True, blank=True, help_text="Days left at the last expiry warning.")

    objects = CreditQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "collateral entries"
        constraints = [
            models.CheckConstraint(condition=Q(amount__gt=0), name="collateral_above_zero"),
            models.UniqueConstraint(
                "letter", condition=Q(status__in=["pending", "confirmed"]), name="letter_withdrawn_once"
            ),
        ]

    def __str__(self) -> str:
        what = "Return of a letter of credit" if self.letter_id else self.get_kind_display()
        return f"{what} {'for' if self.expires_on or self.letter_id else 'of'} {money(self.amount)}"

    def get_absolute_url(self) -> str:
        return reverse("assurance:entry", args=[self.pk])

    @property
    def is_withdrawal(self) -> bool:
        return self.kind == self.Kind.WITHDRAWAL

    @property
    def outcome(self) -> str:
        """Its status in words. Confirming a withdrawal releases it."""
        return "Released" if self.is_withdrawal and self.status == self.Status.CONFIRMED else self.get_status_display()

    @property
    def signed_amount(self) -> Decimal:
        return -self.amount if self.is_withdrawal else self.amount
