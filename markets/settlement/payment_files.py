"""The payments table, in which staff record a day's wires at once."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from markets.settlement.models import Statement
from markets.settlement.payments import LONGEST_REFERENCE, NewPayment, amount_paid, refusals
from portal.accounts.models import Participant
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.tables.writer import csv_bytes
from portal.terms import Month


def _reference(cell: str) -> str:
    if len(text := cells.text(cell)) > LONGEST_REFERENCE:
        raise ValueError(f"A reference has at most {LONGEST_REFERENCE} characters. Shorten this one.")
    return text


_AFTER_PARTICIPANT = (
    Column("month", cells.month),
    Column("version", cells.whole_number, optional=True),
    Column("direction", cells.keyword({"TO": "TO", "FROM": "FROM"}, "direction"), optional=True),
    Column("amount", amount_paid, unit="$"),
    Column("paid_on", cells.day, aliases=("date", "value_date")),
    Column("reference", _reference),
)


def _direction(statement: Statement) -> str:
    """Whether the money moves to the participant or from it."""
    return "TO" if statement.due > 0 else "FROM"


def _meant(unpaid: Sequence[Statement], company: Participant, month: Month, version: int | None) -> Statement:
    fitting = [each for each in unpaid if version in (None, each.settlement.version)]
    if not fitting:
        which = month.label if version is None else f"{month.label}, version {version}"
        raise ValueError(f"{company} has no unpaid statement for {which}. Correct the row, or take it out.")
    if len(fitting) > 1:
        raise ValueError(f"{company} has {len(fitting)} unpaid versions of {month.label}. Give the version.")
    return fitting[0]


def read_payments(source: Source, today: date) -> list[tuple[Statement, NewPayment]]:
    """Each row with the statement that it pays. Raises BadInput for every row that would be refused."""
    companies = NameIndex({key: e for e in Participant.objects.approved() for key in (e.name, e.code)}, "participant")
    table = read_table(source, (Column("participant", companies), *_AFTER_PARTICIPANT))
    unpaid = defaultdict(list)
    for each in Statement.objects.unpaid().with_headings():
        unpaid[each.participant, each.settlement.period].append(each)
    numbers, found = [], []
    for number, row in table.rows():
        whose = row["participant"], row["month"]
        try:
            statement = _meant(unpaid[whose], *whose, row["version"])
        except ValueError as error:
            table.complain(number, "month", str(error))
            continue
        if row["direction"] not in (None, way := _direction(statement)):
            message = f"This statement is paid {way.lower()} {statement.participant}. Check the month and the version."
            table.complain(number, "direction", message)
        else:
            numbers.append(number)
            found.append((statement, NewPayment(statement.pk, row["amount"], row["paid_on"], row["reference"])))
    statements = {statement.pk: statement for statement, _ in found}
    for index, refusal in refusals([payment for _, payment in found], statements, today).items():
        table.complain(numbers[index], refusal.field or "", str(refusal))
    if not found and not table.problems:
        table.complain(None, "", "This file has no rows. Give one for each payment.")
    table.raise_problems()
    return found


def unpaid_table(today: date) -> Source:
    """Every unpaid statement as if paid in full today, lacking only the bank's references."""
    rows = (
        (e.participant.code, e.settlement.period, e.settlement.version, _direction(e), abs(e.outstanding), today, "")
        for e in Statement.objects.unpaid().with_headings()
    )
    return Source("payments.csv", csv_bytes(["participant", *(column.name for column in _AFTER_PARTICIPANT)], rows))
