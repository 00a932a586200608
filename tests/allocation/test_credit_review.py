"""Requests, self-schedules and kept paths against suspension and the real collateral calculation."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.arrs.models import SelfSchedule
from allocation.arrs.self_scheduling import self_schedule
from allocation.shifts.keeping import keep_path
from allocation.shifts.models import Move
from allocation.steps.models import Request
from markets.register.models import Cause
from portal.accounts.standing import suspend
from portal.errors import Refused
from tests.assurance.figures import series
from tests.assurance.setting_up import fund, load_history
from tests.support.credit import REAL_CREDIT_CHECK
from tests.support.market import api, web
from tests.support.network import location

REVIEW = {"allocation.collateral_review": "yes"}


@pytest.fixture
def real_credit(market, people, clock, settings):
    """Call it to start on the real calculation, with a history in which every path to the load is risky."""

    def start():
        settings.CREDIT_CHECK = REAL_CREDIT_CHECK
        load_history(people, clock, {"G1": [0.0] * 36, "G2": [0.0] * 36, "H": [0.0] * 36, "L": series(5, 2)})
        clock.advance()

    return start


def pages_of(market, step):
    names = ("step", [step.pk]), ("enter", [step.pk]), ("self-schedule", [])
    pages = (web(market.own).get(reverse(f"allocation:{name}", args=args)) for name, args in names)
    return [page.content.decode().partition("<main")[2] for page in pages]


@pytest.mark.parametrize("is_reviewed", [False, True])
def test_a_suspension_at_the_close_rejects_class_a_requests_and_spares_arrs(market, people, clock, is_reviewed):
    if is_reviewed:
        market.rules(REVIEW)
    for user in (market.own, market.other):
        market.obligation(user), market.purchase("G2", 200, user)
    step = market.open("class_a")
    market.ask(step, "G2", 200), market.ask(step, "G2", 200, market.other)
    suspend(market.own.participant_id, reason="In default", by=people.credit, now=clock.now)
    assert market.finish(step) == [0, 200]  # The other has the line's 200 MW to itself.
    assert "suspended when the window closed" in Request.objects.first().reason
    step = market.open("stage_1a")
    market.ask(step, "G1", 100, market.other)
    suspend(market.other.participant_id, reason="In default", by=people.credit, now=clock.now)
    assert market.finish(step) == [100]


@pytest.mark.parametrize("kind", ["class_a", "nsr"])
def test_requests_that_collateral_does_not_cover_are_all_rejected(market, people, clock, real_credit, kind):
    real_credit(), market.rules(REVIEW)
    fund(people, market.own, 1000, clock), fund(people, market.other, 50_000_000, clock)
    step = market.open(kind)
    for user in (market.own, market.other):
        if kind == "nsr":
            market.nominate(step, ("G1", 60, 1), ("G2", 60, 2), ("Zone", 100, 1), user=user)
        else:
            market.obligation(user), market.purchase("G1", 100, user), market.ask(step, "G1", 100, user)
    url = f"/api/v1/allocation/steps/{step.pk}/check-collateral/"
    own, other = (Decimal(api(user).post(url).json()["shortfall"]) for user in (market.own, market.other))
    assert own > 0 == other
    assert all("collateral" in page for page in pages_of(market, step))
    page = web(market.own).post(reverse("allocation:check-collateral", args=[step.pk]), follow=True)
    assert f"${own:,} short" in page.content.decode()
    assert market.finish(step) == [0, 100]
    assert "against collateral of $1,000.00" in Request.objects.first().reason
    assert not Cause.objects.filter(description="Trial award").exists()


@pytest.mark.parametrize("kind", ["class_a", "nsr"])
def test_by_default_requests_bind_whatever_the_collateral(market, real_credit, kind):
    real_credit()
    step = market.open(kind)
    if kind == "nsr":
        market.nominate(step, ("G1", 100, 1), ("Zone", 100, 1))
    else:
        market.obligation(), market.purchase("G1", 100), market.ask(step, "G1", 100)
    assert all(page and "collateral" not in page.lower() for page in pages_of(market, step))
    answer = api(market.own).post(f"/api/v1/allocation/steps/{step.pk}/check-collateral/")
    assert "has no collateral review" in answer.content.decode()
    assert market.finish(step) == [100]


def test_with_the_review_a_self_schedule_needs_collateral_only_to_grow(market, people, clock, real_credit):
    clock.advance(datetime(2027, 10, 1, 14, tzinfo=UTC))
    step, path = market.open("stage_1a"), (location("G2"), location("Zone"))
    market.ask(step, "G2", 400)
    market.finish(step)
    real_credit()
    assert self_schedule(2028, *path, Decimal(300), **market.acting()).quantity_mw == 300
    market.rules(REVIEW)
    self_schedule(2028, *path, Decimal(100), **market.acting())
    with pytest.raises(Refused, match=r"against collateral of \$0\.00"):
        self_schedule(2028, *path, Decimal(101), **market.acting())
    assert SelfSchedule.objects.get().quantity_mw == 100
    fund(people, market.own, 50_000_000, clock)
    assert self_schedule(2028, *path, Decimal(400), **market.acting()).quantity_mw == 400


def test_by_default_a_path_is_kept_without_collateral(market, real_credit):
    market.class_a("G1", 600), market.shift(300), market.obligation(market.other)
    real_credit()
    assert keep_path(Move.objects.get().pk, **market.acting(market.other)).kept_as.quantity_mw == 180


def test_with_the_review_keeping_a_path_needs_collateral(market, people, clock, real_credit):
    market.class_a("G1", 600), market.shift(300), market.obligation(market.other)
    real_credit(), market.rules(REVIEW)
    with pytest.raises(Refused, match="Post more collateral"):
        keep_path(Move.objects.get().pk, **market.acting(market.other))
    fund(people, market.other, 50_000_000, clock)
    assert keep_path(Move.objects.get().pk, **market.acting(market.other)).kept_as.quantity_mw == 180
