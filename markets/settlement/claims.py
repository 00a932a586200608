"""What settlement asks about auction revenue rights. `settings.REVENUE_CLAIMS` names the class that answers."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Protocol

from portal.terms import Month, Term


class ArrMethod(StrEnum):
    NOMINATION = "nomination"
    LOAD_SHARE = "load_share"

    @property
    def label(self) -> str:
        return "By nomination" if self is ArrMethod.NOMINATION else "By load share"


@dataclass(frozen=True)
class ArrClaim:
    """One holder's ARR on one path, for the days `term` of the month.

    `amount` is its worth for those days in whole cents, of either sign, before any surrender or scaling. `workings`
    says in a sentence how the auctions' prices gave that; the holder reads it on its statement.
    """

    participant_id: int
    source: str
    sink: str
    quantity_mw: Decimal
    term: Term
    amount: Decimal
    workings: str


@dataclass(frozen=True)
class SurrenderRow:
    """One path of the surrender table. Shares run from 0 to 1; one that is not defined is None."""

    source: str
    sink: str
    class_a_mw: Decimal
    arr_mw: Decimal  # Column A.
    mw_share: Decimal | None  # B.
    arr_dollars: Decimal  # C.
    revenue_share: Decimal | None  # D.
    weight: Decimal | None  # E: D ÷ B.
    adjusted_mw: Decimal  # F.
    weighted_mw: Decimal | None  # G: E × F.
    share: Decimal | None  # H.


@dataclass(frozen=True)
class Surrender:
    """What a holder gives up for its Class A rights: `share` of its ARR revenue, which is `amount` in whole cents.

    `market_value` is what the auctions would have charged for those rights. A holder may have several tables, one
    for each `term` in which its MW stood still.
    """

    participant_id: int
    term: Term
    rows: tuple[SurrenderRow, ...]
    share: Decimal
    amount: Decimal
    market_value: Decimal

    @property
    def subsidy(self) -> Decimal:
        return self.market_value - self.amount


@dataclass(frozen=True)
class MonthClaims:
    method: ArrMethod
    claims: tuple[ArrClaim, ...] = ()
    surrenders: tuple[Surrender, ...] = ()


class RevenueClaims(Protocol):
    """It is made with no arguments."""

    def for_month(self, month: Month) -> MonthClaims:
        """Only reads, and gives the same answer in the same order until the facts change. May raise Refused."""
