"""Each holder's ARR claims for a month, on the rounds published so far."""

from collections.abc import Sequence

from allocation.arrs.worth import Rounds
from allocation.calculations.claims import claims_on
from allocation.calculations.holdings import Held
from allocation.calculations.worth import MonthWorth
from allocation.steps.order import arr_method
from markets.settlement.claims import MonthClaims
from portal.rulebook.book import in_force
from portal.terms import Month


def month_claims(month: Month, rows: Sequence[Held], rounds: Rounds) -> MonthClaims:
    """For these holdings, which are cut to the month."""
    calendar = in_force(month.first_day).calendar
    year = calendar.planning_year_of(month.first_day)
    worth = MonthWorth(arr_method(year, calendar.planning_year(year)), rounds.selling(month), rounds.reweighed)
    return claims_on(rows, worth, rounds.directory.names)
