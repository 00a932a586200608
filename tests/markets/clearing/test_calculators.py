"""The clear, verify and feasibility commands, and the result folder."""

import csv
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from markets.calculators import clear as clear_command
from markets.clearing.auction_files import auction_files, auction_from_bytes, auction_to_bytes
from markets.clearing.clear import clear
from markets.clearing.folder import result_zip, write_result
from markets.clearing.masking import masked
from portal.cli import run_standalone
from tests.markets.clearing.brute_force import random_auction
from tests.markets.clearing.examples import five_bus_annual, five_bus_monthly
from tests.markets.grid.small_grids import right

HELD = "participant,source,sink,class,hedge,mw\n"


@pytest.fixture
def tieline(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with the monthly five-bus auction. Gives its status, table and messages."""
    monkeypatch.chdir(tmp_path)
    for name, data in auction_files(five_bus_monthly()).items():
        (tmp_path / name).write_bytes(data)

    def run(line):
        name, *arguments = line.split()
        status = run_standalone(name, arguments)
        out, err = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out))), err

    return run


def table(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8"))))


CLEAR = "clear --network network.m --bids bids.csv --held held.csv --out result"


def test_clear_writes_a_folder_that_verifies(tieline, tmp_path):
    assert tieline(CLEAR)[0] == 0
    awards = table(tmp_path / "result/awards.csv")
    assert [row["awarded_mw"] for row in awards] == [
        "10.0",
        "200.0",
        "10.0",
        "0.0",
        "45.0",
        "10.0",
        "38.1",
        "10.0",
        "0.0",
    ]
    assert (awards[6]["bid_id"], awards[6]["cleared_mw"][:9], awards[6]["clearing_price"]) == (
        "7",
        "38.155148",
        "35.000000000",
    )
    binding = [list(row.values())[:5] for row in table(tmp_path / "result/constraints.csv")]
    assert binding == [["24H", "", "1", "2", "FORWARD"], ["24H", "", "6", "", "FORWARD"]]
    assert [row["location"] for row in table(tmp_path / "result/prices.csv")] == ["1", "2", "3", "4", "5"]
    summary = json.loads((tmp_path / "result/summary.json").read_text())
    assert (round(summary["objective"], 2), summary["verification"]["verified"]) == (12_535.43, True)
    status, checks, _ = tieline("verify result")
    assert (status, {row["passed"] for row in checks}) == (0, {"yes"})


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("awards.csv", ",38.1,", ",38.2,", "Bid 7 is awarded 38.2 MW"),
        ("awards.csv", "38.1,35.0", "38.1,34.9", "Bid 7 is priced at 34.9000"),
        ("awards.csv", "BUY,45,100", "BUY,45,101", "row 6, differs from that row of the inputs"),
        ("constraints.csv", "79.98", "79.99", "the shadow prices give"),
        ("prices.csv", "14.33", "14.34", "Location 2 is priced at"),
        ("prices.csv", "\n2,", "\n3,", "exactly one price for each location"),
        ("summary.json", "12535.4", "12536.4", "The objective is given as"),
        ("inputs/settings.json", '"capability": 1.0', '"capability": 0.9', "overloaded"),
    ],
)
def test_verify_says_no_to_an_altered_folder(tieline, tmp_path, file, old, new, fault):
    tieline(CLEAR)
    path = tmp_path / "result" / file
    path.write_text(path.read_text().replace(old, new))
    status, _, messages = tieline("verify result")
    assert status == 1
    assert fault in messages


@pytest.mark.parametrize("file", ["awards.csv", "summary.json", "inputs/settings.json"])
def test_verify_names_a_file_that_is_unreadable_or_missing(tieline, tmp_path, file):
    tieline(CLEAR)
    (tmp_path / "result" / file).write_text("nonsense")
    for _ in ("unreadable", "missing"):
        status, _, messages = tieline("verify result")
        assert (status, file in messages) == (2, True)
        (tmp_path / "result" / file).unlink(missing_ok=True)


def test_a_new_result_leaves_nothing_of_the_old(tieline, tmp_path):
    tieline(CLEAR)
    (tmp_path / "bids.csv").write_bytes(auction_files(five_bus_annual())["bids.csv"])
    assert tieline("clear --network network.m --bids bids.csv --capability 50% --out result")[0] == 0
    assert table(tmp_path / "result/awards.csv")[4]["awarded_mw"] == "25.0"
    assert tieline("verify result")[0] == 0


def test_a_sell_that_is_not_held_is_named_by_file_and_row(tieline, tmp_path):
    status, _, messages = tieline("clear --network network.m --bids bids.csv --out result")
    assert status == 2
    assert "bids.csv, row 9, column mw: Seller offers 30 MW of this right but holds 0 MW" in messages
    assert not (tmp_path / "result").exists()


def test_a_solver_that_stops_short_writes_nothing(tieline, tmp_path):
    status, _, messages = tieline(f"{CLEAR} --time-limit 0")
    assert (status, "time limit" in messages, (tmp_path / "result").exists()) == (1, True, False)


def test_a_result_that_fails_its_check_is_not_written(tieline, tmp_path, monkeypatch):
    monkeypatch.setattr(clear_command, "clear", lambda auction, **_: replace(clear(auction), objective=1.0))
    status, _, messages = tieline(CLEAR)
    assert (status, "failed its check" in messages, (tmp_path / "result").exists()) == (1, True, False)


def test_rounds_fixed_rights_and_raised_limits_reach_the_folder(tieline, tmp_path):
    (tmp_path / "fixed.csv").write_text(f"{HELD}P,2,5,24H,OBLIGATION,7\n")
    assert tieline(f"{CLEAR} --fixed fixed.csv --round 1 --rounds 2 --capability 0.45")[0] == 0
    assert table(tmp_path / "result/fixed_awards.csv")[0]["awarded_mw"] == "7.0"
    raised = json.loads((tmp_path / "result/summary.json").read_text())["raised_limits"][0]
    assert (raised["branch"], raised["contingency"], raised["limit_mw"], raised["raised_to_mw"]) == (1, "2", 198, 220)
    assert tieline("verify result")[0] == 0


def test_feasibility_lists_each_overloaded_limit(tieline, tmp_path):
    command = "feasibility --network network.m --held held.csv"
    assert tieline(command)[:2] == (0, [])
    status, rows, _ = tieline(f"{command} --capability 0.4")
    assert status == 1
    assert [(row["branch"], row["contingency"]) for row in rows[:2]] == [("1", ""), ("1", "2")]
    assert (float(rows[1]["limit_mw"]), float(rows[1]["flow_mw"])) == (176, 220)
    assert len(tieline(f"{command} --capability 0.4 --worst")[1]) == len({row["branch"] for row in rows})
    (tmp_path / "trial.csv").write_text(f"{HELD}P,5,2,24H,OBLIGATION,0\n")
    status, _, messages = tieline(f"{command} --capability 0.4 --trial trial.csv")
    assert (status, "Raised from 176.0 to 220.0 MW" in messages) == (0, True)


def test_a_contingency_file_that_lists_none_tests_the_intact_grid(tieline, tmp_path):
    (tmp_path / "none.con").write_text("END\n")
    grid = "--network network.m --held held.csv --capability 0.4 --contingencies none.con"
    assert {row["contingency"] for row in tieline(f"feasibility {grid}")[1]} == {""}
    assert tieline(f"clear {grid} --bids bids.csv --out result")[0] == tieline("verify result")[0] == 0


@pytest.mark.parametrize("seed", range(12))
def test_any_auction_survives_its_files(seed, tieline, tmp_path):
    auction = random_auction(seed)
    result = clear(auction)
    np.testing.assert_array_equal(clear(auction_from_bytes(auction_to_bytes(auction))).cleared_mw, result.cleared_mw)
    write_result(tmp_path / "result", auction, result)
    assert tieline("verify result")[0] == 0


def test_names_with_commas_quotes_and_line_breaks_keep_their_awards(tmp_path):
    auction = five_bus_annual()
    auction = replace(auction, bids=[bid._replace(participant='A, "B"\nand Č') for bid in auction.bids])
    write_result(tmp_path, auction, clear(auction))
    first = table(tmp_path / "awards.csv")[0]
    assert (first["participant"], first["awarded_mw"]) == ('A, "B"\nand Č', "220.0")


def test_a_masked_folder_names_nobody_and_verifies(tieline, tmp_path):
    auction = five_bus_monthly()
    auction = replace(auction, bids=[bid._replace(bid_id=f"Seller {bid.bid_id}") for bid in auction.bids])
    assert masked(auction, "secret") == masked(auction, "secret")
    with zipfile.ZipFile(io.BytesIO(result_zip(masked(auction), clear(auction)))) as archive:
        assert not any(b"Seller" in archive.read(name) for name in archive.namelist())
        archive.extractall(tmp_path / "result")
    assert len({row["participant"] for row in table(tmp_path / "result/awards.csv")}) == 2
    assert tieline("verify result")[0] == 0


@pytest.mark.parametrize("seed", [2, 3])
def test_a_published_zip_verifies_and_clears_again_with_its_own_settings(seed, tieline, tmp_path):
    auction = replace(random_auction(seed), fixed=[right(1, 2, 5)])
    result = clear(auction)
    (tmp_path / "round.zip").write_bytes(result_zip(auction, result))
    assert tieline("verify round.zip")[0] == tieline("clear --inputs round.zip --out again")[0] == 0
    assert [float(row["awarded_mw"]) for row in table(tmp_path / "again/awards.csv")] == result.awarded_mw.tolist()
    assert (tmp_path / "again/inputs/settings.json").read_bytes() == auction_files(auction)["settings.json"]


def test_options_take_the_place_of_what_the_inputs_have(tieline, tmp_path):
    tieline(CLEAR)
    assert tieline("feasibility --inputs result")[0] == 0
    assert tieline("feasibility --inputs result --capability 0.4")[0] == 1
    (tmp_path / "much.csv").write_text(f"{HELD}P,5,2,24H,OBLIGATION,900\n")
    assert tieline("feasibility --inputs result --held much.csv")[0] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("verify .", "This has no awards.csv. Give a whole result folder"),
        ("verify bids.csv", "bids.csv: This has no awards.csv"),
        ("clear --bids bids.csv --out result", "Give the grid, with --network or --inputs."),
        ("clear --network network.m --out result", "Give the bids, with --bids."),
        (f"{CLEAR} --round 2", "Check --round and --rounds."),
        (f"{CLEAR} --fixed legs.csv", "A network service right cannot be self-scheduled."),
        ("feasibility --network network.m", "Give the rights to test, with --held or --trial."),
    ],
)
def test_a_slip_on_the_command_line_is_told_its_cure(tieline, tmp_path, line, message):
    (tmp_path / "legs.csv").write_text(f"right_id,{HELD}N,P,5,,24H,OBLIGATION,9\nN,P,,2,24H,OBLIGATION,9\n")
    status, _, messages = tieline(line)
    assert (status, message in messages) == (2, True)


def test_awards_given_as_held_rights_bring_a_warning(tieline, tmp_path):
    (tmp_path / "won.csv").write_text(f"awarded_mw,{HELD}1,P,5,2,24H,OBLIGATION,9\n")
    assert (
        "won.csv is read at its mw, not its awarded_mw" in tieline("feasibility --network network.m --held won.csv")[2]
    )


@pytest.mark.parametrize("seconds", ["-1", "nan"])
def test_a_time_limit_that_cannot_be_meant_is_bad_input(tieline, seconds):
    with pytest.raises(SystemExit) as stop:
        tieline(f"{CLEAR} --time-limit {seconds}")
    assert stop.value.code == 2


def test_a_con_and_a_mon_file_each_take_the_sub_file_beside_them(tieline, tmp_path):
    files = {
        "lost.con": "SINGLE BRANCH IN SUBSYSTEM S\nEND\n",
        "lost.sub": "SUBSYSTEM S\nBUS 1\nBUS 2\nEND\nEND\n",
        "watched.mon": "MONITOR BRANCHES IN SUBSYSTEM S\nEND\n",
        "watched.sub": "SUBSYSTEM S\nBUS 3\nBUS 4\nEND\nEND\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    tieline(f"{CLEAR} --contingencies lost.con --monitored watched.mon")
    found = (table(tmp_path / f"result/inputs/{name}.csv") for name in ("contingencies", "monitored"))
    assert [[(row["from_bus"], row["to_bus"]) for row in rows] for rows in found] == [[("2", "1")], [("4", "3")]]


def test_a_flag_given_twice_is_refused_rather_than_half_read(tieline, capsys):
    with pytest.raises(SystemExit, match="2"):
        tieline("feasibility --network network.m --held held.csv --held more.csv")
    assert "argument --held: it is given twice" in capsys.readouterr().err
