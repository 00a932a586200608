"""Seeded random timelines through the portal's operations, against the invariants and the calculator."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from icap import reconcile, requests, transfers
from icap.exports import events_file, limits_file
from icap.files import read_events, read_limits
from icap.models import ImportRequest, ImportRight
from icap.replay import Action, replay
from portal.errors import Refused
from portal.models import LockInNotice
from portal.rulebook.book import calendar_at
from portal.terms import Month
from tests.icap.market import AREAS, DEADLINE, JUNE, MAY, OPENS, ask, document, set_up
from tests.support.market import set_rules

HOLIDAYS = [date(2027, 2, 18), date(2027, 2, 26), date(2027, 3, 1), date(2027, 3, 15)]
MOMENT = timedelta(milliseconds=50)


def act(random, period, people, now):
    user = random.choice([people.own, people.rival])
    standing = list(ImportRequest.objects.owned_by(user).filter(status="standing").order_by("pk"))
    held = list(ImportRight.objects.owned_by(user).held().order_by("pk"))
    roll, mw = random.random(), Decimal(random.randint(1, 5000)) / 10
    if roll < 0.3 and standing:
        operation = requests.withdraw_request if roll < 0.12 else requests.commit_request
        operation(random.choice(standing).pk, by=user, now=now)
    elif roll < 0.42 and held:
        right, area = random.choice(held), random.choice(AREAS)
        move = transfers.propose_transfer(
            right.pk, taker=user.company, area=area, quantity_mw=min(mw, right.quantity_mw), by=user, now=now
        )
        transfers.approve_transfer(move.pk, by=people.operator, now=now)
    else:
        ask(period, user, random.choice(AREAS), mw, now, random.sample([MAY, JUNE, JUNE + 1], random.randint(1, 3)))


def outcomes():
    ended = ImportRequest.objects.exclude(status="standing")
    return {(r.reference, Month.of(r.month)): (r.status.upper(), r.awarded_mw or 0) for r in ended}


def replayed(events, limits, calendar):
    months = replay(events, limits.room, calendar.lock_in_deadline)
    return {(id_, m): (o.status, o.awarded_mw) for m, played in months.items() for id_, o in played.outcomes.items()}


@pytest.mark.parametrize("seed", range(5))
def test_a_random_timeline(people, clock, seed):
    random = Random(seed)
    set_rules(people, clock.now, **{"calendar.operator_holidays": ", ".join(map(str, HOLIDAYS))})
    period = set_up(people, clock.now)
    for user in (people.own, people.rival):
        for area in AREAS:
            document(people, user, area, 900)
    now, settled = OPENS, {}
    for step in range(45):
        now += timedelta(minutes=random.randint(1, 1800))
        (clock.advance if random.random() < 0.2 else clock.set)(now)
        with suppress(Refused):
            act(random, period, people, now)
        assert settled.items() <= (settled := outcomes()).items()
        if step % 5 == 0:
            assert not [fault for check in reconcile.CHECKS for fault in check()]
    clock.advance(days=40)
    assert not [fault for check in reconcile.CHECKS for fault in check()]
    assert max(Counter(LockInNotice.objects.values_list("group", "deadline")).values()) > 1, "Notices should overlap."

    calendar, limits = calendar_at(now), read_limits(limits_file(period))
    period.refresh_from_db()
    events = read_events(events_file(period), limits, calendar)
    assert replayed(events, limits, calendar) == outcomes()

    # Requests of one day that fall before the same deadline may come in any order.
    plain = [event for event in events if event.action is Action.REQUEST]
    by_day = [replace(event, at=calendar.at(calendar.day_of(event.at))) for event in plain]
    assert replayed(random.sample(by_day, len(by_day)), limits, calendar) == replayed(by_day, limits, calendar)


def assert_replays(period, clock):
    clock.advance(days=40)
    period.refresh_from_db()
    calendar, limits = calendar_at(OPENS), read_limits(limits_file(period))
    assert replayed(read_events(events_file(period), limits, calendar), limits, calendar) == outcomes()


def test_a_request_that_waited_for_the_lock_past_the_deadline_replays_as_late(period, people, clock):
    ask(period, people.own, "PJM", 300)
    clock.advance(DEADLINE)
    ask(period, people.own, "PJM", 30, DEADLINE - MOMENT)
    assert_replays(period, clock)


@pytest.mark.parametrize("gap", [MOMENT, timedelta(0)])
def test_acts_replay_in_the_order_in_which_they_got_the_lock(period, people, clock, gap):
    first, other = ask(period, people.own, "PJM", 200), ask(period, people.own, "Quebec", 10)
    then = OPENS + timedelta(hours=1)
    requests.withdraw_request(first.pk, by=people.own, now=then + gap)
    ask(period, people.own, "PJM", 100, then)
    ask(period, people.own, "New England", 1000, then + gap)
    requests.commit_request(other.pk, by=people.own, now=then + gap)
    assert_replays(period, clock)


def test_a_change_of_area_replays_after_the_award_that_it_moves(period, people, clock):
    ask(period, people.own, "PJM", 300)
    clock.advance(DEADLINE)
    how = {"taker": people.own.company, "area": "Quebec", "quantity_mw": Decimal(220), "by": people.own}
    move = transfers.propose_transfer(ImportRight.objects.get().pk, **how, now=DEADLINE)
    transfers.approve_transfer(move.pk, by=people.operator, now=DEADLINE + 2 * MOMENT)
    ask(period, people.own, "PJM", 100, DEADLINE + MOMENT)
    assert_replays(period, clock)
