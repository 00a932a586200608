import csv
import io
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from icap.scaling import TOTAL, Claim, allocate
from icap.seasons import season_name, season_of
from portal.cli import run_standalone
from tests.icap.market import EXAMPLES, LIMITS_CSV, area_totals

HEADER = "at,action,request_id,participant,area,month,mw\n"
ASKS_300 = "2027-02-16 09:00,REQUEST,A,P,PJM,2027-05,300\n"


@pytest.fixture
def icap(tmp_path, capsys):
    def run(events, *flags, limits=LIMITS_CSV, header=HEADER):
        (tmp_path / "limits.csv").write_text(limits)
        (tmp_path / "events.csv").write_text(header + events)
        files = ["--limits", str(tmp_path / "limits.csv"), "--events", str(tmp_path / "events.csv")]
        status = run_standalone("icap", [*files, *flags])
        out, err = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out))), err

    return run


@pytest.mark.parametrize(("events", "awards"), EXAMPLES.values(), ids=EXAMPLES)
def test_the_worked_examples(icap, events, awards):
    lines = []
    for number, (days, area, mw) in enumerate(events):
        at = f"{date(2027, 2, 16) + timedelta(days=days)} 10:0{number}"
        lines.append(
            f"{at},COMMIT,R{number - 1},,,,\n" if mw == "COMMIT" else f"{at},REQUEST,R{number},P,{area},2027-05,{mw}\n"
        )
    status, rows, _ = icap("".join(reversed(lines)))
    assert (status, area_totals((row["area"], row["awarded_mw"]) for row in rows)) == (0, awards)
    assert {row["status"] for row in rows} == {"LOCKED"}


def test_one_huge_request_brings_no_total_notice(icap):
    _, rows, err = icap(
        "2027-02-16 09:00,REQUEST,A,P,PJM,2027-05,5000\n2027-02-16 09:00,REQUEST,B,P,Quebec,2027-05,9\n"
    )
    assert err == "2027-02-16 09:00: notice for PJM in 2027-05, ending 2027-02-18 17:00.\n"
    assert [(row["awarded_mw"], row["status"]) for row in rows] == [("220.0", "LOCKED"), ("9.0", "GRANTED")]


@pytest.mark.parametrize(
    ("at", "flags", "status"),
    [
        ("2027-05-31 16:59:59", [], "WITHDRAWN"),
        ("2027-06-01 16:59:59", [], "WITHDRAWN"),  # Memorial Day and a weekend fall within the notice.
        ("2027-06-01 17:00", [], "LOCKED"),
        ("2027-06-01 17:00", ["--holidays", "2027-05-28"], "WITHDRAWN"),
        ("2027-06-01 12:00", ["--lock-in-time", "12:00"], "LOCKED"),
    ],
)
def test_a_withdrawal_counts_until_the_deadline(icap, at, flags, status):
    _, (row,), err = icap(f"2027-05-27 09:00,REQUEST,A,P,PJM,2027-07,300\n{at},WITHDRAW,A,,,,\n", *flags)
    assert (row["status"], "row 3: This WITHDRAW is refused" in err) == (status, status == "LOCKED")


def test_requests_bind_even_if_withdrawals_end_the_oversubscription(icap):
    _, rows, _ = icap(
        "2027-02-16 09:00,REQUEST,A,P,PJM,2027-05,200\n2027-02-16 09:00,REQUEST,A,P,PJM,2027-06,200\n"
        "2027-02-16 10:00,REQUEST,B,Q,pjm,May 2027,100\n2027-02-17 10:00,withdraw,B,Q,,,\n"
    )
    assert [row["status"] for row in rows] == ["LOCKED", "GRANTED", "WITHDRAWN"]


def test_a_months_own_limit_replaces_the_general_one(icap):
    limits = "area,limit_mw,grandfathered_mw,month\nPJM,100,10,\nPJM,50,,2027-06\nTotal,80,,\n"
    events = "".join(f"2027-02-16 09:00,REQUEST,A,P,PJM,2027-0{month},300\n" for month in (5, 6))
    assert [row["awarded_mw"] for row in icap(events, limits=limits)[1]] == ["70.0", "50.0"]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (
            "2027-02-16 09:00,REQUEST,A,P,Quebek,2027-05,1\n",
            "row 2, column area: There is no area “Quebek”. Did you mean",
        ),
        ("2027-02-16 09:00,REQUEST,A,P,PJM,2027-05,\n", "row 2, column mw: A REQUEST needs"),
        ("2027-02-16 09:00,REQUEST,A,P,PJM,2027-05,1.25\n", "row 2, column mw"),
        ("2027-02-16 09:00,REQUEST,A,P,PJM,2027-05,1\n" * 2, "row 3, column request_id: This id was used"),
        ("2027-02-16 09:00,WITHDRAW,A,,,,\n", "row 2, column request_id: No earlier event requests “A”"),
        (f"{ASKS_300}2027-02-17 09:00,WITHDRAW,A,,,,100\n", "row 3, column mw: “A” is for 300.0 MW in 2027-05."),
        (f"{ASKS_300}2027-02-17 09:00,COMMIT,A,,Quebec,,\n", "row 3, column area: “A” is from PJM in 2027-05."),
        (f"{ASKS_300}2027-02-17 09:00,WITHDRAW,A,Q,,,\n", "row 3, column participant: “A” was made by P."),
    ],
)
def test_bad_events_name_their_place(icap, events, message):
    status, rows, err = icap(events)
    assert (status, rows) == (2, [])
    assert message in err


def test_a_withdrawal_may_repeat_its_request(icap):
    _, (row,), _ = icap(f"{ASKS_300}2027-02-17 09:00,WITHDRAW,A,p,pjm,2027-05,300.0\n")
    assert row["status"] == "WITHDRAWN"


@pytest.mark.parametrize(
    ("moved", "awards", "refusal"),
    [
        (20, ["220.0", "880.0", "20.0"], ""),
        (21, ["220.0", "880.0", "0.0"], "row 4: This MOVE is refused: New England has room for 20.0 MW"),
    ],
)
def test_a_move_cannot_take_room_that_standing_requests_have_asked_for(icap, moved, awards, refusal):
    _, rows, err = icap(
        f"{ASKS_300[:-1]},\n2027-02-22 09:00,REQUEST,B,Q,New England,2027-05,880,\n"
        f"2027-02-23 09:00,MOVE,,,New England,2027-05,{moved},PJM\n2027-02-24 09:00,REQUEST,C,Q,PJM,2027-05,50,\n",
        header=HEADER.replace("mw", "mw,from_area"),
    )
    assert [row["awarded_mw"] for row in rows] == awards
    assert refusal in err


def test_moving_more_than_was_awarded_frees_no_room(icap):
    _, rows, err = icap(
        f"2027-02-15 09:00,MOVE,,,Quebec,2027-05,80,PJM\n{ASKS_300[:-1]},\n",
        header=HEADER.replace("mw", "mw,from_area"),
    )
    assert [row["awarded_mw"] for row in rows] == ["220.0"]
    assert "row 2: This MOVE is refused: the rights awarded from PJM come to 0.0 MW" in err


@pytest.mark.parametrize(
    ("flags", "cure"),
    [(["--holidays", "1/2/2027"], "Write 2027-01-02 or 2027-02-01"), (["--lock-in-time", "5pm"], "17:00")],
)
def test_a_bad_option_says_how_to_write_it(icap, capsys, flags, cure):
    with pytest.raises(SystemExit):
        icap(ASKS_300, *flags)
    assert cure in capsys.readouterr().err.splitlines()[-1]


def test_limits_need_a_total(icap):
    assert "Add a row with the area TOTAL" in icap("", limits="area,limit_mw\nPJM,100\n")[2]


def test_a_tied_tenth_goes_to_the_larger_request():
    claims = [Claim("A", "PJM", Decimal(1)), Claim("B", "PJM", Decimal(3))]
    assert allocate({"PJM": Decimal("0.2"), TOTAL: Decimal(9)}, claims) == {"A": 0, "B": Decimal("0.2")}


tenths = st.integers(0, 400).map(lambda n: Decimal(n) / 10)


@given(
    st.fixed_dictionaries(dict.fromkeys(["X", "Y", "Z", TOTAL], tenths)),
    st.lists(st.tuples(st.sampled_from("XYZ"), st.integers(1, 200)), max_size=9),
    st.randoms(),
)
def test_awards_fill_the_room_stay_near_their_exact_share_and_ignore_order(room, asked, random):
    claims = [Claim(f"R{n}", area, Decimal(mw) / 10) for n, (area, mw) in enumerate(asked)]
    awards = allocate(room, claims)
    assert allocate(room, random.sample(claims, len(claims))) == awards
    requested = {area: sum(c.mw for c in claims if c.area == area) for area in "XYZ"}
    kept = sum(min(requested[area], room[area]) for area in "XYZ")
    assert sum(awards.values()) == min(kept, room[TOTAL])
    for claim in claims:
        factor = min(1, Fraction(room[claim.area]) / Fraction(requested[claim.area]))
        factor *= min(1, Fraction(room[TOTAL]) / Fraction(kept)) if kept else 0
        assert abs(Fraction(awards[claim.request_id]) - Fraction(claim.mw) * factor) < Fraction(2, 10)
        assert awards[claim.request_id] <= claim.mw
        assert sum(awards[c.request_id] for c in claims if c.area == claim.area) <= room[claim.area]


def test_seasons():
    days = [date(2027, 4, 30), date(2027, 5, 1), date(2027, 10, 31), date(2027, 11, 1)]
    assert [season_name(season_of(day)) for day in days] == ["Winter 2026–27", *["Summer 2027"] * 2, "Winter 2027–28"]
