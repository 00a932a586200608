import csv
import io
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allocation.calculations.awards import prorate_requests
from markets.grid import giving_back, proration
from markets.grid.inputs import GridInputs
from markets.grid.model import GridModel
from markets.grid.readers.matpower_writer import write_network
from markets.grid.release import Release
from portal.cli import run_standalone
from portal.products import Hedge, TimeClass
from tests.markets.grid.small_grids import JAN, Q1, brute_force_limits, network, random_grid, random_rights, right


def ring(rating):
    """Five like lines in a ring. On line 1, a MW to bus 2 has the effect 0.8 from bus 1, 0.4 from 4 and 0.2 from 3."""
    return network((1, 2, 0.1, rating), (2, 3, 0.1), (3, 4, 0.1), (4, 5, 0.1), (5, 1, 0.1))


def awards(net, *requests, held=()):
    found = prorate_requests(GridModel(GridInputs(net, contingencies=())), requests, held=held)
    return [str(award.mw) for award in found.awards]


def test_room_is_shared_by_mw_requested_and_divided_by_effect():
    assert awards(ring(30), right(4, 2, 100), right(3, 2, 100)) == ["37.5", "75.0"]
    assert awards(ring(180), right(1, 2, 10), right(4, 2, 500)) == ["4.4", "441.1"]


def test_what_a_whole_award_frees_is_shared_again():
    # Each is due 30 MW of the line. The second needs only 20, which leaves the first 40.
    assert awards(ring(60), right(1, 2, 100), right(3, 2, 100)) == ["50.0", "100.0"]


def test_counterflow_adds_room_unless_it_is_an_option():
    line = network((1, 2, 0.1, 500))
    assert awards(line, right(1, 2, 1000), right(2, 1, 300)) == ["800.0", "300.0"]
    assert awards(line, right(1, 2, 1000), right(2, 1, 300, hedge=Hedge.OPTION)) == ["500.0", "300.0"]


def test_held_rights_come_first_and_are_never_cut():
    line = network((1, 2, 0.1, 500))
    assert awards(line, right(1, 2, 300), held=[right(1, 2, 420)]) == ["80.0"]
    assert awards(line, right(1, 2, 300), right(2, 1, 10), held=[right(1, 2, 600)]) == ["10.0", "10.0"]


def test_room_that_a_later_cut_frees_is_given_back():
    # Line 1 is 200 MW over and cuts to 50, 25 and 25. Line 2 then cuts the first to 10, and the others share the 40.
    chain = network((1, 2, 0.1, 100), (2, 3, 0.1, 10))
    assert awards(chain, right(1, 3, 150), right(1, 2, 100), right(1, 2, 50)) == ["10.0", "60.0", "30.0"]


def test_each_class_and_period_has_its_own_room():
    line = network((1, 2, 0.1, 100))
    on, off = (right(1, 2, 150, time_class=part, term=JAN) for part in TimeClass.ALL_HOURS.parts)
    assert awards(line, on, off) == ["100.0", "100.0"]
    assert awards(line, on, right(1, 2, 50, term=Q1)) == ["75.0", "25.0"]


def test_a_network_service_right_scales_whole_and_stays_balanced():
    star = network((1, 3, 0.1, 10), (2, 3, 0.1, 100))
    legs = right(1, "", 30, right_id="N"), right(2, "", 70, right_id="N"), right("", 3, 100, right_id="N")
    assert awards(star, *legs) == ["10.0", "23.3", "33.3"]


def test_a_cut_names_its_limit():
    chain = GridModel(GridInputs(network((1, 2, 0.1, 100), (2, 3, 0.1, 10))))
    found = prorate_requests(chain, [right(1, 3, 150), right(1, 2, 150), right(3, 2, 0)]).awards
    assert [award.limit and award.limit.branch for award in found] == [2, 1, None]
    assert found[0].effect == pytest.approx(1)


@pytest.mark.parametrize("as_on_large_grids", [False, True])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**9), count=st.integers(5, 25), held_count=st.integers(0, 6))
def test_the_result_is_feasible_within_requests_and_leaves_nothing_to_raise(as_on_large_grids, seed, count, held_count):
    rng = np.random.default_rng(seed)
    grid, release = random_grid(rng), Release(rng.choice([0.25, 0.5, 1]))
    requests, held = random_rights(rng, grid, count), random_rights(rng, grid, held_count)
    with pytest.MonkeyPatch.context() as patch:
        if as_on_large_grids:
            patch.setattr(giving_back, "PLAIN_PASSES", 0)
            patch.setattr(proration, "MOST_EFFORT", 0)
        found = prorate_requests(GridModel(grid), requests, release, held).awards
    mw, asked = np.array([a.unrounded_mw for a in found]), np.array([float(r.mw) for r in requests])
    _, limit, held_flow, effects = map(list, zip(*brute_force_limits(grid, requests, release, held), strict=True))
    effects = np.array(effects)
    slack = np.array(limit) - held_flow - effects @ mw

    assert slack.min() > -1e-5
    assert ((mw >= 0) & (mw <= asked)).all()
    for place in np.flatnonzero(asked - mw >= 0.1):
        assert ((effects[:, place] > 1e-10) & (0.1 * effects[:, place] > slack)).any()
        assert found[place].limit is not None
    assert all(0 <= Decimal(f"{a.unrounded_mw + 1e-5:.9f}") - a.mw < Decimal("0.1") for a in found)


@settings(max_examples=8)
@given(seed=st.integers(0, 10**9))
def test_neither_arrival_order_nor_splitting_a_request_changes_the_result(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, plain=True)
    model, requests = GridModel(grid), random_rights(rng, grid, 20, mixed=False)
    half = requests[0]._replace(mw=requests[0].mw / 2)
    first = [a.unrounded_mw for a in prorate_requests(model, requests).awards]
    again = [a.unrounded_mw for a in prorate_requests(model, [*requests[:0:-1], half, half]).awards]
    assert [again[-1] + again[-2], *again[-3::-1]] == pytest.approx(first, abs=0.01)


def calculator(tmp_path, rows):
    with (tmp_path / "network.m").open("w") as out:
        write_network(out, ring(30))
    (tmp_path / "none.con").write_text("END\n")
    (tmp_path / "requests.csv").write_text(f"participant,source,sink,class,hedge,mw\n{rows}")
    files = {"network": "network.m", "requests": "requests.csv", "contingencies": "none.con"}
    return run_standalone("prorate", [f"--{flag}={tmp_path / name}" for flag, name in files.items()])


def test_the_calculator_adds_awards_to_the_request_rows(tmp_path, capsys):
    assert calculator(tmp_path, "A,4,2,24H,OBLIGATION,100\nB,3,2,24H,OBLIGATION,100\n") == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [(row["participant"], row["mw"], row["awarded_mw"], row["branch"]) for row in rows] == [
        ("A", "100", "37.5", "1"),
        ("B", "100", "75.0", "1"),
    ]


def test_the_calculator_names_the_place_of_bad_input(tmp_path, capsys):
    assert calculator(tmp_path, "A,4,9,24H,OBLIGATION,100\n") == 2
    assert "requests.csv, row 2, column sink" in capsys.readouterr().err
