from decimal import Decimal as D  # noqa: N817

import pytest
from hypothesis import given
from hypothesis import strategies as st

from markets.settlement.claims import ArrClaim, ArrMethod, MonthClaims, Surrender
from markets.settlement.funding import Payers, minimum_level, pay_pro_rata, restoration, share_surcharge
from markets.settlement.revenue import split_revenue
from portal.terms import Month

MAY = Month(2026, 5)


def claims(method, amounts, surrendered=0):
    """Holder 1 makes the surrender."""
    return MonthClaims(
        method,
        tuple(ArrClaim(holder, "A", "B", D(1), MAY.term, D(amount), "") for holder, amount in amounts),
        (Surrender(1, MAY.term, (), D(0), D(surrendered), D(0)),),
    )


@pytest.mark.parametrize(
    ("method", "revenue", "paid", "to_fund"),
    [
        (ArrMethod.NOMINATION, 500, {1: 100, 2: 300}, 120),
        (ArrMethod.LOAD_SHARE, 500, {1: 130, 2: 390}, 0),
        (ArrMethod.NOMINATION, 180, {1: 50, 2: 150}, 0),
        (ArrMethod.LOAD_SHARE, 180, {1: 50, 2: 150}, 0),
        (ArrMethod.LOAD_SHARE, -50, {1: 0, 2: 0}, -30),
    ],
)
def test_positive_claims_share_the_revenue_and_what_negative_ones_bring_in(method, revenue, paid, to_fund):
    split = split_revenue(D(revenue), claims(method, [(1, 100), (2, 300), (2, -20)]), {})
    assert (split.paid, split.to_fund) == (paid, to_fund)


def test_the_surrender_is_deducted_first_and_then_all_claims_are_scaled_once():
    # Class A took $4.50 out of $10.00 of revenue and gave up $4.09, so the claims of $5.91 bear a subsidy of $0.41.
    split = split_revenue(D("5.50"), claims(ArrMethod.LOAD_SHARE, [(1, 5), (2, 5)], "4.09"), {})
    assert split.paid == {1: D("0.85"), 2: D("4.65")}
    assert sum(split.scaling().values()) == D("-0.41")


def test_a_load_share_excess_with_no_positive_claim_goes_by_mwh():
    assert split_revenue(D(9), claims(ArrMethod.LOAD_SHARE, []), {1: D(1), 2: D(2)}).paid == {1: 3, 2: 6}


def test_the_minimum_lasts_a_year_with_95_percent_certainty():
    assert minimum_level([]) == minimum_level([D(5), D(0)]) == 0
    assert minimum_level([D(-10)]) == 120
    # With even odds of losing $100 a month, 8 or fewer of 12 losses has probability 92.7%, and 9 or fewer 98.1%.
    assert minimum_level([D(0), D(-100)]) == 900
    # A fair walk of 12 steps sinks 7 or more with probability 3.9%, and 6 or more with 9.2%, at its lowest.
    assert minimum_level([D(1), D(-1)]) == 6


def months_of_restoring(opening, surpluses, threshold=0):
    before, found = None, []
    for n, surplus in enumerate(surpluses):
        before = restoration(MAY + n, opening, D(2000), D(threshold), before)
        found.append(before.surcharge)
        opening += before.surcharge + surplus
    return found


def test_a_surcharge_restores_the_minimum_in_twelve_months_and_a_credit_the_maximum():
    assert months_of_restoring(D(800), [0] * 13) == [100] * 12 + [0]
    assert months_of_restoring(D(4200), [0] * 13) == [-100] * 12 + [0]


def test_a_further_loss_is_spread_over_the_months_left_and_a_lasting_breach_starts_a_new_twelve():
    assert months_of_restoring(D(800), [0] * 9 + [-60, 0, -240, 0]) == [100] * 10 + [130, 130, 20]


def test_the_count_starts_again_once_the_fund_is_back_or_beyond_the_other_bound():
    assert months_of_restoring(D(800), [1500, -1000, 0]) == [100, 0, 50]
    assert months_of_restoring(D(800), [3300, 0]) == [100, -100]


def test_only_an_amount_above_the_threshold_is_billed():
    assert months_of_restoring(D(900), [0, 0, 0], threshold=100) == [0, 0, 110]


def test_the_surcharge_goes_by_share_and_then_by_weight_and_an_empty_group_pays_nothing():
    shares = dict(zip(Payers, [D("0.2"), D("0.3"), D("0.5")], strict=True))
    weights = dict(zip(Payers, [{1: D(1)}, {1: D(10), 2: D(20)}, {3: D(1)}], strict=True))
    assert list(share_surcharge(D(100), shares, weights).values()) == [{1: 20}, {1: 10, 2: 20}, {3: 50}]
    weights[Payers.TRANSMISSION_OWNERS] = {}
    assert list(share_surcharge(D(100), shares, weights).values()) == [{1: 40}, {1: 20, 2: 40}]


@pytest.mark.parametrize(
    ("available", "targets", "withheld", "carried"),
    [
        (5000, {1: 3000, 2: 1800}, {1: 0, 2: 0}, 200),
        (5000, {1: 3000, 2: 3000}, {1: 500, 2: 500}, 0),
        (5000 + 5000, {1: 10000}, {1: 0}, 0),
        (5000, {1: 10000}, {1: 5000}, 0),
    ],
)
def test_5000_dollars_of_rent_against_the_four_cases(available, targets, withheld, carried):
    payout = pay_pro_rata(D(available), {holder: D(amount) for holder, amount in targets.items()}, {})
    assert (payout.withheld, payout.carried) == (withheld, carried)


def test_an_excess_makes_up_earlier_shortfalls_before_it_carries_forward():
    earlier = {1: D(30), 2: D(10)}
    assert pay_pro_rata(D(120), {3: D(100)}, earlier).made_up == {1: 15, 2: 5}
    assert pay_pro_rata(D(150), {3: D(100)}, earlier).carried == 10


dollars = st.decimals(-1000, 1000, places=2)
by_holder = st.dictionaries(st.integers(1, 5), st.decimals(0, 1000, places=2))


@given(dollars, by_holder, by_holder)
def test_pro_rata_neither_makes_nor_loses_a_cent(available, targets, earlier):
    payout = pay_pro_rata(available, targets, earlier)
    paid = sum(targets.values()) - sum(payout.withheld.values()) + sum(payout.made_up.values())
    assert paid + payout.carried == available
    assert all(0 <= amount <= targets[holder] for holder, amount in payout.withheld.items())
    assert all(0 <= amount <= earlier[holder] for holder, amount in payout.made_up.items())
