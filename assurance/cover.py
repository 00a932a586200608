"""Whether collateral covers a requirement at this moment, without taking a snapshot."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from assurance import portfolios
from assurance.balances import Balance, balance_of, balances
from assurance.calculation.requirement import ZERO, Requirement
from markets.auctions.models import Round
from markets.credit import Cover
from markets.formats.scanned import Scanned
from markets.grid.rights import Bid
from markets.settlement.unpaid import unpaid
from portal.accounts.models import Participant
from portal.terms import Month
from portal.web.formats import money

MOST_TRIAL_BIDS = 50_000


def covers(participant_ids: Collection[int], now: datetime, *, also_rounds: Collection[int] = ()) -> list[Cover]:
    """Against the collateral that is available. Lock the participants first if anything is to depend on it."""
    loaded = portfolios.load(participant_ids, now, also_rounds=also_rounds)
    collateral = balances(participant_ids, loaded.basis.book.day)
    return [Cover(pk, loaded.requirement(pk).total, collateral[pk].available) for pk in loaded.by_participant]


@dataclass(frozen=True)
class Retained:
    """What must stay after a withdrawal. A bill leaves the requirement as it is issued, and counts here until paid."""

    requirement: Decimal
    unpaid: Decimal
    balance: Balance

    @property
    def total(self) -> Decimal:
        return self.requirement + self.unpaid

    @property
    def spare(self) -> Decimal:
        """The most that can still be asked for."""
        return max(self.balance.available - self.total, ZERO)

    def __str__(self) -> str:
        bills = f" and unpaid bills of {money(self.unpaid)}" if self.unpaid else ""
        return f"the requirement of {money(self.requirement)}{bills}"


def retained(participant_id: int, now: datetime) -> Retained:
    """Bills are read after the requirement, so that one issued meanwhile counts twice rather than not at all."""
    loaded = portfolios.load([participant_id], now)
    total, owed = loaded.requirement(participant_id).total, unpaid([participant_id]).get(participant_id, ZERO)
    return Retained(total, owed, balance_of(participant_id, loaded.basis.book.day))


@dataclass(frozen=True)
class Trial:
    """A requirement with some bids counted. It shows them, so it is for their owner alone."""

    requirement: Requirement
    balance: Balance

    @property
    def headroom(self) -> Decimal:
        return self.balance.available - self.requirement.total

    @property
    def shortfall(self) -> Decimal:
        return max(-self.headroom, ZERO)


def _trial(loaded: portfolios.Portfolios, company: Participant, bids: Sequence[Bid] = ()) -> Trial:
    return Trial(loaded.requirement(company.pk, bids), balance_of(company.pk, loaded.basis.book.day))


def with_round(company: Participant, round_id: int, now: datetime) -> Trial:
    """What the credit review would find if the round closed now."""
    return _trial(portfolios.load([company.pk], now, also_rounds=[round_id]), company)


def what_if(company: Participant, scanned: Scanned[Bid], *, with_standing: bool, now: datetime) -> Trial:
    """With trial bids, which are kept nowhere. One with no term is for next month. Raises BadInput for their faults."""
    rounds = Round.objects.pending().values_list("pk", flat=True) if with_standing else ()
    loaded = portfolios.load([company.pk], now, also_rounds=rounds)
    today = loaded.basis.book.day
    next_month, furthest = (Month.of(today) + 1).term, (Month.of(today) + 12 * 31).first_day
    scanned.items = [bid if bid.term else bid._replace(term=next_month) for bid in scanned.items]
    if len(scanned.items) > MOST_TRIAL_BIDS:
        scanned.complain(None, "", f"A what-if takes {MOST_TRIAL_BIDS:,} bids. Use `tieline collateral` for more.")
    for number, bid in zip(scanned.row_numbers, scanned.items, strict=True):
        if bid.term and not today < bid.term.end <= furthest:
            scanned.complain(number, "end", "This term is over, or ends more than 30 years from now. Correct it.")
    for place, reason in loaded.basis.history_faults(scanned.items).items():
        scanned.complain(scanned.row_numbers[place], "source", reason)
    return _trial(loaded, company, scanned.accepted())
