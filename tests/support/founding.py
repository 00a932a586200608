"""Opening a real market, with the real credit check, for `tieline serve` to run. Import it once Django is set up."""

from decimal import Decimal
from random import Random

from assurance import collateral
from markets.network.activation import activate_model
from markets.network.directory import Directory
from markets.network.versions import upload_model
from markets.prices.averages import Average
from markets.prices.loading import load_averages
from portal import clock
from portal.products import TimeClass
from portal.rulebook.book import in_force_at
from portal.terms import Month
from tests.support.market import make_company, make_user

COLLATERAL = Decimal(10**10)
MONTHS_OF_HISTORY = 36


def found_market(network_file, codes, now=None):
    """Staff `operator` and `credit`, a grid, its price history until today, and companies with ample collateral."""
    now = now or clock.now()
    operator, credit = make_user("operator", ["market_admin"]), make_user("credit", ["credit"])
    activate_model(upload_model(network_file, by=operator, now=now).pk, by=operator, now=now)
    load_averages(list(_averages(now)), ["history"], by=operator, now=clock.now())
    traders = [make_company(code) for code in codes]
    for trader in traders:
        collateral.confirm(
            collateral.post_cash(COLLATERAL, reference="Wire", by=trader, now=now).pk, by=credit, now=now
        )
    return operator, credit, traders


def _averages(since):
    random, book = Random(1), in_force_at(since)
    months = [Month.of(book.day) - MONTHS_OF_HISTORY]
    while months[-1] + 1 < Month.of(in_force_at(clock.now()).day):
        months.append(months[-1] + 1)
    names = [place.name for place in Directory().places]
    for month in months:
        for time_class in (TimeClass.ON_PEAK, TimeClass.OFF_PEAK):
            hours = book.calendar.hours(month.term, time_class)
            yield from (
                Average(month, name, time_class, hours, Decimal(random.randint(-300, 300)) / 100) for name in names
            )
