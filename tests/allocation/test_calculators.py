"""The calculators of ceilings, load-share requests, load shifts and ARR worth, on typed files."""

import csv
import io
import shlex
from pathlib import Path

import pytest

from portal.cli import run_standalone

HELD = "kind,source,sink,mw,start,end"
ROUNDS, PRICES = "round,annual,start,end,share", "round,location,class,start,end,price"
SHIFT = {
    "held": f"{HELD}\nCLASS_A,G,Z,600,2028-01,2037-12",
    "loads": "start,end,peak_mw,load_factor\n2028-01,2028-12,1000,0.6",
}
LOAD_SHARE = {
    "loads": "month,participant,zone,peak_mw,nsr_mw\n2028-01,A,Z,110,10\n2028-02,A,Z,5,10",
    "generators": "location,claimed_capability_mw\nG1,50\nG2,50\nG3,50\nG4,0",
}
WORTH = {
    "held": f"{HELD}\nARR,G,Z,10,2028-01-17,2028-02",
    "rounds": f"{ROUNDS}\nOne,yes,2028-01,2028-12,0.25\nTwo,yes,2028-01,2028-12,0.25\nB,no,2028-01,2028-12,0.5",
    "prices": PRICES
    + "".join(
        f"\n{name},G,24H,2028-01,2028-12,0\n{name},Z,24H,2028-01,2028-12,{per_hour * 8784}"
        for name, per_hour in (("One", 1), ("Two", 3), ("B", 10))
    ),
}
CEILINGS = {
    "requests": "source,zone,contract,mw,start,end\nG,Z,C,400,2028-01,2037-12\nG,Z,C,400,2028-01,2037-12",
    "loads": "zone,peak_mw,load_factor\nZ,1000,0.6",
    "contracts": "contract,mw,share\nC,,50%",
    "generators": "location,claimed_capability_mw,requested_by_others_mw\nG,2000,70",
    "held": f"{HELD},zone,contract\nCLASS_A,G,Z,100,2027-01,2036-12,Z,C\nCLASS_A,G,Y,30,2030-01,2039-12,,",
}
COMMANDS = {
    "shift": ("shift --mw 300 --effective-on 2028-03-01", SHIFT),
    "load-share": ("load-share", LOAD_SHARE),
    "worth": ("worth", WORTH),
    "ceilings": ("ceilings --step class_a", CEILINGS),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`run(name, options, **tables)` changes one of COMMANDS, and gives its status, rows and messages."""
    monkeypatch.chdir(tmp_path)

    def calculate(name, options="", **changed):
        command, tables = COMMANDS[name]
        arguments = shlex.split(options) if "--step" in options else shlex.split(f"{command} {options}")[1:]
        for option, text in (tables | changed).items():
            Path(f"{option}.csv").write_text(f"{text}\n")
            arguments += [f"--{option}", f"{option}.csv"]
        status, written = run_standalone(name, arguments), capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(written.out))), written.err

    return calculate


def figures(result, *columns):
    status, rows, messages = result
    assert status == 0, messages
    return [tuple(float(row[name]) for name in columns) if columns[1:] else float(row[columns[0]]) for row in rows]


@pytest.mark.parametrize(
    ("rule", "held", "lost"), [("entitlement", 300, []), ("entitlement", 600, [180]), ("slice", 300, [90])]
)
def test_class_a_surrendered_on_losing_300_of_1000_mw(run, rule, held, lost):
    assert figures(run("shift", f"--rule {rule}", held=f"{HELD}\nCLASS_A,G,Z,{held},2028-01,2037-12"), "mw") == lost


def test_arrs_follow_load_pro_rata_from_the_day_of_the_shift(run):
    result = run("shift", held=f"{HELD}\nARR,G,Z,100,2028-01,2028-12\nARR,H,Z,50,2028-01,2028-06")
    assert figures(result, "mw") == [30, 15]
    assert [(row["start"], row["end"]) for row in result[1]] == [("2028-03", "2028-12"), ("2028-03", "2028-06")]


def test_a_peak_less_its_nsrs_is_split_in_tenths_that_add_up(run):
    assert figures(run("load-share"), "mw") == [33.4, 33.3, 33.3]


def test_worth_by_each_method(run):
    # 15 days of January have 360 hours, and February has 696. An hour is worth $2, or ¼ + ¾ + 5 = $6.
    assert figures(run("worth"), "amount") == [10 * 2 * 360, 10 * 2 * 696]
    assert figures(run("worth", "--method load_share --month 2028-02"), "amount") == [10 * 6 * 696]


def test_an_annual_round_pays_as_its_revenue_is_billed(run):
    revenue = "round,class,start,end,revenue\nOne,24H,2028-02,2028-02,5\nTwo,24H,2028-03,2028-03,5"
    assert figures(run("worth", revenue=revenue), "amount") == [0, 10 * 8784 / 2]


def test_the_surrender_table(run):
    rights = ("ARR,A,Z,10", "ARR,B,Z,10", "ARR,C,Z,20", "CLASS_A,C,Z,30")
    tables = {
        "held": HELD + "".join(f"\n{each},2028-01,2028-01" for each in rights),
        "rounds": f"{ROUNDS}\nM,no,2028-01,2028-01,1",
        "prices": PRICES
        + "".join(f"\nM,{at},24H,2028-01,2028-01,{p}" for at, p in zip("ABCZ", (0.05, 0.05, 0, 0.15), strict=True)),
    }
    status, rows, _ = result = run("worth", "--method load_share --surrender", **tables)
    assert figures(result, "arr_dollars", "adjusted_mw") == [(1, 5), (1, 5), (3, 30)]
    totals = figures((status, rows[:1], ""), "surrendered_share", "surrendered", "market_value", "subsidy")
    assert totals == [(0.818182, 4.09, 4.5, 0.41)]


def test_class_a_requests_share_their_ceilings_in_turn(run):
    assert figures(run("ceilings"), "eligible_mw", "ceiling_mw", "held_mw", "requested_before_mw") == [
        *((400, 600, 100, 0), (400, 1000, 100, 0), (400, 2000, 130, 70)),
        *((100, 600, 100, 400), (100, 1000, 100, 400), (100, 2000, 130, 470)),
    ]


@pytest.mark.parametrize(
    ("name", "options", "file", "old", "new", "fault"),
    [
        ("shift", "", "held", "CLASS_A", "FTR", "held.csv, row 2, column kind: “FTR” is not a kind"),
        ("shift", "", "held", "G,Z", "G,g", "held.csv, row 2, column sink: The source and the sink are the same"),
        ("shift", "", "held", "2037", "2137", "held.csv, row 2, column end: A term runs for at most 30 years"),
        ("shift", "", "held", "2028-01", "", "held.csv, row 2, column start"),
        ("shift", "", "loads", "1000", "200", "loads.csv, row 2, column peak_mw: This is below the 300.0 MW lost"),
        ("shift", "", "loads", "0.6", "", "loads.csv, row 2, column load_factor: The entitlement needs"),
        ("shift", "", "loads", "2028-12", "2028-02", "loads.csv, column start: No row covers 2028-03-01"),
        ("shift", "", "loads", "0.6", "0.6\n2028-06,2029-01,900,", "loads.csv, row 3, column start: Row 2 covers"),
        ("load-share", "", "loads", "2028-02,A", "2028-01,a", "loads.csv, row 3, column month: Row 2 gives the same"),
        ("load-share", "", "loads", "110", "110.05", "loads.csv, row 2, column peak_mw: “110.05” must be in tenths"),
        ("load-share", "", "generators", "50", "0", "generators.csv, row 2, column claimed_capability_mw: Every"),
        ("load-share", "", "generators", "G2", "g1", "generators.csv, row 3, column location: Row 2 gives the same"),
        (
            "load-share",
            "",
            "generators",
            "G4,0",
            "Total,150",
            "generators.csv, row 5, column location: This is a total",
        ),
        ("load-share", "--month 2029-01", "loads", "", "", "loads.csv, column month: No row is for 2029-01"),
        ("worth", "", "held", ",G,", ",H,", "held.csv, row 2, column source: --prices has no row for “H”"),
        ("worth", "", "prices", "Two", "Twa", "prices.csv, row 4, column round: There is no listed round “Twa”"),
        ("worth", "", "prices", "One,Z", "One,G", "prices.csv, row 3, column class: An earlier row prices G"),
        ("worth", "", "prices", "B,Z,24H,2028-01", "B,Z,24H,2028-04", "prices.csv, row 7, column start: This overlaps"),
        ("worth", "", "rounds", "Two", "one", "rounds.csv, row 3, column start: An earlier row gives this round"),
        ("worth", "--method load_share", "rounds", "0.5", "", "rounds.csv, row 4, column share: By load share, give"),
        ("worth", "--method load_share", "rounds", "0.5", "1", "rounds.csv, row 4, column share: These months' shares"),
        ("worth", "--surrender", "held", "", "", "Add --method load_share"),
        ("worth", "--month 2028-03", "held", "", "", "held.csv: Nothing is held in 2028-03"),
        (
            "ceilings",
            "",
            "requests",
            "G,Z",
            "H,Z",
            "requests.csv, row 2, column source: There is no row in --generators",
        ),
        (
            "ceilings",
            "",
            "requests",
            ",C,",
            ",,",
            "requests.csv, row 2, column contract: In this step the request needs",
        ),
        ("ceilings", "", "held", "Z,C", "Y,C", "held.csv, row 2, column zone: There is no zone in --loads called “Y”"),
        ("ceilings", "", "held", "zone", "area", "held.csv, column zone: Add this column"),
        ("ceilings", "", "loads", "0.6", "", "loads.csv, row 2, column load_factor: The entitlement needs"),
        ("ceilings", "", "contracts", "50%", "", "contracts.csv, row 2, column mw: A contract that is no share"),
        (
            "ceilings",
            "",
            "contracts",
            ",,",
            ",5,",
            "contracts.csv, row 2, column share: Give MW or a share, and not both",
        ),
        ("ceilings", "--step stage_1a", "requests", ",C,", ",,", "row 2, column source: --resources does not list “G”"),
    ],
)
def test_bad_input_is_named_by_file_row_and_column(run, name, options, file, old, new, fault):
    status, rows, messages = run(name, options, **{file: COMMANDS[name][1][file].replace(old, new)})
    assert (status, rows) == (2, [])
    assert fault in messages


def test_a_shift_is_of_one_suppliers_load_in_one_zone(run):
    rows = "\nARR,G,Z,5,2028-01,2028-12,".join((f"{HELD},participant,zone", "A,Z", "B,Z", "A,Y"))
    status, _, messages = run("shift", held=rows)
    assert status == 2
    assert "row 3, column participant: Row 2 has another holder" in messages
    assert "row 4, column zone: Row 2 has another zone" in messages


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "warning"),
    [
        ("ceilings", "held", "G,Y", "H,Y", "held.csv, row 3, column source: --generators does not list"),
        ("worth", "prices", ",8784", ",", "prices.csv leaves prices of Z empty in “One”"),
    ],
)
def test_what_counts_for_nothing_is_warned_of(run, name, file, old, new, warning):
    assert run(name)[2] == ""
    status, _, messages = run(name, **{file: COMMANDS[name][1][file].replace(old, new)})
    assert status == 0
    assert warning in messages
