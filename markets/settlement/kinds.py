"""The lines that a statement can have."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import models

from markets.ledger.models import Account


class LineKind(models.TextChoices):
    """In the order in which statements show them."""

    TARGETS = "targets", "Target allocations"
    WITHHELD = "withheld", "Withheld for lack of funds"
    MADE_UP = "made_up", "Earlier shortfalls made up"
    AUCTION_COST = "auction_cost", "Auction cost"
    BILLED_AHEAD = "billed_ahead", "Class B year billed ahead"
    PREPAID = "prepaid", "Class B cost already billed"
    SALES = "sales", "Auction sales"
    ARR = "arr", "ARR credits"
    SURRENDER = "surrender", "Class A surrender"
    ARR_SCALING = "arr_scaling", "ARR scaling to auction revenue"
    YEAR_END = "year_end", "Year-end excess"
    SURCHARGE = "surcharge", "Fund surcharge or credit"


# The account that pays each line to the participant.
ACCOUNTS = {
    **dict.fromkeys(
        (LineKind.TARGETS, LineKind.WITHHELD, LineKind.MADE_UP, LineKind.YEAR_END, LineKind.SURCHARGE),
        Account.CONGESTION_FUND,
    ),
    **dict.fromkeys(
        (LineKind.AUCTION_COST, LineKind.SALES, LineKind.ARR, LineKind.SURRENDER, LineKind.ARR_SCALING),
        Account.AUCTION_REVENUE,
    ),
    **dict.fromkeys((LineKind.BILLED_AHEAD, LineKind.PREPAID), Account.BILLED_AHEAD),
}
COSTS = (LineKind.AUCTION_COST, LineKind.BILLED_AHEAD, LineKind.PREPAID, LineKind.SALES)
ITEMISED = (LineKind.TARGETS, *COSTS, LineKind.ARR)
EXPLANATIONS = {
    LineKind.TARGETS: "MW × (congestion price at the sink − at the source), for each hour held.",
    LineKind.AUCTION_COST: "MW × the auction price, spread over the right's term by hours.",
    LineKind.BILLED_AHEAD: "A Class B year's whole cost is billed with its first month.",
    LineKind.PREPAID: "The part of the auction cost above that was billed ahead, and is not billed again.",
    LineKind.SALES: "MW sold × the clearing price, spread over the term sold by hours.",
    LineKind.ARR: "MW × the auction price of each path, before any surrender or scaling.",
    LineKind.SURRENDER: "The share of your ARR revenue that pays for your Class A rights.",
}


class NewItem(NamedTuple):
    """An item before it is stored. `Item` describes its fields."""

    participant_id: int
    kind: str
    right_id: int | None
    source: str
    sink: str
    start: date
    end: date
    time_class: str
    hedge: str
    quantity_mw: Decimal
    hours: int
    amount: Decimal
    price_per_mw: Decimal | None = None
    term_hours: int | None = None
    workings: str = ""


IDENTITY = NewItem._fields.index("time_class")  # The fields before this one tell an item from the others.
