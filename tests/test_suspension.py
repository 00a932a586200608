"""One suspension, tried against the auctions, the allocations, the secondary market, collateral and statements."""

from decimal import Decimal

import pytest

from allocation.shifts.keeping import keep_path
from allocation.shifts.models import Move
from markets.auctions import bidding
from markets.trades.confirming import confirm_trade
from markets.trades.postings import post_right
from portal.accounts.standing import suspend
from portal.errors import Refused
from portal.terms import Month
from tests.allocation.conftest import Market
from tests.assurance.setting_up import ask_cash
from tests.support.auctions import enter, open_monthly, row
from tests.support.market import web
from tests.support.register import give_right
from tests.support.settlement import give_prices, settle, statement_of

JANUARY, APRIL = Month(2027, 1), Month(2027, 4)


def test_a_suspended_company_takes_on_nothing_but_can_pay_and_read(people, clock, settings):
    settings.REVENUE_CLAIMS = "tests.support.settlement.GivenClaims"
    market = Market(people, clock)
    user = market.other
    give_right(user, "G1", "L", 1, JANUARY.term), give_prices(people, JANUARY, G1=0, L=1)
    statement = statement_of(user, settle(people, JANUARY, rent=1000))
    market.class_a("G1", 600), market.shift(300), market.obligation(user)
    step, auction_round = market.open("stage_1b"), open_monthly(people, clock)
    (bid,) = enter(user, auction_round, clock, row("G1", "L", 1, 1))
    right = give_right(people.rival, "G1", "L", 5, APRIL.term)
    posting = post_right(right.pk, APRIL.term, Decimal(5), Decimal(1), **market.acting(people.rival))

    suspend(user.participant_id, reason="Unpaid", **market.staff)
    for act in (
        lambda: enter(user, auction_round, clock, row("G1", "L", 1, 2)),
        lambda: bidding.amend(bid.pk, {1: row("G1", "L", 2, 1)}, **market.acting(user)),
        lambda: market.ask(step, "Hub", 5, user),
        lambda: keep_path(Move.objects.get().pk, **market.acting(user)),
        lambda: confirm_trade(posting.pk, **market.acting(user)),
    ):
        with pytest.raises(Refused, match="has been suspended"):
            act()
    assert ask_cash(user, 1000, clock).status == "pending"
    assert "$744.00" in web(user).get(statement.get_absolute_url()).text
