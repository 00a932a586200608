"""Builders of plain values for tests of the calculation."""

import math
from dataclasses import replace
from datetime import date
from decimal import Decimal

from assurance.calculation.history import History, by_month
from assurance.calculation.marks import Marks, prices_paid
from assurance.calculation.parameters import Parameters
from assurance.calculation.requirement import Portfolio, requirement
from assurance.calculation.valuation import Market
from markets.grid.awards import Award, Path
from markets.grid.rights import Bid
from portal.products import Hedge, Side, TimeClass
from portal.terms import Month, Term

ON, OFF, ALL = TimeClass.ON_PEAK, TimeClass.OFF_PEAK, TimeClass.ALL_HOURS
TODAY = date(2015, 12, 15)
JAN, FEB, MAR, APR = (Month(2016, number).term for number in (1, 2, 3, 4))  # 320, 336, 368 and 336 on-peak hours.
YEAR = Term.of_months(Month(2016, 1), Month(2016, 12))


def series(mean, deviation, count=36):
    """An even number of values with exactly this mean and sample standard deviation."""
    swing = deviation * math.sqrt((count - 1) / count)
    return [mean + swing * (-1) ** n for n in range(count)]


def with_proxy(proxy, mean=5.0):
    """Averages at which A → B has this monthly proxy."""
    return {"A": [0.0] * 36, "B": series(mean, proxy / 1.645)}


def average_rows(averages, before):
    """Each location's values end in the month before `before`, in both classes. None is a missing month."""
    return [
        (before - len(values) + n, name, time_class, value)
        for name, values in averages.items()
        for n, value in enumerate(values)
        for time_class in (ON, OFF)
        if value is not None
    ]


def history(averages, today=TODAY, borrowing=None):
    month = Month.of(today)
    return History(by_month(average_rows(averages, month)), before=month, months_needed=36, borrowing=borrowing or {})


def award(path, mw, price, term=JAN, time_class=ON, day=1, **more):
    """`path` is two letters, such as "AB". `day` is the auction's, in November 2015."""
    path = Path(*path) if isinstance(path, str) else path
    return Award("ACME", path, time_class, term, float(mw), float(price), day and date(2015, 11, day), **more)


def bid(path, mw, price=1, term=JAN, time_class=ON, hedge=Hedge.OBLIGATION, side=Side.BUY, bid_id="1"):
    return Bid(bid_id, "ACME", *path, Decimal(mw), Decimal(price), time_class, hedge, side, term)


def market(averages=None, *, today=TODAY, others=(), sheets=(), borrowing=None, **settings):
    """`others` are other participants' awards, which mark their paths."""
    parameters = replace(Parameters.of(), **settings)
    marks = Marks(parameters.calendar, prices_paid(others), sheets)
    return Market(today, today, parameters, history(averages or with_proxy(2.0), today, borrowing), marks)


def worked_out(awards=(), bids=(), averages=None, unbilled=(), **options):
    return requirement(Portfolio(awards, bids, *unbilled), market(averages, **options))
