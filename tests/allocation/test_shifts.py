from datetime import UTC, date, datetime

import pytest
from django.urls import reverse

from allocation.reference import tables
from allocation.shifts.keeping import keep_path
from allocation.shifts.models import Move
from markets.register.reconcile import entries_conserve_rights
from portal.errors import Refused
from portal.terms import Month
from tests.support.market import api, web
from tests.support.races import overlapping
from tests.support.register import give_right

JULY = date(2028, 7, 1)


@pytest.mark.parametrize(
    ("rule", "held", "left"), [("entitlement", 300, 300), ("entitlement", 600, 420), ("slice", 300, 210)]
)
def test_class_a_is_surrendered_by_either_rule(market, rule, held, left):
    if rule == "slice":
        market.rules({"class_a.surrender_rule": rule})
    market.class_a("G1", held)
    assert market.shift(300).class_a_mw == held - left
    assert (market.holds("CLASS_A", date(2037, 1, 1)), market.holds("CLASS_A", user=market.other)) == (left, 0)


def test_rights_of_a_later_year_are_measured_against_that_years_peak(market):
    market.table(tables.PEAK_LOADS, "participant,zone,year,mw\nOWN,Zone,2028,1500")
    market.class_a("G1", 900)
    assert market.shift(100, date(2027, 6, 1)).class_a_mw == 60  # 0.6 × 1,400 MW leaves 840.


def test_the_gainer_may_keep_the_path_until_the_next_nomination(market):
    market.class_a("G1", 600)
    market.shift(300)
    move = Move.objects.get()
    with pytest.raises(Refused, match="Only the gaining supplier"):
        keep_path(move.pk, **market.acting())
    with pytest.raises(Refused, match="needs a verified load obligation"):
        keep_path(move.pk, **market.acting(market.other))
    market.obligation(market.other)
    keep_path(move.pk, **market.acting(market.other))
    assert [market.holds("CLASS_A", day, market.other) for day in (date(2028, 12, 31), date(2029, 1, 1))] == [180, 0]
    assert not list(entries_conserve_rights())
    with pytest.raises(Refused, match="already"):
        keep_path(move.pk, **market.acting(market.other))


@pytest.mark.parametrize("is_recorded_first", [False, True])
def test_arrs_follow_load_pro_rata_but_not_those_on_a_reservation(market, clock, is_recorded_first):
    clock.advance(datetime(2027, 10, 1, 14, tzinfo=UTC))
    market.reservation("Hub", 100)
    if is_recorded_first:
        market.shift(250, JULY)
    step = market.open("stage_1a")
    market.ask(step, "G1", 300), market.ask(step, "G2", 100), market.ask(step, "Hub", 50)
    market.finish(step)
    if not is_recorded_first:
        market.shift(250, JULY)
    assert [market.holds("ARR", day) for day in (date(2028, 6, 30), JULY)] == [450, 350]
    assert market.holds("ARR", JULY, market.other) == 100
    market.shift(375, date(2028, 8, 1), market.other, market.own)  # Half of its 750 MW.
    assert market.holds("ARR", date(2028, 8, 1), market.other) == 50


def test_impossible_shifts_are_refused(market):
    market.shift(100)
    for arguments, message in (
        ((901,), r"has 900\.0 MW of peak load"),
        ((1, date(2027, 2, 16)), "next market day"),
        ((1, date(2027, 6, 1)), "recorded in order"),
        ((1, date(2028, 1, 1), market.own, market.people.rival), "not a load-serving entity"),
    ):
        with pytest.raises(Refused, match=message):
            market.shift(*arguments)


@pytest.mark.django_db(transaction=True)
def test_two_shifts_cannot_both_take_the_same_load(market):
    _, second = overlapping(lambda: market.shift(600), lambda: market.shift(600))
    assert "has 400.0 MW of peak load" in str(second)


def test_the_gainer_sees_what_still_fits_before_it_keeps_a_path(market):
    market.rules({"class_a.surrender_rule": "slice"})
    market.class_a("G2", 200), market.shift(500), market.obligation(market.other)
    give_right(market.people.rival, "G2", "L", 270, Month(2028, 5).term)
    page = web(market.other).get(reverse("allocation:keep-path", args=[Move.objects.get().pk]))
    review = dict(page.context["review"])
    assert review["You get"] == "30.0 MW"
    assert "full at 400.0 MW in May 2028" in review["Why not all 100.0 MW"]


def test_entitlements_count_the_shifts_that_have_taken_effect(market):
    market.class_a("G1", 600), market.shift(300)

    def own(day):
        (row,) = api(market.own).get(f"/api/v1/allocation/entitlements/?day={day}").json()["results"]
        return [row[f"{name}_mw"] for name in ("entered", "shifted", "peak", "entitlement", "class_a")]

    assert own("2027-12-31") == ["1000.0", "0.0", "1000.0", "600.0", "0.0"]
    assert own("2028-01-01") == ["1000.0", "-300.0", "700.0", "420.0", "420.0"]
