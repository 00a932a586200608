"""A second, simple way to settle: lists of what was agreed, walked through hour by hour in exact fractions."""

from collections import defaultdict
from datetime import timedelta
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from portal.calendar import EASTERN
from portal.terms import Term


@cache
def hours_in(term, time_class):
    starts = EASTERN.hour_starts(term)
    return [at for at in starts if time_class == "24H" or EASTERN.is_on_peak(at) == (time_class == "ON_PEAK")]


class Deal(NamedTuple):
    """MW gained, or below zero given up, with what each MW costs in each hour."""

    participant_id: int
    source: str
    sink: str
    time_class: str
    hedge: str
    mw: Fraction
    term: Term
    hourly_cost: Fraction


class HourModel:
    def __init__(self, hubs):
        self.hubs, self.deals, self.prices = hubs, [], {}

    def add(self, participant_id, product, mw, term, price=0, priced_term=None):
        """`product` has the path, class and hedge. `price` is for `priced_term`, or else for `term`."""
        hourly_cost = Fraction(price) / len(hours_in(priced_term or term, product.time_class))
        path = (str(product.source), str(product.sink), product.time_class, product.hedge)
        self.deals.append(Deal(participant_id, *path, Fraction(mw), term, hourly_cost))

    def set_price(self, location, month, place, price):
        self.prices[location, EASTERN.at(month.first_day) + timedelta(hours=place)] = Fraction(price)

    def price(self, location, hour):
        buses = self.hubs.get(location, [location])
        return sum(self.prices[bus, hour] for bus in buses) / len(buses)

    def month(self, month):
        """Each participant's targets, and its auction costs less sales."""
        targets, costs = defaultdict(Fraction), defaultdict(Fraction)
        price = cache(self.price)
        for deal in self.deals:
            days = deal.term.overlap(month.term)
            hours = hours_in(days, deal.time_class) if days else []
            spreads = (price(deal.sink, hour) - price(deal.source, hour) for hour in hours)
            earned = sum(max(spread, 0) if deal.hedge == "OPTION" else spread for spread in spreads)
            targets[deal.participant_id] += deal.mw * earned
            costs[deal.participant_id] += deal.mw * deal.hourly_cost * len(hours)
        return targets, costs
