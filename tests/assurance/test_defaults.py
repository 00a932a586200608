from datetime import timedelta

import pytest

from assurance import default_queue
from assurance.models import Default
from portal.accounts import standing
from portal.errors import Refused
from tests.assurance.setting_up import PER_MW, current, fund, hold, notices
from tests.support.auctions import enter, open_monthly, row
from tests.support.market import api, web


@pytest.fixture
def default(market, clock):
    fund(market, market.own, PER_MW - 1, clock)
    hold(market.own, 1, clock)
    return Default.objects.get()


def may_trade(user, clock):
    try:
        return bool(standing.trading_company(user, clock.now))
    except Refused:
        return False


def test_notices_go_out_once_at_80_and_90_percent(market, clock):
    fund(market, market.own, 100 * PER_MW, clock)
    for mw in (79, 1.1, 5, 5, 9):
        hold(market.own, mw, clock)
    assert [notice.subject.split()[4] for notice in notices(market.own, "has used")] == ["80%", "90%"]
    assert not Default.objects.exists()
    assert not notices(market.rival, "has used")


def test_a_shortfall_opens_one_default_with_24_hours_to_cure(default, market, clock):
    hold(market.own, 1, clock)
    assert (Default.objects.count(), default.cure_by) == (1, clock.now + timedelta(hours=24))
    (notice,) = notices(market.own, "is in default")
    assert "$1.00 more than the collateral" in notice.body
    assert (len(notices(market.credit, "is in default")), notices(market.operator, "is in default")) == (1, [])


def test_collateral_confirmed_in_the_last_second_cures_with_no_worker_running(default, market, clock):
    clock.set(default.cure_by - timedelta(seconds=1))
    fund(market, market.own, 1, clock)
    clock.advance(days=1)
    assert Default.objects.get().state(clock.now) == "cured"
    assert may_trade(market.own, clock)
    assert not notices(market.own, "is suspended")


def test_the_deadline_holds_with_the_scheduler_down(default, market, clock):
    clock.set(default.cure_by - timedelta(seconds=1))
    auction_round = open_monthly(market, clock)
    assert may_trade(market.own, clock)
    clock.set(default.cure_by)
    with pytest.raises(Refused, match="has been suspended"):
        enter(market.own, auction_round, clock, row("A", "B", 1, 1))
    assert b"What to do" in web(market.own).get("/credit/collateral/cash/").content
    clock.advance(minutes=1)
    clock.advance(minutes=1)
    assert len(notices(market.own, "is suspended")) == 1


def test_a_late_cure_leaves_the_suspension_until_credit_staff_reinstate(default, market, clock):
    with pytest.raises(Refused, match="is not suspended"):
        default_queue.reinstate(default.pk, reason="Early", by=market.credit, now=clock.now)
    clock.set(default.cure_by)
    with pytest.raises(Refused, match=r"still \$1.00 short"):
        default_queue.reinstate(default.pk, reason="Trust", by=market.credit, now=clock.now)
    fund(market, market.own, 1, clock)
    assert (current(market.own, clock).shortfall, may_trade(market.own, clock)) == (0, False)
    with pytest.raises(Refused, match="from the default's page"):
        standing.reinstate(market.own.participant_id, reason="A favour", by=market.operator, now=clock.now)
    default_queue.reinstate(default.pk, reason="The wire came", by=market.credit, now=clock.now)
    assert (Default.objects.get().state(clock.now), may_trade(market.own, clock)) == ("reinstated", True)
    for user in (market.own, market.credit):
        assert "The wire came" in web(user).get(default.get_absolute_url()).text
        assert api(user).get(f"/api/v1/defaults/{default.pk}/").json()["reinstatement_reason"] == "The wire came"


def test_notes_are_for_credit_staff_alone(default, market):
    web(market.credit).post(f"{default.get_absolute_url()}note/", {"text": "Rang their treasurer"})
    pages = [web(user).get(default.get_absolute_url()).content for user in (market.credit, market.own)]
    assert [b"Rang their treasurer" in page for page in pages] == [True, False]


def test_a_suspension_stays_on_the_home_page_and_offers_reinstatement_once_covered(default, market, clock):
    clock.advance(hours=25)
    staff, url = web(market.credit), default.get_absolute_url()
    assert "which is suspended and $1.00 short" in staff.get("/").text
    assert f"{url}reinstate/" not in staff.get(url).text
    fund(market, market.own, 1, clock)
    assert f"{url}reinstate/" in staff.get(url).text
    assert "Ask credit staff to reinstate you" in web(market.own).get("/").text
