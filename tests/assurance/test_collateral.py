from datetime import date
from decimal import Decimal
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied

from assurance import collateral, desk
from assurance.balances import balance_of
from markets.settlement.payments import record_payment
from portal.calendar import EASTERN
from portal.errors import Refused
from portal.products import TimeClass
from portal.terms import Month
from tests.assurance.setting_up import PER_MW, ask_cash, fund, fund_by_letter, hold, notices, stored
from tests.support.market import make_user, set_rules, web
from tests.support.races import overlapping
from tests.support.register import give_right
from tests.support.settlement import give_prices, settle, statement_of


def withdraw(user, amount, clock):
    return collateral.request_withdrawal(Decimal(amount), by=user, now=clock.now)


def test_collateral_counts_only_once_credit_staff_confirm_it(market, clock):
    entry = ask_cash(market.own, 1000, clock)
    assert (stored(market.own).collateral, len(notices(market.credit, "Collateral to confirm"))) == (0, 1)
    for user in (market.own, market.operator):
        with pytest.raises(PermissionDenied):
            collateral.confirm(entry.pk, by=user, now=clock.now)
    collateral.confirm(entry.pk, by=market.credit, now=clock.now)
    assert stored(market.own).collateral == 1000
    with pytest.raises(Refused, match="is confirmed already"):
        collateral.confirm(entry.pk, by=market.credit, now=clock.now)
    with pytest.raises(Refused, match="has this reference already"):
        collateral.post_cash(Decimal(1000), reference=entry.reference.upper(), by=market.own, now=clock.now)


@pytest.mark.parametrize("amount", [0, -5, 10**12])
def test_an_absurd_amount_is_refused(people, clock, amount):
    with pytest.raises(Refused, match="above zero and up to"):
        ask_cash(people.own, amount, clock)


def test_a_withdrawal_may_take_the_last_spare_cent_and_no_more(market, clock):
    fund(market, market.own, 1000, clock)
    hold(market.own, 1, clock)
    with pytest.raises(Refused, match=r"\$0.01 short .* At most \$264.00"):
        withdraw(market.own, "264.01", clock)
    first = withdraw(market.own, 264, clock)
    with pytest.raises(Refused, match=r"At most \$0.00"):
        withdraw(market.own, "0.01", clock)
    assert stored(market.own).collateral == 1000
    collateral.cancel(first.pk, by=market.own, now=clock.now)
    collateral.confirm(withdraw(market.own, 264, clock).pk, by=market.credit, now=clock.now)
    assert (stored(market.own).collateral, stored(market.own).shortfall) == (PER_MW, 0)


def test_a_release_is_checked_again_and_may_need_a_second_person(market, clock):
    set_rules(market, clock.now, **{"second_person.release_collateral": "yes"})
    fund(market, market.own, 2000, clock)
    first, second = withdraw(market.own, 1000, clock), withdraw(market.own, 1000, clock)
    assert collateral.confirm(first.pk, by=market.credit, now=clock.now).status == "pending"
    with pytest.raises(Refused, match="another staff member"):
        collateral.confirm(first.pk, by=market.credit, now=clock.now)
    assert collateral.confirm(first.pk, by=make_user("second", ["credit"]), now=clock.now).status == "confirmed"
    hold(market.own, 1, clock)
    with pytest.raises(Refused, match=r"\$736.00 short"):
        collateral.confirm(second.pk, by=market.credit, now=clock.now)


def test_a_letter_is_returned_whole_and_is_no_cash(market, clock):
    letter = fund_by_letter(market, market.own, 500, date(2028, 1, 1), clock)
    with pytest.raises(Refused, match=r"\$0.00 in cash"):
        withdraw(market.own, 1, clock)
    with pytest.raises(Refused, match="no letter of yours"):
        collateral.request_withdrawal(letter_id=letter.pk, by=market.rival, now=clock.now)
    asked = collateral.request_withdrawal(letter_id=letter.pk, by=market.own, now=clock.now)
    balance = balance_of(market.own.participant_id, date(2027, 2, 16))
    assert (balance.held, balance.available) == (500, 0)
    collateral.confirm(asked.pk, by=market.credit, now=clock.now)
    assert stored(market.own).collateral == 0


def test_a_letter_warns_three_times_and_counts_through_its_last_day(market, clock):
    fund_by_letter(market, market.own, 500, date(2027, 3, 31), clock)
    seen = []
    for day in ((2, 28), (3, 1), (3, 2), (3, 24), (3, 31), (4, 1), (4, 2)):
        clock.advance(EASTERN.at(date(2027, *day)))
        seen.append((len(notices(market.own, "A letter of credit of")), stored(market.own).collateral))
    assert seen == [(0, 500), (1, 500), (1, 500), (2, 500), (2, 500), (3, 0), (3, 0)]
    assert stored(market.own).reason == "A letter of credit expired. Daily recomputation"


@pytest.mark.django_db(transaction=True)
def test_two_requests_racing_for_the_last_dollar_cannot_both_pass(market, clock):
    fund(market, market.own, PER_MW + 1, clock)
    hold(market.own, 1, clock)
    first, second = overlapping(*[partial(withdraw, market.own, 1, clock)] * 2)
    assert first.status == "pending"
    assert isinstance(second, Refused)


@pytest.mark.django_db(transaction=True)
def test_a_request_is_not_both_confirmed_and_cancelled(market, clock):
    entry = ask_cash(market.own, 10, clock)
    _, second = overlapping(
        partial(collateral.confirm, entry.pk, by=market.credit, now=clock.now),
        partial(collateral.cancel, entry.pk, by=market.own, now=clock.now),
    )
    assert "is confirmed already" in str(second)


def test_collateral_stays_behind_a_bill_until_it_is_paid(market, clock, settings):
    settings.REVENUE_CLAIMS = "tests.support.settlement.GivenClaims"
    fund(market, market.own, 1000, clock)
    give_right(market.own, mw=1, price=368, time_class=TimeClass.ON_PEAK)
    clock.set(EASTERN.at(date(2027, 4, 2)))
    give_prices(market, Month(2027, 3), clock.now, A=0, B=0.5)
    early = collateral.request_withdrawal(Decimal(816), by=market.own, now=clock.now)
    give_prices(market, Month(2027, 3), clock.now, A=0, B=0.25)
    statement = statement_of(market.own, settle(market, Month(2027, 3), clock.now, rent=1000))
    assert (stored(market.own).total, desk.standings(market.credit, clock.now)[0].unpaid) == (0, 368 - 92)
    with pytest.raises(Refused, match=r"\$92.00 short of the requirement of \$0.00 and unpaid bills of \$276.00"):
        collateral.confirm(early.pk, by=market.credit, now=clock.now)
    collateral.cancel(early.pk, by=market.own, now=clock.now)
    with pytest.raises(Refused, match=r"At most \$724.00"):
        collateral.request_withdrawal(Decimal("724.01"), by=market.own, now=clock.now)
    assert all(
        "$276.00" in web(user).get(url).text
        for user, url in ((market.own, "/credit/"), (market.credit, "/credit/desk/"))
    )
    record_payment(
        statement.pk, amount=Decimal(276), paid_on=date(2027, 4, 2), reference="Wire", by=market.credit, now=clock.now
    )
    assert collateral.request_withdrawal(Decimal(1000), by=market.own, now=clock.now).amount == 1000


def test_credit_staff_see_a_default_coming(market, clock):
    fund(market, market.own, 500, clock)
    fund_by_letter(market, market.own, 400, date(2027, 2, 25), clock)
    hold(market.own, 1, clock)
    home = web(market.credit).get("/").text
    assert "Chase Own Power, which will be $236.00 short" in home
    assert "Watch Own Power, which has used 82%" in home
    company_page = market.own.participant.get_absolute_url()
    assert ["$736.00" in web(user).get(company_page).text for user in (market.credit, market.operator)] == [True, False]
