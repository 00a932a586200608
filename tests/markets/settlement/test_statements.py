from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from markets.ledger.books import balance
from markets.ledger.models import Account
from markets.register.models import RightKind
from markets.settlement.claims import ArrMethod, MonthClaims
from markets.settlement.costs import Stake, schedule_of
from portal.calendar import EASTERN
from portal.products import Hedge, TimeClass
from portal.terms import Month, Term
from tests.markets.settlement import scenes
from tests.markets.settlement.conftest import LONG_AGO
from tests.markets.settlement.scenes import DECEMBER, JANUARY, NOVEMBER, OCTOBER, arr, discrepancies
from tests.support.market import make_company
from tests.support.network import make_location
from tests.support.register import give_right
from tests.support.settlement import give_prices, lines_of, settle, statement_of

FUND = Account.CONGESTION_FUND


def test_a_months_targets_and_costs_are_billed_and_posted(market):
    scenes.two_holders(market)
    month = settle(market, JANUARY, rent=8000)
    assert lines_of(market.own, month) == {"targets": 14880, "auction_cost": -1000}
    assert lines_of(market.rival, month) == {"targets": -7440, "auction_cost": 150}
    assert (balance(market.own.participant_id), balance(market.rival.participant_id)) == (13880, -7290)
    assert balance(FUND) == 8000 - 7440 + 850
    assert statement_of(market.own, month).due_on == date(2027, 2, 23)
    assert not discrepancies()


def test_cost_is_spread_by_hours_and_the_months_add_up_to_it():
    year = Term(date(2016, 1, 1), date(2017, 1, 1))
    schedule, whole = schedule_of(year, TimeClass.ON_PEAK, EASTERN), [Stake(year, Decimal(1))]
    months = [schedule.shares(Decimal(1), Decimal("1719.31"), whole, month.term)[0].amount for month in year.months()]
    assert [str(months[n]) for n in (0, 1, 2, 5)] == ["134.85", "141.59", "155.08", "148.33"]
    assert sum(months) == Decimal("1719.31")


def test_a_trade_splits_targets_and_cost_at_its_date(market):
    right = give_right(market.own, "A", "B", 10, JANUARY.term, price="74.4")
    scenes.trade(right, market.own, market.rival, 4, Term(date(2027, 1, 22), date(2027, 2, 1)))
    give_prices(market, JANUARY, A=0, B=2)
    month = settle(market, JANUARY, rent=0)
    assert lines_of(market.rival, month) == {"targets": 4 * 240 * 2, "auction_cost": -96}
    assert lines_of(market.own, month) == {"targets": 14880 - 1920, "auction_cost": -744 + 96}


def test_a_seller_goes_on_paying_its_cost_and_is_credited_the_clearing_price(market):
    right = give_right(market.own, "A", "B", 10, Term.of_months(DECEMBER, JANUARY), price=100)
    scenes.sell(right, market.own, 10, JANUARY.term, 70)
    give_right(market.rival, "A", "B", 10, JANUARY.term, price=70)
    give_prices(market, JANUARY, A=0, B=1)
    month = settle(market, JANUARY, rent=0)
    assert lines_of(market.own, month) == {"auction_cost": -500, "sales": 700}
    assert month.auction_revenue == 500


def test_every_kind_of_right_earns_its_target_and_an_arr_none(market):
    make_location(market, "HUB", "hub", {"B": 1, "C": 3}, now=LONG_AGO)
    rights = [
        give_right(market.own, "A", "HUB", 1, JANUARY.term, kind=RightKind.CLASS_A),
        give_right(market.own, "B", "A", 1, JANUARY.term, hedge=Hedge.OPTION),
        give_right(market.own, "A", "B", 1, JANUARY.term, time_class=TimeClass.ON_PEAK),
        give_right(market.own, term=JANUARY.term, legs={"A": -6, "B": -4, "C": 10}),
        give_right(market.own, "A", "C", 50, JANUARY.term, kind=RightKind.ARR),
    ]
    give_prices(market, JANUARY, A=1, B=2, C=6)
    items = statement_of(market.own, settle(market, JANUARY, rent=0)).items.all()
    earned = [sum(item.amount for item in items if item.right_id == right.pk) for right in rights]
    assert earned == [4 * 744, 0, 320, (60 - 6 - 8) * 744, 0]


def test_a_right_keeps_the_weights_that_it_was_awarded_with(market):
    make_location(market, "HUB", "hub", {"B": 1}, now=LONG_AGO)
    give_right(market.own, "A", "HUB", 1, JANUARY.term, now=LONG_AGO)
    make_location(market, "HUB", "hub", {"C": 1}, now=datetime(2026, 12, 1, tzinfo=UTC))
    give_right(market.rival, "A", "HUB", 1, JANUARY.term)
    give_prices(market, JANUARY, A=0, B=1, C=2, HUB=50)
    month = settle(market, JANUARY, rent=0)
    assert (lines_of(market.own, month), lines_of(market.rival, month)) == ({"targets": 744}, {"targets": 1488})
    assert statement_of(market.own, month).items.get().sink == "HUB (weights 1)"


def test_a_class_b_year_is_billed_as_it_starts_and_becomes_revenue_month_by_month(market):
    year = Term(date(2026, 1, 1), date(2027, 1, 1))
    right = give_right(market.own, "A", "B", 2, year, price=8760, kind=RightKind.CLASS_B)
    scenes.trade(right, market.own, market.rival, 1, DECEMBER.term)
    # This trade comes after the year was billed, so the cost stays with the seller.
    scenes.trade(right, market.own, market.rival, 1, Month(2026, 2).term, datetime(2026, 1, 20, tzinfo=UTC))
    months = []
    for month in year.months()[:2]:
        give_prices(market, month, A=0, B=0)
        months.append(settle(market, month, rent=0))
    assert [statement_of(market.own, each).total for each in months] == [-(17520 - 744), 0]
    assert [statement_of(market.rival, each).total for each in months] == [-744, 0]
    assert [each.auction_revenue for each in months] == [2 * 744, 2 * 672]
    assert balance(Account.BILLED_AHEAD) == 17520 - 2 * (744 + 672)
    assert not discrepancies()


def test_a_class_b_year_under_way_when_settlement_begins_is_billed_for_what_is_left(market):
    give_right(market.own, "A", "B", 1, Term(date(2026, 1, 1), date(2027, 1, 1)), price=8760, kind=RightKind.CLASS_B)
    for month in (NOVEMBER, DECEMBER):
        give_prices(market, month, A=0, B=0)
        settle(market, month, rent=0)
    assert (balance(market.own.participant_id), balance(Account.BILLED_AHEAD)) == (-(721 + 744), 0)


@pytest.mark.parametrize(
    ("method", "claim", "paid", "to_fund"),
    [(ArrMethod.NOMINATION, 600, 600, 250), (ArrMethod.LOAD_SHARE, 600, 850, 0), (ArrMethod.NOMINATION, 1000, 850, 0)],
)
def test_auction_revenue_pays_the_arrs(market, claims, method, claim, paid, to_fund):
    scenes.two_holders(market)
    town = make_company("TOWN")
    claims[JANUARY] = MonthClaims(method, (arr(town, JANUARY, claim),))
    month = settle(market, JANUARY, rent=7440)
    assert (statement_of(town, month).total, balance(FUND), balance(Account.AUCTION_REVENUE)) == (paid, to_fund, 0)


def test_the_class_a_surrender_is_deducted_before_scaling(market, claims):
    give_right(market.rival, "A", "B", 1, JANUARY.term, price="5.50")
    give_prices(market, JANUARY, A=0, B=0)
    table = scenes.table_one(market.own, JANUARY)
    claims[JANUARY] = replace(table, claims=(*table.claims, arr(market.rival, JANUARY, 5)))
    month = settle(market, JANUARY, rent=0)
    assert lines_of(market.own, month) == {"arr": 5, "surrender": Decimal("-4.09"), "arr_scaling": Decimal("-0.06")}
    assert lines_of(market.rival, month)["arr_scaling"] == Decimal("-0.35")
    assert not discrepancies()


def test_full_funding_pays_every_target_and_a_surcharge_restores_the_fund(market, claims):
    owner = make_company("WIRES", "transmission_owner")
    scenes.rules(
        market,
        fund_minimum=0,
        surcharge_threshold=10,
        rights_holders_share="0.5",
        transmission_owners_share="0.3",
        arr_holders_share="0.2",
    )
    give_right(market.own, "A", "B", 3, Term.of_months(OCTOBER, JANUARY))
    give_right(market.rival, "A", "C", 1, Term.of_months(OCTOBER, JANUARY))
    claims[NOVEMBER] = MonthClaims(ArrMethod.NOMINATION, (arr(market.rival, NOVEMBER, 0),))
    give_prices(market, OCTOBER, A=0, B=1, C=0)
    assert lines_of(market.own, settle(market, OCTOBER, rent=2232 - 1200)) == {"targets": 2232}
    give_prices(market, NOVEMBER, A=0, B=0, C=0)
    month = settle(market, NOVEMBER, rent=0)
    charged = [lines_of(user, month)["surcharge"] for user in (market.own, market.rival, owner)]
    assert charged == [Decimal("-37.50"), Decimal("-12.50") - 20, -30]
    give_prices(market, DECEMBER, A=0, B=0, C=0)
    assert settle(market, DECEMBER, rent=0).surcharge == 100
    assert balance(FUND) == -1000
    assert not discrepancies()


def test_the_minimum_comes_from_past_surpluses_unless_it_is_set(market):
    settle(market, DECEMBER, rent=-100)
    assert settle(market, JANUARY, rent=0).fund_minimum == 1200


def test_pro_rata_withholds_makes_up_and_pays_the_rest_to_arr_holders_at_year_end(market, claims):
    scenes.rules(market, funding="pro_rata")
    town, term = make_company("TOWN"), Term.of_months(OCTOBER, JANUARY)
    give_right(market.own, "A", "B", 1000, term)
    give_right(market.rival, "B", "A", 400, term)
    claims[OCTOBER] = MonthClaims(ArrMethod.NOMINATION, (arr(town, OCTOBER, 0),))
    found = []
    for month, rent in zip(term.months(), (5000, 6400, 7000, 5000), strict=True):
        give_prices(market, month, A=0, B=0)
        give_prices(market, month, B={0: 10})
        settled = settle(market, month, rent=rent)
        found.append(lines_of(market.own, settled))
        assert lines_of(market.rival, settled) == {"targets": -4000}
    assert found == [
        {"targets": 10000, "withheld": -1000},
        {"targets": 10000, "made_up": 400},
        {"targets": 10000, "made_up": 600},
        {"targets": 10000, "withheld": -1000},
    ]
    assert (balance(town.participant_id), balance(FUND)) == (400, 0)
    assert not discrepancies()
