"""Runs that are queued together are done as one, and none of their changes is lost by it."""

from datetime import date, timedelta

import pytest

from assurance import snapshots
from assurance.models import Snapshot
from assurance.recomputation import queue_recompute
from portal.calendar import EASTERN
from portal.runs.execution import execute
from portal.runs.models import Run
from tests.assurance.setting_up import fund_by_letter, stored
from tests.support.register import give_right


def statuses(runs):
    return [Run.objects.get(pk=run.pk).status for run in runs]


def test_queued_recomputations_are_done_as_one_and_each_reason_reaches_only_its_own(market, clock):
    for user in (market.own, market.rival):
        give_right(user, now=clock.now)
    before = Snapshot.objects.count()
    runs = [
        queue_recompute("A private trade", [market.own.participant_id], now=clock.now),
        queue_recompute("Prices loaded", now=clock.now),
    ]
    execute(runs[0].pk, clock.now)
    assert statuses(runs) == ["done", "done"]
    assert Snapshot.objects.count() == before + 2
    assert (stored(market.own).reason, stored(market.rival).reason) == (
        "A private trade. Prices loaded",
        "Prices loaded",
    )


@pytest.fixture
def two_queued(market, clock):
    for user in (market.own, market.rival):
        give_right(user, now=clock.now)
    return [queue_recompute("A trade", [user.participant_id], now=clock.now) for user in (market.own, market.rival)]


def fail_for(user, fault, monkeypatch):
    figures = snapshots._figures

    def failing(portfolio, market):
        if portfolio.awards and portfolio.awards[0].participant == user.participant.code:
            raise fault
        return figures(portfolio, market)

    monkeypatch.setattr(snapshots, "_figures", failing)


def test_a_fault_in_a_run_that_was_taken_over_fails_only_that_run(two_queued, market, clock, monkeypatch):
    fail_for(market.rival, ZeroDivisionError, monkeypatch)
    for run in two_queued:
        execute(run.pk, clock.now)
    assert (statuses(two_queued), stored(market.own).reason) == (["done", "failed"], "A trade")


def test_a_run_that_fails_leaves_the_others_queued(two_queued, market, clock, monkeypatch):
    fail_for(market.own, ZeroDivisionError, monkeypatch)
    execute(two_queued[0].pk, clock.now)
    assert statuses(two_queued) == ["failed", "queued"]


def test_a_run_whose_worker_was_killed_takes_over_no_other_again(two_queued, market, clock, monkeypatch):
    fail_for(market.rival, SystemExit, monkeypatch)
    with pytest.raises(SystemExit):
        execute(two_queued[0].pk, clock.now)
    assert statuses(two_queued) == ["running", "queued"]
    execute(two_queued[0].pk, clock.now)
    assert (statuses(two_queued), stored(market.own).reason) == (["done", "queued"], "A trade")


def test_a_run_of_yesterday_does_not_swallow_the_new_days(market, clock):
    fund_by_letter(market, market.own, 5000, date(2027, 2, 16), clock)
    midnight = EASTERN.at(date(2027, 2, 17))
    late = queue_recompute("A trade", now=midnight - timedelta(seconds=1))
    daily = queue_recompute("Daily recomputation", now=midnight)
    for run in (late, daily):
        execute(run.pk, run.created_at)
    assert stored(market.own).collateral == 0
