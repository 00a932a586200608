"""What the participant and each of two analysts are shown while a withdrawal needs both."""

from decimal import Decimal

import pytest

from assurance import collateral
from tests.assurance.setting_up import PER_MW, fund, hold, notices, stored
from tests.support.market import api, make_user, set_rules, web


@pytest.fixture
def asked(market, clock):
    set_rules(market, clock.now, **{"second_person.release_collateral": "yes"})
    fund(market, market.own, 2000, clock)
    return collateral.request_withdrawal(Decimal(1000), by=market.own, now=clock.now)


@pytest.fixture
def second(market):
    return make_user("second", ["credit"])


def page(user, entry):
    return web(user).get(entry.get_absolute_url())


def buttons(user, entry):
    return [action.label for action in page(user, entry).context["actions"]]


def test_each_is_told_what_it_waits_for_and_what_the_button_does(asked, second, market):
    first, url = market.credit, f"{asked.get_absolute_url()}confirm/"
    assert "Two members of credit staff must agree" in page(market.own, asked).text
    assert "Nothing is released until another" in web(first).get(url).text

    assert "You proposed this release" in web(first).post(url, {"verb": "Propose releasing"}, follow=True).text
    assert (buttons(first, asked), buttons(second, asked)) == (["Refuse"], ["Confirm and release", "Refuse"])
    assert "Confirm or refuse for" not in web(first).get("/").text
    assert "has agreed to release it, and a second must too" in page(market.own, asked).text
    assert "Pending (1 of 2)" in web(second).get("/credit/collateral/").text
    assert api(market.own).get(f"/api/v1/collateral/{asked.pk}/").json()["proposed_at"]

    web(second).post(url, {"verb": "Confirm and release"})
    facts = dict(page(market.own, asked).context["facts"])
    assert (facts["Release proposed"].endswith(f"by {first}"), facts["Released"].endswith(f"by {second}")) == (
        True,
        True,
    )
    assert [len(notices(user, "is released")) for user in (market.own, first, second)] == [1, 1, 0]
    assert stored(market.own).collateral == 1000


def test_a_click_that_was_meant_to_propose_does_not_release(asked, second, market, clock):
    url = f"{asked.get_absolute_url()}confirm/"
    opened = web(second).get(url).context["form"].initial
    collateral.confirm(asked.pk, by=market.credit, now=clock.now)
    assert "Nothing was done" in web(second).post(url, opened, follow=True).text
    assert stored(market.own).collateral == 2000


def test_a_release_that_would_now_leave_a_shortfall_is_not_offered(asked, second, market, clock):
    collateral.confirm(asked.pk, by=market.credit, now=clock.now)
    hold(market.own, 2, clock)
    assert f"${2 * PER_MW - 1000}.00 short" in page(second, asked).text
    assert buttons(second, asked) == ["Refuse"]

    collateral.refuse(asked.pk, reason="New awards", by=second, now=clock.now)
    (notice,) = notices(market.credit, "is refused")
    assert notice.body.endswith("has refused it. New awards")


def test_a_lone_analyst_is_told_that_nobody_can_confirm(asked, market):
    assert "Nobody else has the credit role" in page(market.credit, asked).text
    make_user("second", ["credit"])
    assert "Nobody else" not in page(market.credit, asked).text
