"""Reports over many months: a participant's profit and loss, and the fund's history and outlook."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from markets.settlement import fund, rules
from markets.settlement.funding import Regime, Restoration
from markets.settlement.kinds import LineKind
from markets.settlement.models import Item, Settlement, Statement, StatementQuerySet, Status
from markets.settlement.shares import ZERO, total
from portal.accounts.models import User
from portal.rulebook.book import RuleBook, in_force
from portal.terms import Month

# Billing a Class B year ahead moves cash between months; its cost counts as it is delivered.
PROFIT_PARTS = {
    "targets": (LineKind.TARGETS,),
    "auctions": (LineKind.AUCTION_COST, LineKind.SALES),
    "arrs": (LineKind.ARR, LineKind.SURRENDER, LineKind.ARR_SCALING, LineKind.YEAR_END),
    "funding": (LineKind.WITHHELD, LineKind.MADE_UP, LineKind.SURCHARGE),
}
RIGHT_PARTS = {"targets": LineKind.TARGETS, "cost": LineKind.AUCTION_COST, "sales": LineKind.SALES}


def _standing(user: User) -> StatementQuerySet:
    return Statement.objects.owned_by(user).filter(settlement__status__in=(Status.ISSUED, Status.ACCRUING))


def profit_by_month(user: User) -> list[dict[str, Any]]:
    """The user's company's issued and accruing months, oldest first, with the running total."""
    rows, running = [], ZERO
    for statement in _standing(user).with_headings().prefetch_related("lines").order_by("settlement__month"):
        amounts = defaultdict(lambda: ZERO, {line.kind: line.amount for line in statement.lines.all()})
        parts = {name: sum(amounts[kind] for kind in kinds) for name, kinds in PROFIT_PARTS.items()}
        running += (profit := sum(parts.values()))
        rows.append(
            {
                "statement": statement,
                "month": statement.settlement.period,
                **parts,
                "profit": profit,
                "running": running,
            }
        )
    return rows


def profit_items(user: User) -> QuerySet[Item]:
    return Item.objects.filter(statement__in=_standing(user), kind__in=RIGHT_PARTS.values())


def profit_by_right(user: User) -> QuerySet[Any, Any]:
    """Targets, costs and sales of each right that the user's company has held, best first."""
    sums = {name: Sum("amount", filter=Q(kind=kind), default=ZERO) for name, kind in RIGHT_PARTS.items()}
    rights = profit_items(user).values(
        "right_id", "time_class", "hedge", source_name=F("right__source__name"), sink_name=F("right__sink__name")
    )
    return rights.annotate(**sums, profit=Sum("amount")).order_by("-profit", "right_id")


@dataclass(frozen=True)
class Outlook:
    """The fund as the next month to be settled opens. `plan` is None under pro rata funding."""

    month: Month
    balance: Decimal
    plan: Restoration | None
    is_minimum_set: bool
    shortfalls: Decimal


def fund_outlook(today: RuleBook) -> Outlook:
    month = fund.next_month(today)
    book = in_force(month.first_day)
    plan = fund.restoration_for(month, book) if book[rules.FUNDING] == Regime.FULL else None
    shortfalls = ZERO if plan else total(fund.earlier_shortfalls(month, book))
    return Outlook(month, fund.opening_balance(month), plan, book[rules.FUND_MINIMUM] is not None, shortfalls)


def fund_history() -> list[dict[str, Any]]:
    """Each issued month, oldest first, with the balance that the ledger gives at its end."""
    closing = fund.closing_balances()
    return [
        {"settlement": each, "closing": next((closing[m] for m in reversed(closing) if m <= each.period), ZERO)}
        for each in Settlement.objects.issued().order_by("month")
    ]
