"""The ledger's checks for `tieline reconcile`."""

from collections.abc import Iterator

from django.db.models import Count, F, Sum

from markets.ledger.books import balance
from markets.ledger.models import Account, Journal


def journals_balance() -> Iterator[str]:
    """Every journal in the ledger balances and has all its postings."""
    summed = Journal.objects.annotate(net=Sum("postings__cents", default=0), found=Count("postings"))
    for journal in summed.exclude(net=0, found=F("posting_count")):
        yield (
            f"Journal {journal.pk} ({journal}) is out by {journal.net} cents, "
            f"with {journal.found} of its {journal.posting_count} postings."
        )


def auction_revenue_is_paid_out() -> Iterator[str]:
    """Each month's auction revenue has gone, in full, to ARR holders or the congestion fund."""
    if left := balance(Account.AUCTION_REVENUE):
        yield f"The auction revenue account holds ${left:,}, and should hold nothing."


CHECKS = [journals_balance, auction_revenue_is_paid_out]
