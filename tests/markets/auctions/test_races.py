"""Each race is run in its worst order, and run again with its lock removed to show that the lock is what holds."""

import pytest

from markets.auctions import bidding
from markets.auctions.models import Award, Bid
from markets.auctions.publication import publish
from markets.register import earmarks
from markets.register.models import Earmark, Right
from portal import database
from portal.errors import BadInput, Refused
from portal.windows import timetable
from tests.support.auctions import close, enter, fresh, row
from tests.support.races import overlapping
from tests.support.register import give_right

pytestmark = pytest.mark.django_db(transaction=True)
with_and_without_the_lock = pytest.mark.parametrize("is_locked", [True, False])


def do_nothing(*arguments, **options):
    pass


@with_and_without_the_lock
def test_a_bid_cannot_slip_in_behind_the_close(people, clock, march, monkeypatch, is_locked):
    if not is_locked:
        monkeypatch.setattr(database, "lock", do_nothing)
    _, late = overlapping(
        lambda: timetable.close_now(march.window_id, by=people.operator, now=clock.now),
        lambda: enter(people.own, march, clock, row("A", "C", 5, 5)),
    )
    assert (isinstance(late, Refused) and not Bid.objects.exists()) == is_locked


@with_and_without_the_lock
def test_the_close_waits_for_a_bid_under_way_and_clears_it(people, clock, march, monkeypatch, is_locked):
    if not is_locked:
        monkeypatch.setattr(database, "lock", do_nothing)
    overlapping(lambda: enter(people.own, march, clock, row("A", "C", 5, 5)), lambda: close(people, march, clock))

    assert (fresh(march).clear.report["bids"] == 1) == is_locked


@with_and_without_the_lock
def test_one_right_cannot_be_offered_twice_at_once(people, clock, march, monkeypatch, is_locked):
    if not is_locked:
        monkeypatch.setattr(bidding, "lock_participants", do_nothing)
        monkeypatch.setattr(earmarks, "lock_participants", do_nothing)
    give_right(people.own, "A", "C", 10)
    offers = (
        lambda name=name: enter(people.own, march, clock, row("A", "C", 10, 1, side="SELL", bid_id=name))
        for name in "xy"
    )
    _, second = overlapping(*offers)

    assert (isinstance(second, BadInput) and Earmark.objects.count() == 1) == is_locked


@with_and_without_the_lock
def test_a_double_publish_awards_once_and_refuses_the_second(people, clock, march, monkeypatch, is_locked):
    enter(people.own, march, clock, row("A", "C", 5, 5))
    close(people, march, clock)
    if not is_locked:
        monkeypatch.setattr(database, "lock", do_nothing)

    _, second = overlapping(*[lambda: publish(march.pk, by=people.operator, now=clock.now)] * 2)
    clock.advance()

    assert (isinstance(second, Refused) and "is being published" in str(second)) == is_locked
    assert Award.objects.count() == Right.objects.count() == 1
