from decimal import Decimal as D  # noqa: N817

import pytest

from allocation.calculations.entitlement import SurrenderRule, entitlement_mw, surrendered_mw
from allocation.calculations.surrender import PathHolding, surrender
from portal.terms import Month

MARCH = Month(2027, 3).term


def test_entitlement_is_load_factor_times_peak():
    assert entitlement_mw(D(1000), D("0.6")) == 600
    assert entitlement_mw(D(700), D("0.6")) == 420


@pytest.mark.parametrize(
    ("rule", "held", "given_up"), [("entitlement", 300, 0), ("entitlement", 600, 180), ("slice", 300, 90)]
)
def test_losing_300_of_1000_mw(rule, held, given_up):
    assert surrendered_mw(SurrenderRule(rule), D(held), D(1000), D(300), D("0.6")) == given_up


def table(*paths):
    """From (ARR MW, Class A MW, price) for each path."""
    return surrender(1, MARCH, [PathHolding(f"G{n}", "A", *map(D, path)) for n, path in enumerate(paths)])


def test_the_worked_surrender_table():
    found = table((10, 0, "0.1"), (10, 0, "0.1"), (20, 30, "0.15"))
    assert round(found.share * 100, 2) == D("81.82")
    assert (found.amount, found.market_value, found.subsidy) == (D("4.09"), D("4.50"), D("0.41"))
    assert [(r.mw_share, r.revenue_share, r.weight, r.adjusted_mw, r.weighted_mw) for r in found.rows] == [
        *[(D("0.25"), D("0.2"), D("0.8"), 5, 4)] * 2,
        (D("0.5"), D("0.6"), D("1.2"), 30, 36),
    ]


def test_a_path_with_no_arr_mw_takes_its_auction_price():
    # 30 MW at $1 and 10 MW at $3: half of the weighted total, and so half of the $40.
    found = table((40, 0, 1), (0, 10, 3))
    assert (found.share, found.amount, found.market_value) == (D("0.5"), 20, 30)


@pytest.mark.parametrize(
    ("paths", "amount"),
    [
        ([(10, 0, 1), (10, 50, 2)], 30),  # Other paths shrink to zero and no further.
        ([(10, 0, 5), (10, 10, -1)], 0),  # A Class A path worth less than nothing.
        ([(10, 0, -5), (10, 10, 1)], 0),  # No positive ARR revenue.
        ([(0, 10, 1)], 0),
        ([(10, 0, -1), (30, 1, 1)], 20),  # The weighted total is below zero, and the Class A path is not.
    ],
)
def test_the_share_stays_within_nothing_and_all(paths, amount):
    assert table(*paths).amount == amount
