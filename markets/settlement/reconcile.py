"""Settlement's checks for `tieline reconcile`."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Sum

from markets.ledger.books import balance, total
from markets.ledger.models import Account, Posting
from markets.settlement.kinds import ITEMISED, LineKind
from markets.settlement.models import Item, Line, Payment, Settlement, Statement, Status
from portal.accounts.models import Participant


def statements_add_up() -> Iterator[str]:
    """Each statement is the sum of its lines, each line of its items, and what is paid of its payments."""
    items = Item.objects.order_by().values_list("statement", "kind").annotate(Sum("amount"))
    itemised = {(statement_id, kind): amount for statement_id, kind, amount in items}
    paid = dict(Payment.objects.order_by().values_list("statement").annotate(Sum("amount")))
    for statement in Statement.objects.with_headings().prefetch_related("lines"):
        lines = statement.lines.all()
        if (sum(e.amount for e in lines), sum(e.change for e in lines)) != (statement.total, statement.due):
            yield f"{statement}: its lines do not add up to its total of ${statement.total:,}."
        if (payments := paid.get(statement.pk, 0)) != statement.paid:
            yield f"{statement}: it shows ${statement.paid:,} as paid, but its payments are ${payments:,}."
        for line in lines:
            if line.kind in ITEMISED and (found := itemised.get((statement.pk, line.kind), 0)) != line.amount:
                yield f"{statement}: {line} is ${line.amount:,}, but its items are ${found:,}."


def accounts_match_statements() -> Iterator[str]:
    """Each participant's balance in the ledger is its statements, in their latest versions, less its payments."""
    owed: dict[int, Decimal] = defaultdict(Decimal)
    for holder, status, whole, paid in Statement.objects.values_list(
        "participant", "settlement__status", "total", "paid"
    ):
        owed[holder] += whole * (status == Status.ISSUED) - paid
    for company in Participant.objects.all():
        if (posted := balance(company.pk)) != owed[company.pk]:
            yield f"{company} has ${posted:,} in the ledger, but ${owed[company.pk]:,} by its statements."


def funds_match_settlements() -> Iterator[str]:
    """The congestion fund, and the Class B cost that is billed ahead, are what the issued months leave."""
    postings = Posting.objects.filter(account=Account.CONGESTION_FUND).exclude(journal__key__startswith="fund:")
    for settlement in Settlement.objects.issued():
        if (posted := total(postings.filter(journal__month=settlement.month))) != settlement.fund_change:
            yield f"{settlement} moves the fund by ${settlement.fund_change:,}, but ${posted:,} is posted."
    lines = Line.objects.filter(
        statement__settlement__status=Status.ISSUED, kind__in=(LineKind.BILLED_AHEAD, LineKind.PREPAID)
    )
    held = -lines.aggregate(net=Sum("amount", default=0))["net"]
    if (posted := balance(Account.BILLED_AHEAD)) != held:
        yield f"Statements leave ${held:,} of Class B cost billed ahead, but the ledger has ${posted:,}."


CHECKS = [statements_add_up, accounts_match_statements, funds_match_settlements]
