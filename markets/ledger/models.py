"""Journals and their postings. PostgreSQL itself keeps each journal balanced and unaltered."""

from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal.access import OwnedQuerySet
from portal.accounts.models import Participant, User
from portal.database import append_only
from portal.terms import Month


class Account(models.TextChoices):
    PARTICIPANT = "participant", "Participant"
    CONGESTION_FUND = "congestion_fund", "Congestion fund"
    AUCTION_REVENUE = "auction_revenue", "Auction revenue"
    BILLED_AHEAD = "billed_ahead", "Class B billed ahead"
    ENERGY_MARKET = "energy_market", "Energy market"
    BANK = "bank", "Bank"


def _whole_at_commit(journal_id: str) -> pgtrigger.Trigger:
    """The count stops a balanced pair of postings from being slipped into an old journal."""
    return pgtrigger.Trigger(
        name="balanced",
        operation=pgtrigger.Insert,
        when=pgtrigger.After,
        timing=pgtrigger.Deferred,
        func=f"""
            IF NOT (
                SELECT coalesce(sum(cents), 0) = 0
                    AND count(*) = (SELECT posting_count FROM ledger_journal WHERE id = {journal_id})
                FROM ledger_posting WHERE journal_id = {journal_id}
            ) THEN
                RAISE EXCEPTION 'journal % does not balance', {journal_id} USING ERRCODE = 'check_violation';
            END IF;
            RETURN NULL;
        """,
    )


class JournalQuerySet(models.QuerySet["Journal"]):
    def visible_to(self, user: User) -> "JournalQuerySet":
        return self.all() if user.is_staff else self.none()


class Journal(models.Model):
    """One movement of money. `key` names the event, so that it can be posted only once."""

    key = models.CharField(max_length=100, unique=True)
    memo = models.CharField(max_length=300)
    url = models.CharField(max_length=200, blank=True, help_text="The page of what was posted.")
    month = models.DateField(help_text="The first day of the month that it belongs to.")
    posted_at = models.DateTimeField()
    posting_count = models.PositiveIntegerField()

    objects = JournalQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.CheckConstraint(condition=Q(posting_count__gte=2), name="journal_has_two_sides")]
        triggers = [append_only(), _whole_at_commit("NEW.id")]

    def __str__(self) -> str:
        return self.memo

    def get_absolute_url(self) -> str:
        return reverse("ledger:journal", args=[self.pk])

    @property
    def period(self) -> Month:
        return Month.of(self.month)


class Posting(models.Model):
    """`cents` above zero is a credit: the participant is owed more, or the fund holds more. Below zero, a debit."""

    journal = models.ForeignKey(Journal, models.PROTECT, related_name="postings")
    account = models.CharField(max_length=20, choices=Account)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    cents = models.BigIntegerField()

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-journal_id", "pk"]
        indexes = [models.Index(fields=["account"])]
        constraints = [
            models.CheckConstraint(
                condition=Q(account="participant", participant__isnull=False)
                | (~Q(account="participant") & Q(participant__isnull=True)),
                name="posting_names_its_participant",
            ),
            models.CheckConstraint(condition=~Q(cents=0), name="posting_moves_money"),
        ]
        triggers = [append_only(), _whole_at_commit("NEW.journal_id")]

    def __str__(self) -> str:
        return f"{self.amount} to {self.account_name}"

    @property
    def amount(self) -> Decimal:
        return Decimal(self.cents).scaleb(-2)

    @property
    def account_name(self) -> str:
        return self.participant.name if self.participant else self.get_account_display()
