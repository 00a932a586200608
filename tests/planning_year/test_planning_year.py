"""Planning year 2028 from its contracts to its last statement, through the operations that the pages call."""

from datetime import date

import pytest

from markets.settlement.kinds import LineKind
from portal.terms import Month
from tests.planning_year import checks, delivery, preparation
from tests.planning_year.energy import EnergyMonth
from tests.planning_year.market import DERATED_MONTH, MONTHS, Market
from tests.support.credit import REAL_CREDIT_CHECK
from tests.support.market import set_rules

AUCTIONED = [Month(2028, 3), DERATED_MONTH, Month(2028, 10)]
CORRECTED = Month(2028, 11)


@pytest.fixture
def market(people, clock, settings):
    settings.CREDIT_CHECK = REAL_CREDIT_CHECK
    return Market(people, clock)


def prepare(market, allocate_arrs):
    preparation.allocate_class_a(market)
    preparation.auction_class_b(market)
    preparation.allocate_nsr(market)
    allocate_arrs(market)
    preparation.auction_the_year(market)


def deliver_and_check(market, parent):
    events = {
        Month(2028, 3): [delivery.trade],
        Month(2028, 5): [delivery.shift_load],
        Month(2028, 6): [Market.derate_the_line_to_port],
        Month(2028, 7): [Market.reconfirm_contracts],
    }
    energy, rights, rounds = {month: EnergyMonth(month) for month in MONTHS}, {}, {}
    market.go_to(date(2028, 1, 3))
    for month in MONTHS:
        for event in events.get(month, ()):
            event(market)
        if month + 1 in AUCTIONED:
            rounds[month + 1] = delivery.auction_month(market, month + 1)
        market.go_to(month.term.end.replace(day=3))
        settlement = delivery.settle_month(market, energy[month])
        rights[month] = checks.grid_with_rights(market, parent)
        checks.check_targets_against_the_register(rights[month], energy[month], settlement)
    energy[CORRECTED].correct(4 * 24 + 2, 12_345)  # The second 01:00 of 5 November.
    corrected = delivery.settle_month(market, energy[CORRECTED])
    delivery.settle_month(market, energy[MONTHS[-1]])  # It opened with another balance in the fund.
    checks.check_targets_against_the_register(rights[CORRECTED], energy[CORRECTED], corrected)
    assert corrected.version == 2
    assert corrected.statements.exclude(due=0).count() == len(market.members)

    checks.check_feasibility(rights, rounds[DERATED_MONTH])
    checks.check_adequacy()
    checks.check_hours()
    checks.check_auction_money()
    checks.check_ledger(market, sum(each.rent for each in energy.values()))
    checks.check_reconciliation()
    checks.check_statements(market, parent)
    checks.check_result_folders(market, parent)
    checks.check_requirements(market, parent)


def test_a_year_of_nominated_arrs_and_full_funding(market, tmp_path):
    prepare(market, preparation.nominate_arrs)
    deliver_and_check(market, tmp_path)
    checks.check_nominated_arrs(market)
    assert checks.year_total(LineKind.SURCHARGE) != 0


def test_a_year_of_load_share_arrs_and_pro_rata_funding(market, tmp_path):
    set_rules(market.people, market.clock.now, **{"arr.method": "load_share", "settlement.funding": "pro_rata"})
    prepare(market, preparation.share_arrs)
    deliver_and_check(market, tmp_path)
    checks.check_pro_rata_funding()
    assert checks.year_total(LineKind.SURRENDER) < 0
