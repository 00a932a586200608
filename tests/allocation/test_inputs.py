"""Each kind of step's download gives its awards again through the calculators."""

import csv
import io
import zipfile
from datetime import date

import pytest
from django.urls import reverse

from allocation.reference import tables
from portal.cli import run_standalone
from tests.support.market import web
from tests.support.network import make_network, network_file
from tests.support.register import give_right


@pytest.fixture
def replay(people, tmp_path, monkeypatch, capsys):
    """`replay(step, column)` runs each command of the step's download, and gives that column of each output."""

    def run(step, column="awarded_mw", folder=""):
        archive = web(people.operator).get(reverse("allocation:inputs", args=[step.pk])).content
        zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
        monkeypatch.chdir(tmp_path / folder)
        found = []
        for line in (tmp_path / folder / "commands.txt").read_text().splitlines():
            if not line.startswith("#"):
                _, name, *arguments = line.split()
                assert run_standalone(name, arguments) != 2
                found.append([float(row[column]) for row in csv.DictReader(io.StringIO(capsys.readouterr().out))])
        return found

    return run


def rows(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


def test_a_prorated_step_with_its_ceilings(market, replay, tmp_path):
    market.class_a("G2", 160)
    step = market.open("stage_1b")
    market.ask(step, "G2", 300), market.ask(step, "G2", 100, market.other)
    assert market.finish(step) == [180, 60]
    assert replay(step) == [[180, 60]]
    own = [row for row in rows(tmp_path / "ceilings.csv") if row["participant"] == "OWN"]
    assert [(float(row["ceiling_mw"]), float(row["held_mw"])) for row in own] == [(1000, 160), (400, 0)]


def test_stage_1a_and_its_overload(market, replay):
    step = market.open("stage_1a")
    market.ask(step, "G2", 400), market.ask(step, "G2", 50, market.other)
    market.finish(step)
    assert replay(step, "flow_mw") == [[450]]


def test_nsr_nominations(market, replay):
    step = market.open("nsr")
    market.nominate(step, ("Hub", 900, 2), ("G2", 50, 2), ("Zone", 950, 2))
    market.nominate(step, ("Hub", 200, 1), ("Zone", 200, 1), user=market.other)
    assert market.finish(step) == [150, 200]
    assert replay(step) == [[100, 50, 150, 200, 200]]


def test_load_share_month_by_month(market, replay, tmp_path):
    market.rules({"arr.method": "load_share"})
    market.table(tables.PEAK_LOADS, "participant,zone,year,month,mw\nOWN,Zone,2028,2028-04,250")
    market.finish(step := market.open("load_share"))
    assert replay(step) == [[600, 266.6, 300, 133.3], [150, 100, 300, 200]]
    assert [row["peak_mw"] for row in rows(tmp_path / "loads.csv") if row["month"] == "2028-04"] == ["250.0", "500.0"]


def test_a_short_term_request_with_both_its_tests(market, clock, replay):
    market.reservation("Hub", 500)
    give_right(market.people.rival, "H", "L", 220)
    step = market.open("short_term", 2027, days=100)
    request = market.ask(step, "Hub", 100, first_day=date(2027, 3, 5), last_day=date(2027, 3, 20))
    clock.advance()
    assert replay(step, folder=f"request-{request.pk}") == [[100], [80]]


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("N,G1,L,5,1", "row 2, column sink: Give each row of a nomination a source or a sink"),
        ("N,G1,,5,1", "N needs at least one source and one sink"),
        ("N,G1,,5,11\nN,,L,5,1", "Give a priority from 1"),
        ("", "no rows"),
    ],
)
def test_the_nominations_calculator_names_each_fault(tmp_path, capsys, table, fault):
    (tmp_path / "case.m").write_bytes(network_file(make_network(("G1", "L", 100))).data)
    (tmp_path / "n.csv").write_text(f"nomination,source,sink,mw,priority\n{table}\n")
    arguments = ["--network", str(tmp_path / "case.m"), "--nominations", str(tmp_path / "n.csv")]
    assert run_standalone("nominate", arguments) == 2
    assert fault in capsys.readouterr().err
