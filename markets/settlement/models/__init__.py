"""Settlement's records."""

from markets.settlement.models.rent import InjectionWeek, RentAmount, RentLoad
from markets.settlement.models.settlements import SETTLEMENT_LOCK, SettledPrices, Settlement, Status
from markets.settlement.models.statements import Item, Line, Payment, Statement, StatementQuerySet

__all__ = [
    "SETTLEMENT_LOCK",
    "InjectionWeek",
    "Item",
    "Line",
    "Payment",
    "RentAmount",
    "RentLoad",
    "SettledPrices",
    "Settlement",
    "Statement",
    "StatementQuerySet",
    "Status",
]
