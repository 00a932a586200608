from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.amounts import apportion, cut_mw, to_cents


@pytest.mark.parametrize(("dollars", "cents"), [(2.675, "2.68"), (-2.675, "-2.68"), (-0.001, "0.00")])
def test_half_cents_round_away_from_zero(dollars, cents):
    assert str(to_cents(dollars)) == cents


@pytest.mark.parametrize(("mw", "cut"), [(9.9999999, "10.0"), (38.19, "38.1"), (-1e-12, "0.0"), (9.999, "9.9")])
def test_mw_are_cut_down(mw, cut):
    assert str(cut_mw(mw)) == cut


def test_a_tied_spare_cent_goes_to_the_larger_weight():
    assert apportion(Decimal("0.02"), [1, 3]) == [Decimal("0.00"), Decimal("0.02")]


@given(st.integers(-(10**9), 10**9), st.lists(st.integers(1, 10**6), min_size=1, max_size=9))
def test_shares_add_up_and_stay_within_a_cent(cents, weights):
    total = Decimal(cents) / 100
    shares = apportion(total, weights)
    assert sum(shares) == total
    assert all(abs(s - total * w / sum(weights)) < Decimal("0.01") for s, w in zip(shares, weights, strict=True))
