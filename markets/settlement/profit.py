"""A participant's profit and loss, by month and by right."""

from collections import defaultdict
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from markets.settlement.kinds import LineKind
from markets.settlement.models import Item, Statement
from markets.settlement.shares import ZERO
from portal.accounts.models import User

# Billing a Class B year ahead moves cash between months; its cost counts as it is delivered.
PROFIT_PARTS = {
    "targets": (LineKind.TARGETS,),
    "auctions": (LineKind.AUCTION_COST, LineKind.SALES),
    "arrs": (LineKind.ARR, LineKind.SURRENDER, LineKind.ARR_SCALING, LineKind.YEAR_END),
    "funding": (LineKind.WITHHELD, LineKind.MADE_UP, LineKind.SURCHARGE),
}
RIGHT_PARTS = {"targets": LineKind.TARGETS, "cost": LineKind.AUCTION_COST, "sales": LineKind.SALES}


def profit_by_month(user: User) -> list[dict[str, Any]]:
    """The user's company's issued and accruing months, oldest first, with the running total."""
    rows, running = [], ZERO
    for statement in (
        Statement.objects.owned_by(user)
        .standing()
        .with_headings()
        .prefetch_related("lines")
        .order_by("settlement__month")
    ):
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
    return Item.objects.filter(statement__in=Statement.objects.owned_by(user).standing(), kind__in=RIGHT_PARTS.values())


def profit_by_right(user: User) -> QuerySet[Any, Any]:
    """Targets, costs and sales of each right that the user's company has held, best first."""
    sums = {name: Sum("amount", filter=Q(kind=kind), default=ZERO) for name, kind in RIGHT_PARTS.items()}
    ends = {"source_name": F("right__source__name"), "sink_name": F("right__sink__name")}
    rights = profit_items(user).values("right_id", "time_class", "hedge", right_kind=F("right__kind"), **ends)
    return rights.annotate(**sums, profit=Sum("amount")).order_by("-profit", "right_id")
