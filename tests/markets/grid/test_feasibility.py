from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from markets.grid import screen
from markets.grid.feasibility import check_feasibility
from markets.grid.inputs import Contingency, EmergencyRating, GridInputs, Interface, LoopFlow, Outage
from markets.grid.model import GridModel
from markets.grid.release import Release
from markets.grid.study import Study, megawatts
from portal.errors import BadInput
from portal.products import Hedge, TimeClass
from portal.terms import Term
from tests.markets.grid.small_grids import (
    FEB,
    JAN,
    MAR,
    Q1,
    brute_force_limits,
    network,
    random_grid,
    random_rights,
    right,
)

LINE = network((1, 2, 0.1, 500))
TWO_LINES = network((1, 2, 0.1, 100, 150, 180), (1, 2, 0.1, 100))


def report(net, rights, release=None, held=(), **inputs):
    return check_feasibility(GridModel(GridInputs(net, **inputs)), rights, release, held)


def overloads(*args, **more):
    found = report(*args, **more).overloads
    return [(o.branch or o.interface, o.contingency, o.limit_mw, round(o.flow_mw, 6)) for o in found]


@pytest.mark.parametrize(
    ("rights", "feasible"),
    [
        ([right(1, 2, 300), right(1, 2, 180)], True),
        ([right(1, 2, 300), right(1, 2, 300)], False),
        ([right(1, 2, 1000), right(2, 1, 500)], True),
        ([right(1, 2, 1000), right(2, 1, 500, hedge=Hedge.OPTION)], False),
        ([right(1, 2, 400, time_class=TimeClass.ON_PEAK), right(1, 2, 400, time_class=TimeClass.OFF_PEAK)], True),
        ([right(1, 2, 400, time_class=TimeClass.ON_PEAK), right(1, 2, 400)], False),
        ([right(1, 2, 400, term=JAN), right(1, 2, 400, term=FEB)], True),
        ([right(1, 2, 400, term=Q1), right(1, 2, 400, term=FEB)], False),
        ([], True),
    ],
)
def test_one_line(rights, feasible):
    assert report(LINE, rights).feasible is feasible


def test_a_rating_of_zero_is_no_limit():
    assert report(network((1, 2, 0.1, 0)), [right(1, 2, 1e6)], Release(0)).feasible


@pytest.mark.parametrize(("rating", "limit"), [("A", 100), ("B", 150), ("C", 180)])
def test_the_emergency_rating_is_a_setting_and_a_missing_one_falls_back(rating, limit):
    found = overloads(TWO_LINES, [right(1, 2, 190)], emergency_rating=EmergencyRating(rating))
    assert sorted(found) == [(1, "2", limit, 190), (2, "1", 100, 190)]


def test_an_empty_contingency_list_tests_the_intact_grid():
    assert report(TWO_LINES, [right(1, 2, 200)], contingencies=()).feasible


def test_only_monitored_branches_count():
    assert overloads(TWO_LINES, [right(1, 2, 160)], monitored=frozenset({1})) == [(1, "2", 150, 160)]


def test_contingencies_that_split_the_grid_are_listed_and_not_enforced():
    both = Contingency("Both", (1, 2))
    found = report(TWO_LINES, [right(1, 2, 200)], contingencies=(both,))
    assert found.feasible
    assert [(skipped.name, skipped.reason) for skipped in found.skipped] == [("Both", "It splits the grid.")]


def test_a_contingency_that_leaves_cancelling_reactances_is_listed():
    net = network((1, 2, 0.1, 900), (1, 2, -0.1, 900), (1, 2, 0.2, 900))
    assert [skipped.name for skipped in report(net, [right(1, 2, 1)]).skipped] == ["3"]


def test_cancelling_reactances_are_bad_input():
    with pytest.raises(BadInput, match="cancel out"):
        report(network((1, 2, 0.1, 900), (1, 2, -0.1, 900)), [right(1, 2, 1)])


def test_an_interface_has_a_limit_each_way():
    east = (Interface("EAST", ((1, 1), (2, 1)), 80, 30),)
    assert overloads(TWO_LINES, [right(1, 2, 90)], interfaces=east) == [("EAST", "", 80, 90)]
    assert overloads(TWO_LINES, [right(2, 1, 40)], interfaces=east) == [("EAST", "", 30, 40)]


def test_an_outage_counts_in_the_months_that_it_touches():
    outage = Outage(1, Term(date(2027, 2, 10), date(2027, 2, 12)))
    found = report(TWO_LINES, [right(1, 2, 150, term=Q1)], outages=(outage,), contingencies=())
    assert [(o.period, o.branch, o.flow_mw) for o in found.overloads] == [(FEB, 2, 150)]


def test_a_derate_scales_the_emergency_rating():
    assert overloads(TWO_LINES, [right(1, 2, 90)], outages=(Outage(1, None, 50),)) == [(1, "2", 75, 90)]


def test_a_planned_outage_that_splits_the_grid_is_listed_and_not_enforced():
    found = report(LINE, [right(1, 2, 400, term=MAR)], outages=(Outage(1, MAR),), contingencies=())
    assert found.feasible
    assert [(skipped.name, skipped.period) for skipped in found.skipped] == [("outage of 1", MAR)]


def test_held_rights_and_loop_flow_raise_a_limit_to_exactly_their_flow():
    more = {"held": [right(1, 2, 450)], "loop_flows": (LoopFlow("1", 100), LoopFlow("2", -100))}
    found = report(LINE, [right(1, 2, 10), right(2, 1, 10)], **more)
    assert found.feasible
    assert [(limit.limit_mw, limit.flow_mw) for limit in found.raised] == [(500, pytest.approx(550))]
    assert overloads(LINE, [right(1, 2, 0.1)], **more) == [(1, "", pytest.approx(550), 550.1)]


def test_loop_flows_must_balance():
    with pytest.raises(BadInput, match="add up to 100 MW"):
        report(LINE, [right(1, 2, 1)], loop_flows=(LoopFlow("1", 100),))


def test_each_island_is_tested_and_a_path_across_two_is_refused():
    islands = network((1, 2, 0.1, 50), (3, 4, 0.1, 50))
    assert overloads(islands, [right(1, 2, 40), right(4, 3, 60)]) == [(2, "", 50, 60)]
    with pytest.raises(BadInput, match="1 and 4 are in different islands"):
        report(islands, [right(1, 4, 1)])
    with pytest.raises(BadInput, match="WIDE has buses in more than one island"):
        report(islands, [right(1, "WIDE", 1)], locations={"WIDE": {2: 1, 3: 1}})


def test_a_bus_out_of_service_passes_its_weight_on():
    net = network((1, 2, 0.1, 50), (2, 3, 0.1, 50))
    net = replace(net, buses=(*net.buses[:2], net.buses[2]._replace(in_service=False)))
    assert overloads(net, [right(1, "ZONE", 60)], locations={"ZONE": {2: 1, 3: 9}}) == [(1, "", 50, 60)]


def test_a_right_traded_in_mid_month_is_counted_once():
    day = date(2027, 1, 15)
    held = [right(1, 2, 400, term=Term(JAN.start, day)), right(1, 2, 400, term=Term(day, JAN.end), participant="Q")]
    found = report(LINE, [right(1, 2, 101, term=JAN)], held=held)
    assert [(o.period, round(o.flow_mw)) for o in found.overloads] == [(JAN, 501)]


@pytest.mark.parametrize("seed", range(40))
def test_overloads_are_those_of_really_removing_each_branch(seed, monkeypatch):
    # Small grids have few weak contingencies, so half the runs count nearly all of them as weak.
    monkeypatch.setattr(screen, "STRONG_SHARE", [0.03, 0.9][seed % 2])
    rng = np.random.default_rng(seed)
    grid = random_grid(rng)
    rights = [*random_rights(rng, grid, 8), right(1, 2, 1, term=Q1, time_class=TimeClass.ON_PEAK)]
    held = random_rights(rng, grid, rng.integers(5))
    release = Release(rng.choice([0.5, 1]), *[(1, 1), (2, 4), (1, 2, 0.2)][seed % 3])
    expected = {
        key: overload
        for key, limit, standing, effects in brute_force_limits(grid, rights, release, held)
        if (overload := standing + effects @ megawatts(rights) - limit) > 1e-6
    }

    def by_key(found):
        return {
            (o.time_class, month.term, o.branch or o.interface, o.contingency, o.direction): o.overload_mw
            for o in found
            for month in o.period.months()
        }

    def worst(found):
        return {(*key[:3], key[4]): mw for key, mw in sorted(found.items(), key=lambda item: item[1])}

    model = GridModel(grid)
    assert by_key(check_feasibility(model, rights, release, held, every=True).overloads) == pytest.approx(expected)
    assert worst(by_key(check_feasibility(model, rights, release, held).overloads)) == pytest.approx(worst(expected))
    study = Study.of(model, rights, release, held)
    top = study.worst(megawatts(rights))
    assert top.overload_mw.sum() == pytest.approx(max(expected.values(), default=0))
    assert study.effects(top) @ megawatts(rights) - top.room_mw == pytest.approx(top.overload_mw)
