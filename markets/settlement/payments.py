"""Recording the money that moves for statements."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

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
from portal.tables.names import name_key
from portal.web.formats import day, money

LONGEST_REFERENCE = 100


def amount_paid(cell: str) -> Decimal:
    cells.positive(cell)
    return cells.money(cell)


class NewPayment(NamedTuple):
    """`amount` is above zero, and moved whichever way the statement asks. It may be part of what is outstanding."""

    statement_id: int
    amount: Decimal
    paid_on: date
    reference: str


def _locked(statement_ids: Collection[int]) -> dict[int, Statement]:
    rows = Statement.objects.with_headings().select_for_update(of=["self"], no_key=True).order_by("pk")
    found = {statement.pk: statement for statement in rows.filter(pk__in=statement_ids)}
    if found.keys() != set(statement_ids):
        raise Statement.DoesNotExist
    return found


def _event(payment: Payment) -> books.Event:
    statement = payment.statement
    memo = f"{payment.direction} for {statement.settlement.name} ({payment.reference})"
    transfers = [books.Transfer(statement.participant_id, Account.BANK, payment.amount)]
    month, url = statement.settlement.period, statement.get_absolute_url()
    return books.Event(f"payment:{payment.pk}", memo, transfers, month, url)


def _post(payments: list[Payment], action: str, by: User, now: datetime) -> list[Payment]:
    for payment in payments:
        statement = payment.statement
        details: dict[str, Any] = {"amount": money(abs(payment.amount)), "reference": payment.reference}
        payment.recorded_by, payment.recorded_at = by, now
        statement.paid += payment.amount
        audit.record(action, statement, by=by, now=now, participant=statement.participant, **details)
    Payment.objects.bulk_create(payments)
    Statement.objects.bulk_update({payment.statement for payment in payments}, ["paid"])
    books.post_all(list(map(_event, payments)), now=now)
    return payments


def refusals(given: Sequence[NewPayment], statements: Mapping[int, Statement], today: date) -> dict[int, Refused]:
    """Why a payment cannot be recorded after those before it, by its index."""
    standing = Payment.objects.filter(statement__in=list(statements), reversal=None, reverses=None)
    references = {(pk, name_key(reference)) for pk, reference in standing.values_list("statement", "reference")}
    left = {pk: abs(statement.outstanding) for pk, statement in statements.items()}
    found = {}
    for index, (pk, amount, paid_on, reference) in enumerate(given):
        if statements[pk].due_on is None:
            found[index] = Refused("This statement has not been issued, so nothing is due on it.")
        elif (pk, name_key(reference)) in references:
            message = "A payment with this reference is recorded for this statement already."
            found[index] = Refused(message, field="reference")
        elif not 0 < amount <= left[pk]:
            found[index] = Refused(f"{money(left[pk])} is outstanding. Record no more than that.", field="amount")
        elif paid_on > today:
            message = f"{day(paid_on)} lies ahead. Record a payment once it has been made."
            found[index] = Refused(message, field="paid_on")
        else:
            left[pk] -= amount
            references.add((pk, name_key(reference)))
    return found


@transaction.atomic
def record_payments(given: Sequence[NewPayment], *, by: User, now: datetime) -> list[Payment]:
    """Record all of them or, raising the first refusal, none."""
    require(by, *STAFF)
    statements = _locked({each.statement_id for each in given})
    if refused := refusals(given, statements, in_force_at(now).day):
        raise refused[min(refused)]
    payments = [
        Payment(statement=statements[pk], amount=amount.copy_sign(statements[pk].due), paid_on=on, reference=reference)
        for pk, amount, on, reference in given
    ]
    return _post(payments, "settlement.payment_recorded", by, now)


def record_payment(
    statement_id: int, *, amount: Decimal, paid_on: date, reference: str, by: User, now: datetime
) -> Payment:
    return record_payments([NewPayment(statement_id, amount, paid_on, reference)], by=by, now=now)[0]


@transaction.atomic
def reverse_payment(payment_id: int, *, reason: str, by: User, now: datetime) -> Payment:
    """Undo a payment that bounced or was recorded wrongly. Both stay on the statement and in the ledger."""
    require(by, *STAFF)
    wrong = Payment.objects.get(pk=payment_id)
    statement = _locked([wrong.statement_id])[wrong.statement_id]
    if wrong.reverses_id or Payment.objects.filter(reverses=wrong).exists():
        raise Refused("This is a reversal, or has been reversed already. Record a new payment instead.")
    reversal = Payment(
        statement=statement,
        amount=-wrong.amount,
        paid_on=in_force_at(now).day,
        reference=f"{wrong.reference} reversed: {reason}"[:200],
        reverses=wrong,
    )
    return _post([reversal], "settlement.payment_reversed", by, now)[0]
