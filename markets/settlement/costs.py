"""Spreading what a right cost at auction over its months, and over those who owe it."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from markets.settlement.shares import ZERO
from portal.amounts import apportion, to_cents
from portal.calendar import MarketCalendar
from portal.products import TimeClass
from portal.terms import Term

PARTS_IN_MW = 1000


class Stake(NamedTuple):
    """MW of a right whose cost someone owes for some of its days."""

    days: Term
    quantity_mw: Decimal


class Share(NamedTuple):
    hours: int
    amount: Decimal


class Schedule:
    """The hours of a term in a class, month by month. Get one from `schedule_of`."""

    def __init__(self, term: Term, time_class: TimeClass, calendar: MarketCalendar) -> None:
        self.time_class, self.calendar = time_class, calendar
        self.months = [part for month in term.months() if (part := month.term.overlap(term))]
        self.month_hours = [calendar.hours(part, time_class) for part in self.months]
        self.hours = sum(self.month_hours)
        self._hours_within: dict[tuple[Term, Term], list[int]] = {}

    def _hours_by_month(self, stake: Term, days: Term) -> list[int]:
        if (stake, days) not in self._hours_within:
            both = stake.overlap(days)
            parts = (both and both.overlap(month) for month in self.months)
            self._hours_within[stake, days] = [self.calendar.hours(p, self.time_class) if p else 0 for p in parts]
        return self._hours_within[stake, days]

    def shares(self, mw: Decimal, price_per_mw: Decimal, stakes: Sequence[Stake], days: Term) -> list[Share]:
        """What each stake owes for `days` of the cost of a right of `mw`.

        The cost is rounded once, split among the months by hours and within each month by MWh, so that all shares
        of all months add up to it exactly.
        """
        hours = [self._hours_by_month(stake.days, days) for stake in stakes]
        amounts = [ZERO] * len(stakes)
        by_month = apportion(to_cents(mw * price_per_mw), self.month_hours) if self.hours else []
        for month, cost in enumerate(by_month):
            if any(each[month] for each in hours):
                owed = [
                    int(stake.quantity_mw * PARTS_IN_MW) * each[month]
                    for stake, each in zip(stakes, hours, strict=True)
                ]
                unowed = int(mw * PARTS_IN_MW) * self.month_hours[month] - sum(owed)
                parts = apportion(cost, [*owed, unowed]) if unowed or len(owed) > 1 else [cost]
                amounts = [amount + part for amount, part in zip(amounts, parts, strict=False)]
        return [Share(sum(each), amount) for each, amount in zip(hours, amounts, strict=True)]


schedule_of = lru_cache(maxsize=4096)(Schedule)
