"""What settlement needs to know of allocation."""

from allocation.arrs.claims import month_claims
from allocation.arrs.worth import Rounds
from allocation.holdings import held
from markets.settlement.claims import MonthClaims
from portal.terms import Month


class RevenueClaims:
    def for_month(self, month: Month) -> MonthClaims:
        return month_claims(month, held(month.term), Rounds())
