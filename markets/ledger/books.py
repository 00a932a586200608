"""Posting to the ledger and reading its balances. The operations that call this authorise and audit."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet, Sum

from markets.ledger.models import Account, Journal, Posting
from portal import database
from portal.terms import Month

Holder = Account | int  # One of the market's accounts, or a participant's id.


class Transfer(NamedTuple):
    """Debits `payer` and credits `payee`; an amount below zero runs the other way."""

    payer: Holder
    payee: Holder
    amount: Decimal


class Event(NamedTuple):
    """What one journal records. `Journal` describes the fields."""

    key: str
    memo: str
    transfers: Sequence[Transfer]
    month: Month
    url: str = ""


def _net_cents(transfers: Iterable[Transfer]) -> dict[tuple[str, int | None], int]:
    cents: dict[tuple[str, int | None], int] = defaultdict(int)
    for payer, payee, amount in transfers:
        if amount * 100 % 1:
            raise ValueError(f"{amount} is not in whole cents.")
        for holder, sign in ((payer, -1), (payee, 1)):
            account = (Account.PARTICIPANT, holder) if isinstance(holder, int) else (holder, None)
            cents[account] += sign * int(amount * 100)
    return {account: net for account, net in cents.items() if net}


@transaction.atomic
def post_all(events: Sequence[Event], *, now: datetime) -> list[Journal | None]:
    """Post a journal for each event, with one posting for each account, or none if no balance would change.

    Posting a key again gives the first journal and changes nothing; with other amounts it raises ValueError.
    """
    database.lock("ledger")
    posted = Journal.objects.filter(key__in=[event.key for event in events]).prefetch_related("postings")
    journals = {journal.key: journal for journal in posted}
    known = {key: {(e.account, e.participant_id): e.cents for e in j.postings.all()} for key, j in journals.items()}
    for key, memo, transfers, month, url in events:
        cents = _net_cents(transfers)
        if known.setdefault(key, cents) != cents:
            raise ValueError(f"Journal {key} was posted with other amounts.")
        if cents and key not in journals:
            journals[key] = Journal(
                key=key, memo=memo[:300], url=url, month=month.first_day, posted_at=now, posting_count=len(cents)
            )
    new = Journal.objects.bulk_create(journal for journal in journals.values() if journal.pk is None)
    Posting.objects.bulk_create(
        Posting(journal=journal, account=account, participant_id=participant_id, cents=net)
        for journal in new
        for (account, participant_id), net in known[journal.key].items()
    )
    return [journals.get(event.key) for event in events]


def post(
    key: str, memo: str, transfers: Sequence[Transfer], *, month: Month, url: str = "", now: datetime
) -> Journal | None:
    """`post_all` for one event."""
    return post_all([Event(key, memo, transfers, month, url)], now=now)[0]


def total(postings: QuerySet[Posting]) -> Decimal:
    return Decimal(postings.aggregate(cents=Sum("cents"))["cents"] or 0).scaleb(-2)


def balance(holder: Holder, *, before: Month | None = None) -> Decimal:
    """Credits less debits, of all journals or of those that belong to the months before one."""
    postings = Posting.objects.filter(**{"participant" if isinstance(holder, int) else "account": holder})
    return total(postings.filter(journal__month__lt=before.first_day) if before else postings)
