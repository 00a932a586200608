"""What a participant's collateral entries add up to."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from assurance.calculation.requirement import ZERO
from assurance.models import CollateralEntry

Kind, Status = CollateralEntry.Kind, CollateralEntry.Status


@dataclass
class Balance:
    """`letters` are those in force: confirmed, not expired and not returned."""

    cash: Decimal = ZERO
    letters: list[CollateralEntry] = field(default_factory=list)
    pending: list[CollateralEntry] = field(default_factory=list)
    last_expiry: date = date.min  # The last day of the latest letter that ran out.

    @property
    def in_letters(self) -> Decimal:
        return sum((letter.amount for letter in self.letters), ZERO)

    @property
    def held(self) -> Decimal:
        """What stands against the requirement."""
        return self.cash + self.in_letters

    @property
    def free_cash(self) -> Decimal:
        """Not asked for back."""
        return self.cash - sum(entry.amount for entry in self.pending if entry.is_withdrawal and not entry.letter_id)

    @property
    def free_letters(self) -> list[CollateralEntry]:
        leaving = {entry.letter_id for entry in self.pending}
        return [letter for letter in self.letters if letter.pk not in leaving]

    @property
    def available(self) -> Decimal:
        """What may back new risk: a withdrawal is set aside as soon as it is asked for."""
        return self.free_cash + sum(letter.amount for letter in self.free_letters)

    @property
    def incoming(self) -> Decimal:
        return sum((entry.amount for entry in self.pending if not entry.is_withdrawal), ZERO)


def balances(participant_ids: Collection[int], day: date) -> dict[int, Balance]:
    """One query."""
    found = {pk: Balance() for pk in participant_ids}
    live = CollateralEntry.objects.filter(participant__in=found, status__in=(Status.PENDING, Status.CONFIRMED))
    entries = list(live.order_by("pk"))
    returned = {entry.letter_id for entry in entries if entry.status == Status.CONFIRMED}
    for entry in entries:
        balance = found[entry.participant_id]
        if entry.status == Status.PENDING:
            balance.pending.append(entry)
        elif entry.kind == Kind.LETTER:
            if entry.pk in returned:
                continue
            if day <= entry.expires_on:
                balance.letters.append(entry)
            else:
                balance.last_expiry = max(balance.last_expiry, entry.expires_on)
        elif not entry.letter_id:
            balance.cash += entry.signed_amount
    return found


def balance_of(participant_id: int, day: date) -> Balance:
    return balances([participant_id], day)[participant_id]
