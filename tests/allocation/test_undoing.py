from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.contracts.lapses import revoke_contract
from allocation.reference import tables
from allocation.reference.loads import Loads
from allocation.shifts.keeping import keep_path
from allocation.shifts.models import LoadShift, Move
from allocation.shifts.recording import ShiftDraft
from allocation.shifts.undoing import undo_shift
from markets.register.models import Holding
from markets.register.reconcile import entries_conserve_rights, holdings_match_entries
from portal.errors import Refused
from portal.terms import Month, Term
from tests.support.market import api, make_company, web
from tests.support.register import give_right

JULY = date(2028, 7, 1)


def holdings():
    return set(Holding.objects.values_list("right", "participant", "start", "end", "quantity_mw", "cost_mw"))


def undo(market, shift):
    return undo_shift(shift.pk, reason="A mistake.", **market.staff)


def test_undoing_leaves_loads_and_holdings_as_they_were(market, clock):
    market.class_a("G1", 600)
    step = market.open("stage_1b")
    market.ask(step, "Hub", 200)
    market.finish(step)
    clock.advance(datetime(2027, 10, 1, 14, tzinfo=UTC))
    before = holdings()
    first = market.shift(300).shift
    market.obligation(market.other)
    keep_path(Move.objects.exclude(keep_until=None).get().pk, **market.acting(market.other))
    second = market.shift(600, JULY, market.other, market.own).shift  # It takes part of the kept path.
    with pytest.raises(Refused, match=f"{second} was worked out from"):
        undo(market, first)
    undo(market, second)
    undoing = undo(market, first)
    assert (undoing.class_a_mw, undoing.arr_mw, undoing.overload) == (180, 60, "")
    assert holdings() == before
    assert sorted(Loads(2028, JULY).peaks().values()) == [500, 1000]
    assert not [*entries_conserve_rights(), *holdings_match_entries()]
    with pytest.raises(Refused, match="undone already"):
        undo(market, first)


def test_an_undone_shifts_path_cannot_be_kept(market):
    market.class_a("G1", 600), market.obligation(market.other)
    undo(market, market.shift(300).shift)
    with pytest.raises(Refused, match="has been undone"):
        keep_path(Move.objects.get().pk, **market.acting(market.other))


def test_nothing_is_restored_past_a_lapse(market):
    supply = market.class_a("G1", 600)
    shift = market.shift(300).shift
    revoke_contract(supply.pk, reason="Terminated.", **market.staff)
    assert undo(market, shift).class_a_mw == market.holds("CLASS_A") == 0


def test_room_sold_in_the_meantime_is_reported(market):
    market.rules({"class_a.surrender_rule": "slice"})
    market.class_a("G2", 200)
    shift = market.shift(500).shift
    give_right(market.people.rival, "G2", "L", 300, Term.of_months(Month(2028, 1), Month(2028, 12)))
    assert "is over by 100.0 MW" in undo(market, shift).overload
    assert market.holds("CLASS_A") == 200


def test_a_generators_capability_taken_in_the_meantime_is_reported(market):
    third = make_company("THIRD", "load_serving")
    market.table(tables.PEAK_LOADS, "participant,zone,year,peak_mw\nTHIRD,Zone,2027,1000")
    market.class_a("G1", 600), market.obligation(third), market.purchase("G1", 480, third)
    shift, step = market.shift(300).shift, market.open("class_a", 2029)
    market.ask(step, "G1", 480, third)  # 900 MW, less the 420 that are still held.
    assert market.finish(step) == [480]
    assert "G1 pass its claimed capability by 180.0 MW" in undo(market, shift).overload


def test_a_correction_knows_that_a_peak_entered_since_then_is_net_of_the_shift(market, clock):
    market.class_a("G1", 600)
    wrong = market.shift(300, date(2027, 3, 1)).shift
    clock.advance(datetime(2027, 4, 1, 14, tzinfo=UTC))
    market.table(tables.PEAK_LOADS, "participant,zone,year,peak_mw\nOWN,Zone,2027,970")
    draft = ShiftDraft(wrong.zone, wrong.loser, wrong.gainer, Decimal(30), wrong.effective_on)
    right = undo_shift(wrong.pk, draft, reason="Typo.", **market.staff).replacement.shift
    assert (right.loser_peak_mw, market.holds("CLASS_A")) == (1000, 582)  # 0.6 of 970.


def test_awards_made_on_the_shifted_load_keep_it_in_place(market):
    shift, step = market.shift(300).shift, market.open("stage_1b")
    market.ask(step, "Hub", 800, market.other)
    market.finish(step)
    with pytest.raises(Refused, match="awards are final"):
        undo(market, shift)


def test_a_correction_is_previewed_and_may_keep_a_day_that_is_past(market, people, clock):
    market.class_a("G1", 600)
    wrong = market.shift(300, date(2027, 3, 1)).shift
    clock.advance(datetime(2027, 4, 1, 14, tzinfo=UTC))
    client, url = web(people.operator), reverse("allocation:correct-shift", args=[wrong.pk])
    typed = {field.name: field.value() for field in client.get(url).context["form"]} | {
        "quantity_mw": "30",
        "reason": "Typo.",
    }
    assert "from 1 Mar 2027" in client.post(url, {**typed, "effective_on": "2027-02-28"}).content.decode()
    assert ("Class A MW surrendered", "18.0") in client.post(url, typed).context["effect"]
    assert (LoadShift.objects.count(), market.holds("CLASS_A")) == (1, 420)
    receipt = client.post(url, {**typed, "confirmed": "1"}).url
    right = LoadShift.objects.standing().get()
    assert (receipt, right.effective_on, market.holds("CLASS_A")) == (right.get_absolute_url(), wrong.effective_on, 582)

    base, desk = "/api/v1/allocation/load-shifts", api(people.operator)
    again = {
        "zone": "Zone",
        "loser": "OWN",
        "gainer": "OTHER",
        "quantity_mw": "50",
        "effective_on": "2027-03-01",
        "reason": "No.",
    }
    third = desk.post(f"{base}/{right.pk}/correct/", again).json()["shift"]["replaced_by"]
    assert desk.post(f"{base}/{third}/undo/", {"reason": "None moved."}).json()["class_a_mw"] == "30.0"
    assert market.holds("CLASS_A") == 600
