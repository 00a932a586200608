"""Allocation against the auctions and against whoever locks participants, each in its worst order."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.db import transaction

from allocation.contracts.lapses import lapse_contracts
from allocation.shifts.keeping import keep_path
from allocation.shifts.models import LoadShift, Move
from allocation.shifts.moving import apply_later_shifts
from allocation.shifts.recording import ShiftDraft, record_shifts
from portal.accounts.standing import lock_participants
from portal.errors import Refused
from tests.support import auctions
from tests.support.market import make_company
from tests.support.network import location
from tests.support.races import overlapping

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _every_shift_surrenders_a_slice(market):
    market.rules({"class_a.surrender_rule": "slice"})


def test_a_kept_path_cannot_take_the_room_that_a_round_is_selling(market, people, clock):
    market.class_a("G2", 100), market.shift(500), market.obligation(market.other)
    (annual,) = auctions.open_annual(people, clock, capability=Decimal(1))
    auctions.enter(people.rival, annual, clock, auctions.row("G2", "Zone", 400, 1))
    auctions.close(people, annual, clock)
    move = Move.objects.get()
    _, kept = overlapping(
        lambda: auctions.publish_cleared(annual, **market.staff),
        lambda: keep_path(move.pk, **market.acting(market.other)),
    )
    assert annual.awards.get().quantity_mw == 350  # The line's 400 MW, less the 50 MW that were not surrendered.
    assert isinstance(kept, Refused)
    assert "The room has been taken" in str(kept)


def give_both_class_a(market):
    """The contracts of `other`, which has the higher id, are filed first."""
    for user, generator in ((market.other, "G2"), (market.own, "G1")):
        market.obligation(user), market.purchase(generator, 100, user)
    step = market.open("class_a")
    market.ask(step, "G2", 100, market.other), market.ask(step, "G1", 100)
    assert market.finish(step) == [100, 100]


def beside_a_trade(market, act):
    """Do `act` while another transaction locks `own` and then `other`, in the order that all must keep."""
    own, other = market.own.participant_id, market.other.participant_id
    overlapping(lambda: lock_participants(own), transaction.atomic(act), then=lambda: lock_participants(other))


def test_a_file_of_shifts_does_not_deadlock(market):
    give_both_class_a(market)
    third = make_company("THIRD", "load_serving").participant
    drafts = {
        row: ShiftDraft(location("Zone"), loser.participant, third, Decimal(100), date(2028, 1, 1))
        for row, loser in enumerate((market.other, market.own))
    }
    beside_a_trade(market, lambda: record_shifts(drafts, **market.staff))
    assert LoadShift.objects.count() == 2


def test_shifts_that_apply_to_new_rights_do_not_deadlock(market):
    give_both_class_a(market)
    third = make_company("THIRD", "load_serving")
    market.shift(100, loser=market.other, gainer=third), market.shift(100, gainer=third)
    rights = set(Move.objects.values_list("right", flat=True))
    beside_a_trade(market, lambda: apply_later_shifts(rights, date(2027, 12, 31), market.clock.now))
    assert Move.objects.count() == 4


def test_contracts_that_lapse_together_do_not_deadlock(market):
    give_both_class_a(market)
    beside_a_trade(market, lambda: lapse_contracts(datetime(2031, 1, 1, tzinfo=UTC)))
    assert [market.holds("CLASS_A", date(2032, 1, 1), user) for user in (market.own, market.other)] == [0, 0]
