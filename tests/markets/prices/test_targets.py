from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from markets.grid.rights import Right
from markets.prices.hourly import MISSING, MonthPrices, hours_of
from markets.prices.targets import priced_days, target_allocations
from portal.calendar import EASTERN
from portal.errors import BadInput
from portal.products import Hedge, TimeClass
from portal.terms import Month, Term

JANUARY = hours_of(Month(2016, 1), EASTERN)


def prices(**first_hours):
    """Each location's prices in the month's first hours, and zero from then on."""
    series = {name: np.zeros(len(JANUARY), np.int64) for name in first_hours}
    for name, values in first_hours.items():
        series[name][: len(values)] = [MISSING if value is None else round(value * 1e6) for value in values]
    return MonthPrices(JANUARY, series)


def amounts(rights, month_prices):
    return [str(target.amount) for target in target_allocations(rights, month_prices)]


def right(source, sink, mw, **more):
    return Right(source, sink, Decimal(mw), **more)


def test_100_mw_from_15_to_30_dollars():
    rights = [right("A", "B", 100), right("B", "A", 100), right("B", "A", 100, hedge=Hedge.OPTION)]
    assert amounts(rights, prices(A=[15], B=[30])) == ["1500.00", "-1500.00", "0.00"]


@pytest.mark.parametrize(
    ("rights", "target"),
    [
        ([right("A", "B", 300), right("A", "B", 180)], 4800),
        ([right("A", "B", 300), right("A", "B", 300)], 6000),
        ([right("A", "B", 1000), right("B", "A", 500)], 5000),
        ([right("A", "B", 1000), right("B", "A", 500, hedge=Hedge.OPTION)], 10000),
    ],
)
def test_the_four_cases_on_one_line_with_a_ten_dollar_spread(rights, target):
    assert sum(each.amount for each in target_allocations(rights, prices(A=[10], B=[20]))) == target


def test_an_option_is_floored_hour_by_hour():
    rights = [right("A", "B", 1), right("A", "B", 1, hedge=Hedge.OPTION)]
    assert amounts(rights, prices(A=[0, 0], B=[5, -8])) == ["-3.00", "5.00"]


def test_class_and_term_choose_the_hours():
    flat = prices(A=[], B=[1] * 744)
    rights = [
        right("A", "B", 1, time_class=TimeClass.ON_PEAK),
        right("A", "B", 1, time_class=TimeClass.OFF_PEAK),
        right("A", "B", 1, time_class=TimeClass.ON_PEAK, term=Term(date(2015, 6, 1), date(2016, 1, 6))),
        right("A", "UNPRICED", 1, term=Month(2016, 2).term),
    ]
    assert target_allocations(rights, flat) == [(320, 320), (424, 424), (32, 32), (0, 0)]


def test_hours_are_summed_exactly_and_a_half_cent_rounds_away_from_zero():
    month_prices = prices(A=[], B=[0.0001] * 500)
    assert amounts([right("A", "B", "0.1"), right("B", "A", "0.1")], month_prices) == ["0.01", "-0.01"]


def test_the_legs_of_a_network_service_right_add_up_to_its_rounded_whole():
    legs = [right("A", "", 3, right_id="n"), *(right("", sink, 1, right_id="n") for sink in "BCD")]
    found = amounts(legs, prices(A=[2], B=[5.004], C=[5.004], D=[5.004]))
    assert found == ["-6.00", "5.01", "5.00", "5.00"]  # 15.012 − 6 is 9.01.


def test_a_hub_is_its_buses_weighted_mean_and_its_own_price_only_fills_a_gap():
    month_prices = prices(A=[10, None, None], B=[20, 20, 20], HUB=[99, 7, None], UNUSED=[None])
    hub = month_prices.with_aggregates({"HUB": {"A": 1, "B": 3, "UNUSED": 0}}).series["HUB"]
    assert hub[:3].tolist() == [17_500_000, 7_000_000, MISSING]


def test_gaps_are_named_by_location_and_hour():
    month_prices = prices(A=[1] * 50 + [None] * 3 + [1, None], B=[], C=[None])
    rights = [right("A", "B", 1)]
    with pytest.raises(BadInput) as refusal:
        target_allocations(rights, month_prices)
    assert str(refusal.value) == (
        "There is no price at A for 4 hours, beginning 2016-01-03 02:00 EST to 2016-01-03 04:00 EST, "
        "2016-01-03 06:00 EST. Add those prices."
    )
    assert priced_days(rights, month_prices) == Term(date(2016, 1, 1), date(2016, 1, 3))
    assert priced_days([right("C", "B", 1)], month_prices) is None
