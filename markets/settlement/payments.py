"""Recording the money that moves for statements."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from markets.ledger import books
from markets.ledger.models import Account
from markets.settlement.models import Payment, Statement
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.roles import STAFF
from portal.rulebook.book import in_force_at
from portal.tables import cells
from portal.web.formats import day, money


def amount_paid(cell: str) -> Decimal:
    cells.positive(cell)
    return cells.money(cell)


def _locked(statement_id: int) -> Statement:
    return Statement.objects.with_headings().select_for_update(of=["self"], no_key=True).get(pk=statement_id)


def _post(payment: Payment, action: str) -> Payment:
    statement, by, now = payment.statement, payment.recorded_by, payment.recorded_at
    payment.save()
    statement.paid += payment.amount
    statement.save(update_fields=["paid"])
    memo = f"{payment} for the statement of {statement.participant} for {statement.settlement.name}"
    transfer = books.Transfer(statement.participant_id, Account.BANK, payment.amount)
    month, url = statement.settlement.period, statement.get_absolute_url()
    books.post(f"payment:{payment.pk}", memo, [transfer], month=month, url=url, now=now)
    details = {"amount": abs(payment.amount), "reference": payment.reference}
    audit.record(action, statement, by=by, now=now, participant=statement.participant, **details)
    return payment


@transaction.atomic
def record_payment(
    statement_id: int, *, amount: Decimal, paid_on: date, reference: str, by: User, now: datetime
) -> Payment:
    """`amount` is above zero, and moved whichever way the statement asks. It may be part of what is outstanding."""
    require(by, *STAFF)
    statement = _locked(statement_id)
    if statement.due_on is None:
        raise Refused("This statement has not been issued, so nothing is due on it.")
    if not 0 < amount <= abs(statement.outstanding):
        raise Refused(f"{money(abs(statement.outstanding))} is outstanding. Record no more than that.", field="amount")
    if paid_on > in_force_at(now).day:
        raise Refused(f"{day(paid_on)} lies ahead. Record a payment once it has been made.", field="paid_on")
    if statement.payments.filter(reference=reference, reversal=None, reverses=None).exists():
        raise Refused("A payment with this reference is recorded for this statement already.", field="reference")
    payment = Payment(statement=statement, paid_on=paid_on, reference=reference, recorded_by=by, recorded_at=now)
    payment.amount = amount.copy_sign(statement.due)
    return _post(payment, "settlement.payment_recorded")


@transaction.atomic
def reverse_payment(payment_id: int, *, reason: str, by: User, now: datetime) -> Payment:
    """Undo a payment that bounced or was recorded wrongly. Both stay on the statement and in the ledger."""
    require(by, *STAFF)
    wrong = Payment.objects.get(pk=payment_id)
    statement = _locked(wrong.statement_id)
    if wrong.reverses_id or Payment.objects.filter(reverses=wrong).exists():
        raise Refused("This is a reversal, or has been reversed already. Record a new payment instead.")
    reversal = Payment(
        statement=statement,
        amount=-wrong.amount,
        paid_on=in_force_at(now).day,
        reference=f"{wrong.reference} reversed: {reason}"[:200],
        reverses=wrong,
        recorded_by=by,
        recorded_at=now,
    )
    return _post(reversal, "settlement.payment_reversed")
