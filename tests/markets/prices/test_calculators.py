import csv
import io
from decimal import Decimal

import pytest

from markets.prices.averages import read_averages
from portal.calendar import EASTERN
from portal.cli import run_standalone
from portal.errors import BadInput
from portal.tables.source import Source
from portal.terms import Month
from tests.markets.prices.files import NYISO, PLAIN, REAL, iso_new_england, needs_real_files

HELD = "participant,source,sink,class,hedge,mw\n"


@pytest.fixture
def tieline(capsys, tmp_path):
    """Run a calculator. An argument with a line break in it is a file's content."""

    def run(name, *arguments):
        for number, argument in enumerate(arguments):
            if "\n" in str(argument):
                (tmp_path / f"{number}.csv").write_text(argument)
        words = [str(tmp_path / f"{n}.csv" if "\n" in str(word) else word) for n, word in enumerate(arguments)]
        status = run_standalone(name, words)
        out, error = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out))), error

    return run


def flat(month, **prices):
    starts = EASTERN.hour_starts(month.term)
    return PLAIN + "".join(
        f"{start.isoformat()},{name},{price}\n" for start in starts for name, price in prices.items()
    )


@needs_real_files
def test_west_to_new_york_city_in_november_2019(tieline):
    held = HELD + "A,WEST,N.Y.C.,24H,OBLIGATION,10\nA,west,61761,24H,OPTION,10\n"
    status, rows, _ = tieline("settle", "--held", held, "--month", "2019-11", "--prices", *REAL.glob("nyiso/*"))
    assert status == 0
    assert [(row["hours"], row["target_allocation"]) for row in rows] == [("721", "27353.60"), ("721", "31635.90")]


@needs_real_files
def test_caisos_march_agrees_with_its_own_hour_and_day_columns(tieline):
    (path,) = REAL.glob("caiso/*")
    with path.open() as file:
        published = [row for row in csv.DictReader(file) if row["LMP_TYPE"] == "MCC" and "NP15" in row["NODE"]]
    sundays = [f"2019-03-{day:02}" for day in range(3, 32, 7)]
    peak = [float(row["MW"]) for row in published if 7 <= int(row["OPR_HR"]) <= 22 and row["OPR_DT"] not in sundays]
    _, rows, warnings = tieline("prices", path, "--calendar", "caiso")
    assert [(row["class"], row["hours"]) for row in rows[:2]] == [("ON_PEAK", "416"), ("OFF_PEAK", "327")]
    assert float(rows[0]["congestion"]) == pytest.approx(sum(peak) / len(peak), abs=1e-6)
    assert not warnings
    assert "Add --calendar caiso" in tieline("prices", path)[2]


@needs_real_files
def test_pjms_stray_hour_is_kept_with_a_warning(tieline):
    status, rows, warnings = tieline("prices", *REAL.glob("pjm/*"))
    assert status == 0
    assert [(row["month"], row["hours"]) for row in rows if row["location"] == "WESTERN HUB"] == [
        ("2025-05", "336"), ("2025-05", "408"), ("2025-06", "336"), ("2025-06", "384"),
        ("2025-07", "352"), ("2025-07", "392"), ("2025-08", "1"),
    ]  # fmt: skip
    assert warnings.count("incomplete") == 1
    assert "2025-08 is incomplete" in warnings


def test_a_hub_settles_on_its_weights(tieline):
    files = ["--prices", flat(Month(2022, 3), **{"1": 2, "2": 6, "3": 1}), "--month", "2022-03"]
    held = ["--held", HELD + "A,3,hub,OFF_PEAK,OBLIGATION,2\n"]
    _, rows, _ = tieline("settle", *held, *files, "--locations", "location,bus,weight\nHUB,1,30\nHUB,2,10\n")
    assert (rows[0]["hours"], rows[0]["target_allocation"]) == ("375", "1500.00")  # 2 MW × ($3 − $1) × 375.
    status, rows, error = tieline("settle", *held, *files, "--locations", "location,bus,weight\nHUB,1,1\nHUB,9,1\n")
    assert (status, rows) == (2, [])
    assert "For the weights of HUB: There is no price at 9 for 743 hours" in error


@pytest.mark.parametrize(
    ("sink", "month", "message"),
    [
        ("EAST", "2022-03", "no price at EAST for 1 hour, beginning 2022-03-31 23:00 EDT"),
        ("EASTT", "2022-03", "row 2, column sink: There is no priced location “EASTT”. Did you mean EAST"),
        ("EAST", "2022-04", "nothing for 2022-04, only for 2022-03"),
    ],
)
def test_a_month_that_cannot_be_settled_prints_no_table(tieline, sink, month, message):
    prices = flat(Month(2022, 3), WEST=0, EAST=1).rstrip().rpartition("\n")[0]
    held = f"{HELD}A,WEST,{sink},24H,OBLIGATION,1\n"
    status, rows, error = tieline("settle", "--held", held, "--month", month, "--prices", prices)
    assert (status, rows) == (2, [])
    assert message in error


def test_only_the_rights_of_the_month_need_priced_locations(tieline):
    held = (
        HELD.replace("\n", ",start,end\n") + "A,RETIRED,east,24H,OPTION,1,2021-01,2022-02\nA,WEST,EAST,24H,OPTION,1,,\n"
    )
    files = ["--month", "2022-03", "--prices", flat(Month(2022, 3), WEST=0, EAST=1)]
    _, rows, _ = tieline("settle", "--held", held, *files)
    assert [(row["source"], row["hours"], row["target_allocation"]) for row in rows] == [
        ("RETIRED", "0", "0.00"),
        ("WEST", "743", "743.00"),
    ]
    status, _, error = tieline("settle", "--held", held.replace("2022-02", "2022-03-01"), *files)
    assert status == 2
    assert "row 2, column source: There is no priced location “RETIRED”" in error


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("20191101rtlbmp_zone.csv", NYISO + "11/01/2019 00:00,WEST,61752,20,0,-1\n"),
        ("prices.csv", iso_new_england([("03/17/2026", "01", 1, "A", 2)]).replace("Day-Ahead", "Real-Time")),
    ],
)
def test_real_time_prices_in_a_day_ahead_layout_are_refused(tieline, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    status, rows, error = tieline("prices", tmp_path / name)
    assert (status, rows) == (2, [])
    assert "these are real-time prices" in error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([PLAIN + "2027-03-01 23:00,A,1\n2027-03-01 24:00,A,1\n"], "row 3, column hour_start: “2027-03-01 24:00” ends"),
        ([PLAIN + "2027-03-01 23:00,A,1\n", "--peak-hours", "23", "8"], "--peak-hours: The first hour is after"),
    ],
)
def test_hours_that_would_be_misplaced_are_refused(tieline, arguments, message):
    status, rows, error = tieline("prices", *arguments)
    assert (status, rows) == (2, [])
    assert message in error


def test_the_averages_table_reads_back(tieline):
    _, rows, _ = tieline("prices", flat(Month(2022, 11), A="-1.234"))
    text = "\n".join(",".join(row) for row in [rows[0].keys(), *(row.values() for row in rows)])
    assert [average[2:] for average in read_averages(Source.from_text(text))] == [
        ("ON_PEAK", 336, Decimal("-1.234")),
        ("OFF_PEAK", 385, Decimal("-1.234")),
    ]
    with pytest.raises(BadInput, match=r"row 4.*Row 2 gives other figures"):
        read_averages(Source.from_text(f"{text}\n2022-11,a,Peak,336,5"))
