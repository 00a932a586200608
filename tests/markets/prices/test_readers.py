import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal import calendar
from portal.errors import BadInput
from portal.tables.source import Source
from portal.tables.writer import xlsx_bytes
from tests.markets.prices.files import CAISO, NYISO, PJM, PLAIN, iso_new_england, read

SAMPLES = [
    iso_new_england([("07/01/2026", "01", 4000, "HUB", 1.5)]),
    NYISO + "07/01/2026 00:00,HUB,61757,21.22,0.79,-1.5\n",
    PJM + "7/1/2026 4:00:00 AM,7/1/2026 12:00:00 AM,51217,HUB,1.5,True,1\n",
    CAISO + "2026-07-01T04:00:00-00:00,2026-06-30,22,HUB,DAM,LMP,40\n2026-07-01T04:00:00-00:00,,22,HUB,DAM,MCC,1.5\n",
    PLAIN + "2026-07-01 00:00,HUB,1.5\n",
    PLAIN + "2026-07-01T04:00Z,HUB,$1.50\n",
    "Date;Hour Ending;Node;Congestion ($/MWh)\n2026-07-01;HE 1;HUB;1,5\n",
]


@pytest.mark.parametrize("text", SAMPLES)
def test_each_layout_is_recognised_and_gives_the_usual_sign(text):
    assert read(text) == {("HUB", "2026-07-01 04"): 1.5}


def test_a_workbook_and_an_archive_read_as_their_text_does():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.csv", SAMPLES[1])
        archive.writestr("b.xlsx", xlsx_bytes(PLAIN.strip().split(","), [["2026-07-01 01:00", "hub", -2.125]]))
    assert read(Source("all.zip", packed.getvalue())) == {
        ("HUB", "2026-07-01 04"): 1.5,
        ("HUB", "2026-07-01 05"): -2.125,
    }


@pytest.mark.parametrize(
    "labels",
    [
        ["01", "02", "02X", *(f"{n:02}" for n in range(3, 25))],
        [1, 2, 2, *range(3, 25)],
        list(range(1, 26)),
    ],
)
def test_the_long_day_has_25_hours_however_they_are_labelled(labels):
    found = read(iso_new_england([("11/01/2026", label, 1, "A", n) for n, label in enumerate(labels)]))
    assert list(found.values()) == list(range(25))
    assert (min(found)[1], max(found)[1]) == ("2026-11-01 04", "2026-11-02 04")


def test_the_marked_hour_is_the_later_one_wherever_its_row_stands():
    found = read(iso_new_england([("11/01/2026", "02X", 1, "A", 7), ("11/01/2026", "02", 1, "A", 6)]))
    assert found == {("A", "2026-11-01 05"): 6, ("A", "2026-11-01 06"): 7}


@pytest.mark.parametrize("left_out", [2, 3, 24])
def test_the_short_days_23_labels_are_taken_in_order(left_out):
    labels = [n for n in range(1, 25) if n != left_out]
    found = read(iso_new_england([("03/08/2026", f"{label:02}", 1, "A", n) for n, label in enumerate(labels)]))
    assert list(found.values()) == list(range(23))
    assert (min(found)[1], max(found)[1]) == ("2026-03-08 05", "2026-03-09 03")


def test_nyisos_repeated_hour_goes_by_row_order_for_each_location():
    rows = "".join(f"11/03/2019 01:00,{name},{name},0,0,{price}\n" for name, price in zip("ABAB", "1234", strict=True))
    assert read(NYISO + rows) == {
        ("A", "2019-11-03 05"): -1,
        ("B", "2019-11-03 05"): -2,
        ("A", "2019-11-03 06"): -3,
        ("B", "2019-11-03 06"): -4,
    }


def test_a_publishers_clock_holds_under_another_calendar_and_a_plain_tables_does_not():
    assert list(read(SAMPLES[1], calendar=calendar.CAISO)) == [("HUB", "2026-07-01 04")]
    assert list(read(SAMPLES[4], calendar=calendar.CAISO)) == [("HUB", "2026-07-01 07")]


def test_pjms_corrected_row_wins_in_any_order_and_across_files():
    row = "7/1/2026 4:00:00 AM,,1,HUB,{},{},{}\n".format
    for texts in [
        [PJM + row(9, True, 2) + row(5, False, 1)],
        [PJM + row(5, False, 1) + row(9, True, 2)],
        [PJM + row(9, True, 2), PJM + row(5, True, 1)],
    ]:
        assert list(read(*texts).values()) == [9]


def test_nodes_that_share_a_name_are_kept_apart_by_number():
    rows = "7/1/2026 4:00:00 AM,,11,MILL,1,True,1\n7/1/2026 4:00:00 AM,,12,MILL,2,True,1\n"
    assert read(PJM + rows) == {("MILL (11)", "2026-07-01 04"): 1, ("MILL (12)", "2026-07-01 04"): 2}


def test_a_file_given_twice_counts_once():
    assert read(SAMPLES[0], SAMPLES[0]) == read(SAMPLES[0])


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([SAMPLES[4], PLAIN + "2026-07-01 00:00,hub,2\n"], "1.csv, row 2, column congestion: .* row 2 of 0.csv"),
        ([PLAIN + "2026-03-08 02:00,A,1\n"], "row 2, column hour_start: Clocks in America/New_York skip"),
        ([NYISO + "07/01/2026 00:05,A,1,0,0,1\n"], "not on the hour"),
        ([PLAIN + "2026-07-01 00:00,A,NaN\n"], "not a finite number"),
        ([PLAIN + "2026-07-01 00:00,A,1e9\n"], "beyond the limit"),
        ([PLAIN + "2026-07-01 00:00,A,\n"], "row 2, column congestion: This cell is empty"),
        (["hour_start,location,lmp\n2026-07-01 00:00,A,1\n"], "lacks congestion"),
        (["hour_start,location,congestion ($/kWh)\n2026-07-01 00:00,A,1\n"], "Convert them"),
        ([PJM.replace("_da", "_rt") + "7/1/2026 4:00:00 AM,,1,A,1,True,1\n"], "congestion_price_da"),
        ([CAISO + "2026-07-01T04:00:00-00:00,,,A,RTM,MCC,1\n"], "not the day-ahead market"),
        ([CAISO + "2026-07-01T04:00:00-00:00,,,A,DAM,LMP,1\n"], "LMP_TYPE MCC"),
        ([iso_new_england([("07/01/2026", "02X", 1, "A", 1)])], "has no hour ending 02X"),
        ([SAMPLES[0].rsplit('"T"', 1)[0]], "cut short"),
        (["a,b\n1,2\n"], "no header that is known"),
        ([PLAIN], "no rows"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_place(texts, message):
    with pytest.raises(BadInput, match=message):
        read(*texts)


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.integers(0, 400), st.integers(0, 12), st.text('0129X-:/,."\n eZ+', max_size=8))
def test_a_damaged_file_gives_prices_or_a_refusal(text, place, length, noise):
    place = len(text) - place % len(text)
    try:
        assert read(text[:place] + noise + text[place + length :])
    except BadInput as error:
        assert error.problems  # noqa: PT017
