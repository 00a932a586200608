"""`tieline collateral`, from files to figures."""

import csv
import io
import math
from collections import defaultdict
from datetime import date
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from portal.calendar import EASTERN
from portal.cli import run_standalone
from portal.terms import Month, Term
from tests.assurance import big_market
from tests.assurance.figures import APR, average_rows, with_proxy

AWARDS = "auction_date,participant,source,sink,class,side,start,end,mw,price\n"
BIDS = "bid_id,participant,source,sink,class,hedge,side,mw,price,start,end\n"
TEN_MW = AWARDS + "2015-11-01,ACME,A,B,ON_PEAK,BUY,2016-01,2016-01,10,5\n"
ISONE = (
    '"C","Monthly FTR Auction Results"\n'
    '"H","Auction Name","Customer ID","Customer Name","Source Location Name","Sink Location Name","Buy/Sell",'
    '"ClassType","Award FTR MW","Award FTR Price"\n'
    '"D","{}","7","Acme","A","B","BUY","ONPEAK",5,3\n"D","{}","7","Acme","A","B","BUY","ONPEAK",5,3\n"T","2 lines"\n'
)


def averages_table(averages, before):
    rows = ((m, name, c, EASTERN.hours(m.term, c), f"{v:.6f}") for m, name, c, v in average_rows(averages, before))
    return "month,location,class,hours,congestion\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def collateral(tmp_path, capsys):
    """Keywords are flags, and each value is its file's text or a list of them. Gives status, rows and messages."""

    def run(*flags, as_of="2015-12-15", **files):
        files.setdefault("averages", averages_table(with_proxy(2.0), Month.of(date.fromisoformat(as_of))))
        arguments = ["--as-of", as_of, *flags]
        for flag, texts in files.items():
            arguments.append(f"--{flag.replace('_', '-')}")
            for number, text in enumerate([texts] if isinstance(texts, str) else texts):
                (path := tmp_path / f"{flag}{number}.csv").write_text(text)
                arguments.append(str(path))
        status = run_standalone("collateral", arguments)
        out, err = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out))), err

    return run


def figures(row, *names):
    return [float(row[name]) for name in names]


def test_it_prints_each_participant_with_what_its_bids_add(collateral):
    bids = (
        BIDS + "1,acme,b,a,Peak,Obligation,Buy,30,-5,2016-01,2016-01\n2,NEW,A,B,ON_PEAK,OPTION,BUY,2,7,2016-01,2016-01"
    )
    status, (acme, new), err = collateral(awards=TEN_MW, bids=bids)
    assert (status, err) == (0, "Warning: No award names the bidder NEW, so those bids net with nothing.\n")
    assert list(acme.values())[:5] == ["ACME", "0.00", "6400.00", "8960.00", "15360.00"]
    assert list(new.values())[:5] == ["NEW", "0.00", "0.00", "14.00", "14.00"]


def test_the_last_auction_prices_file_marks_the_path(collateral):
    files = [f"location,class,period,price\nA,ON_PEAK,2016-01,1\nB,ON_PEAK,2016-01,{price}\n" for price in (50, -4)]
    _, (row,), _ = collateral(awards=TEN_MW, auction_prices=files)
    assert figures(row, "unsettled_obligation", "srfa") == [100, 7680]
    _, (row,), err = collateral(awards=TEN_MW, auction_prices=files[1].replace("B,", "BB,"))
    assert (row["unsettled_obligation"], "lacks prices at B." in err) == ("0.00", True)


def test_the_ninth_of_april(collateral):
    rows = "2016-03-01,ACME,A,B,ON_PEAK,BUY,2016-04,2016-04,1,120\n2016-03-20,X,A,B,ON_PEAK,BUY,2016-04,2016-04,1,20\n"
    hours = EASTERN.hour_starts(APR)
    paid = [hour for hour in hours if EASTERN.is_on_peak(hour)][::12]  # Eight of them are settled.
    prices = "hour_start,location,congestion\n" + "".join(
        f"{hour.isoformat()},A,0\n{hour.isoformat()},B,{5 * (hour in paid)}\n" for hour in hours
    )
    given = {"awards": AWARDS + rows, "averages": averages_table(with_proxy(500 / 336), Month(2016, 4))}
    _, (row, _), _ = collateral(as_of="2016-04-09", prices=prices, **given)
    assert (row["unbilled_settlement"], row["total"]) == ("-40.00", "422.86")
    _, (row, _), err = collateral(as_of="2016-04-09", **given)
    assert (row["total"], "Without --prices" in err) == ("462.86", True)
    status, _, err = collateral(as_of="2016-04-09", prices="".join(prices.splitlines(True)[:49]), **given)
    assert (status, "There is no price at A, B for 168 hours" in err) == (2, True)


def test_locations_are_matched_to_the_averages_however_they_are_spelt(collateral):
    averages = averages_table({"West Hub": with_proxy(2.0)["A"], "2": with_proxy(2.0)["B"]}, Month(2015, 12))
    _, (row,), _ = collateral(awards=TEN_MW.replace(",A,B,", ",west_hub,2.0,"), averages=averages)
    assert row["srfa"] == "6400.00"


def test_an_incomplete_month_is_no_history(collateral):
    short = averages_table(with_proxy(2.0), Month(2015, 12)).replace("2015-11,B,ON_PEAK,320", "2015-11,B,ON_PEAK,100")
    status, rows, err = collateral(awards=TEN_MW, averages=short)
    assert (status, rows) == (2, [])
    assert "awards0.csv, row 2, column source: “B” has 35 complete months of on-peak prices" in err


def test_borrowing_and_rules_come_from_files(collateral):
    files = {"borrowing": "location,borrows_from\nNEW,B\n", "rules": "rule,value\nassurance.monthly_multiplier,3.29\n"}
    _, (row,), _ = collateral(awards=TEN_MW.replace(",B,", ",new,"), **files)
    assert float(row["srfa"]) == pytest.approx(12_800, abs=0.01)


def test_the_legs_of_a_network_service_right_are_one_position(collateral):
    legs = [("A", "", 30, 0), ("C", "", 10, 20), ("", "B", 40, 50)]
    rows = "".join(f"2015-11-01,ACME,{a},{b},ON_PEAK,BUY,2016-01,2016-01,{mw},{price},N\n" for a, b, mw, price in legs)
    averages = averages_table(with_proxy(2.0) | {"C": with_proxy(4.0)["B"]}, Month(2015, 12))
    _, (row,), _ = collateral("--positions", awards=AWARDS.replace("\n", ",right_id\n") + rows, averages=averages)
    assert (row["source"], row["sink"]) == ("A + C", "B")
    assert figures(row, "net_mwh", "latest_price_per_mwh", "proxy") == pytest.approx([12_800, 45 / 320, 1], abs=1e-5)


def test_identical_iso_new_england_rows_are_separate_awards_and_later_auctions_are_left_out(collateral):
    files = [ISONE.format(name, name) for name in ("JAN 2016 JAN", "FEB 2016 FEB")]
    _, (row,), err = collateral(awards=files)
    assert (row["participant"], row["srfa"]) == ("Acme", "6400.00")
    assert "awards of auctions after 2015-12-15 are left out (2)" in err


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"awards": [TEN_MW, TEN_MW]}, "its awards would count twice"),
        ({"awards": TEN_MW.replace(",B,", ",A,")}, "row 2, column sink: The source and the sink are the same"),
        ({"awards": TEN_MW.replace(",B,", ",,")}, "row 2, column sink: This row has no sink"),
        ({"awards": TEN_MW.replace(",10,", ",nan,")}, "row 2, column mw"),
        ({"awards": TEN_MW.replace("01,10", "01-00,10")}, "row 2, column end"),
        ({"awards": ISONE.format("LT1 2016", "MAR 2016 JAN")}, "row 4, column Auction Name: “MAR 2016 JAN” is not"),
        ({"awards": ISONE.format("LT1 2016", "LT1 2016").replace("2 lines", "3 lines")}, "The trailer counts 3"),
        ({"bids": BIDS + "1,ACME,A,B,24H,OBLIGATION,BUY,1,1,,"}, "row 2, column start: A bid's risk depends on"),
        ({"bids": BIDS + "1,ACME,A,B,24H,OBLIGATION,BUY,1,1,2015-01,2015-01"}, "This term is over"),
        ({"bids": BIDS + "1,ACME,A,Z,24H,OBLIGATION,BUY,1,1,2016-01,2016-01"}, "“Z” has 0 complete months"),
        ({"auction_prices": "location,class,period,price\nA,24H,,1"}, "row 2, column period: This price has no period"),
        ({"rules": "rule,value\nassurance.counterflow_factor,0"}, "row 2, column value: Give a number from 1"),
    ],
)
def test_bad_input_names_its_place(collateral, files, message):
    status, rows, err = collateral(**{"awards": TEN_MW, **files})
    assert (status, rows) == (2, [])
    assert message in err


ODD_CELLS = ["", "0", "-1", "1e9", "A", "2016", "2016-01", "2199-12", "1990-01-01", "2016-01-31", "24H", "SELL", "é\t"]


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.integers(0, 9), st.sampled_from(ODD_CELLS), max_size=2))
def test_any_awards_row_gives_a_result_or_a_refusal(collateral, changes):
    row = [changes.get(place, cell) for place, cell in enumerate(TEN_MW.splitlines()[1].split(","))]
    status, rows, err = collateral(awards=TEN_MW + ",".join(row))
    assert (status, bool(rows)) == (0, True) or (status, "awards0.csv" in err) == (2, True)


def month_by_month(awards, averages, today):
    """The rules read literally, for monthly and split annual awards: {participant: (obligation, SRFA)}."""
    hours = cache(lambda month, time_class: EASTERN.hours(month.term, time_class))
    left = cache(lambda m, c: EASTERN.hours(Term(max(today, m.first_day), m.term.end), c) if today < m.term.end else 0)
    deviation = cache(lambda a, b, c: np.std(np.subtract(averages[b, c], averages[a, c]), ddof=1))
    latest, lots = {}, defaultdict(list)
    for _, holder, a, b, c, side, start, end, mw, price in sorted(awards, key=lambda row: row[0]):
        months = [Month(2024, n) for n in range(int(start[5:]), int(end[5:]) + 1)]
        way = 1 if a < b else -1
        for month in months:
            key = (min(a, b), max(a, b), c, month)
            latest[key] = way * float(price) * hours(month, c) / sum(hours(each, c) for each in months)
            lots[holder, key].append((way * float(mw) * (1 if side == "BUY" else -1), latest[key]))
    obligation, srfa = defaultdict(float), defaultdict(lambda: defaultdict(float))
    for (holder, key), held in lots.items():
        a, b, c, month = key
        net = sum(mw for mw, _ in held)
        obligation[holder] += sum(mw * (paid - latest[key]) for mw, paid in held) * left(month, c) / hours(month, c)
        factor = 1.2 if net * latest[key] < 0 else 1
        srfa[holder][month, c] += abs(net) * deviation(a, b, c) * 1.645 * factor * left(month, c)

    def root(amounts, is_current):
        return math.hypot(*(v for (month, _), v in amounts.items() if (today in month.term) == is_current))

    return {name: (obligation[name], root(srfa[name], True) + root(srfa[name], False)) for name in srfa}


@pytest.mark.parametrize("is_real", [False, True])
def test_a_whole_market_agrees_with_a_second_method(tmp_path, capsys, is_real):
    if is_real and not big_market.REAL_FILES:
        pytest.skip(big_market.NO_REAL_FILES)
    awards = big_market.real_awards() if is_real else big_market.made_up_awards(1000)
    files = big_market.REAL_FILES[::-1] if is_real else [big_market.write(tmp_path / "a", [big_market.HEADER, *awards])]
    averages, table = big_market.made_up_averages(awards)
    arguments = ["--averages", big_market.write(tmp_path / "averages.csv", table), "--as-of", big_market.AS_OF]
    assert run_standalone("collateral", ["--awards", *map(str, files), *arguments]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
    found = {row["participant"]: figures(row, "unsettled_obligation", "srfa") for row in rows}
    expected = month_by_month(awards, averages, date.fromisoformat(big_market.AS_OF))
    assert found == {name: pytest.approx(both, abs=0.006) for name, both in expected.items()}
    assert not is_real or (len(awards), len(found)) == (43_116, 31)


@pytest.mark.parametrize(("in_averages", "in_awards"), [("2", "2.0"), ("2.0", "2"), ("2", "002")])
def test_a_bus_number_is_the_same_however_a_spreadsheet_wrote_it(collateral, in_averages, in_awards):
    averages = averages_table(with_proxy(2.0), Month(2015, 12))
    _, (expected,), _ = collateral(awards=TEN_MW, averages=averages)
    halves = TEN_MW.replace(",10,", ",5,")
    awards = halves.replace(",B,", f",{in_awards},") + halves.splitlines()[1].replace(",B,", ",2,")
    mixed = averages.replace(",B,", f",{in_averages},", 10).replace(",B,", ",2,")
    assert collateral(awards=awards, averages=mixed)[:2] == (0, [expected])
