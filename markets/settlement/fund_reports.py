"""The market's totals for each issued month, and the fund's outlook. Every participant may read them."""

from dataclasses import dataclass
from decimal import Decimal

from markets.settlement import fund, rules
from markets.settlement.funding import Regime, Restoration
from markets.settlement.models import Settlement
from markets.settlement.shares import ZERO, total
from portal.rulebook.book import RuleBook, in_force
from portal.terms import Month


@dataclass(frozen=True)
class Outlook:
    """The fund as the next month to be settled opens. `restoration` is None under pro rata funding."""

    month: Month
    balance: Decimal
    restoration: Restoration | None
    is_minimum_set: bool
    shortfalls: Decimal


def fund_outlook(today: RuleBook) -> Outlook:
    month = fund.next_month(today)
    book = in_force(month.first_day)
    plan = fund.restoration_for(month, book) if book[rules.FUNDING] == Regime.FULL else None
    shortfalls = ZERO if plan else total(fund.earlier_shortfalls(month, book))
    return Outlook(month, fund.opening_balance(month), plan, book[rules.FUND_MINIMUM] is not None, shortfalls)


@dataclass(frozen=True)
class FundMonth:
    """The balances are the ledger's, with every later correction. `transfers` were made as the next month opened."""

    settlement: Settlement
    opening: Decimal
    closing: Decimal

    @property
    def transfers(self) -> Decimal:
        return self.closing - self.opening - self.settlement.fund_change


def fund_history() -> list[FundMonth]:
    """Each issued month, oldest first."""
    balances = fund.closing_balances()

    def closing(month: Month) -> Decimal:
        return next((balances[moved] for moved in reversed(balances) if moved <= month), ZERO)

    issued = Settlement.objects.issued().order_by("month")
    return [FundMonth(each, closing(each.period - 1), closing(each.period)) for each in issued]
