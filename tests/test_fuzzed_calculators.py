"""Whichever of a calculator's files is damaged, it ends with an exit status and a message, never a traceback."""

import random
from pathlib import Path

import pytest

from portal.calendar import EASTERN
from portal.cli import run_standalone
from portal.products import TimeClass
from portal.terms import Month
from tests.markets.formats import samples
from tests.support.mutation import ROUNDS, SEED, mutated, within_seconds

GRID = {
    "network": samples.raw(),
    "locations": samples.LOCATIONS,
    "held": samples.HELD,
    "contingencies": samples.CONTINGENCIES,
    "interfaces": samples.INTERFACES,
    "outages": samples.OUTAGES,
    "loop-flows": "location,mw,class\nElm,12.5,peak\nHub,-12.5,peak\n",
}
PRICES = "hour_start,location,congestion\n" + "".join(
    f"2027-03-01 {hour:02}:00,{name},{hour}.25\n" for hour in range(24) for name in ("Elm", "Oak")
)
PUBLISHED_PRICES = {
    "NYISO": "Time Stamp,Name,PTID,Marginal Cost Congestion ($/MWHr)\n"
    "11/03/2019 01:00,A,1,-9.34\n11/03/2019 01:00,A,1,2\n",
    "PJM": "datetime_beginning_utc,pnode_id,pnode_name,congestion_price_da,row_is_current,version_nbr\n"
    "5/1/2025 4:00:00 AM,1,A,-6.094939,True,2\n5/1/2025 4:00:00 AM,1,A,3,False,1\n",
    "CAISO": "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n2019-03-01T17:00:00-00:00,A,DAM,MCC,4.5\n",
    "ISO-NE": "C,Prices\nH,Date,Hour Ending,Location ID,Location Name,Congestion Component\n"
    "D,11/01/2026,02,1,A,1.5\nD,11/01/2026,02X,1,A,2\nT,2 lines\n",
}
ONE_DAY = "participant,source,sink,class,hedge,mw,start,end\nAcme,Elm,Hub,24H,OPTION,10.5,2027-03-01,2027-03-01\n"
LIMITS = "area,limit_mw,grandfathered_mw,month\nTOTAL,900,100,\nPJM,300,80,2027-05\nQuebec,700,0,\n"
EVENTS = """\
at,action,request_id,participant,area,month,mw
2027-02-16 09:00,REQUEST,R1,Acme,PJM,2027-05,300
2027-02-16 10:00,REQUEST,R2,Birch,Quebec,2027-05,100.5
2027-02-17 10:00,COMMIT,R2,Birch,Quebec,2027-05,
2027-02-17 11:00,WITHDRAW,R1,Acme,PJM,2027-05,
"""
AVERAGES = "month,location,class,hours,congestion\n" + "".join(
    f"{month},{name},{part},{EASTERN.hours(month.term, part)},{month.number * len(name)}.5\n"
    for month in (Month(2026, 10) + n for n in range(3))
    for name in ("1", "3", "Hub")
    for part in TimeClass.ALL_HOURS.parts
)
CREDIT = {
    "averages": AVERAGES,
    "rules": "rule,value\nassurance.history_months,3\n",
    "bids": samples.BIDS,
    "borrowing": "location,borrows_from\n2,Hub\n",
    "auction-prices": "location,class,period,price\n1,ON_PEAK,2027-02,0\nHub,ON_PEAK,2027-02,-15.5\n",
    "unbilled": "participant,unbilled_settlement,unbilled_cost\nAcme,-40.00,120.00\n",
    "awards": """\
auction_date,participant,source,sink,class,side,start,end,mw,price,right_id
2026-11-20,Acme,1,Hub,24H,BUY,2027-01,2027-12,1040.5,1719.31,
2026-12-18,Acme,1,Hub,ON_PEAK,SELL,2027-02,2027-02,10,-25.5,
2026-12-18,Birch,2,,OFF_PEAK,BUY,2027-02,2027-02,5,1,N
2026-12-18,Birch,,3,OFF_PEAK,BUY,2027-02,2027-02,5,7,N
""",
}
ISO_NE_AWARDS = """\
C,Monthly FTR Auction Results
H,Auction Name,Customer ID,Customer Name,Source Location ID,Source Location Name,Sink Location ID,Sink Location Name,\
Buy/Sell,ClassType,Award FTR MW,Award FTR Price
D,JAN 2027 FEB,12,Acme,321,1,337,Hub,BUY,OFFPEAK,0.5,-144.76
T,1 lines
"""
# Each run's command with its fixed arguments, and its files by flag.
RUNS = {
    "clear": ("clear --out result", {**GRID, "bids": samples.BIDS}),
    "feasibility": ("feasibility", GRID),
    "prorate": ("prorate", {"network": samples.CASE, "requests": ONE_DAY.replace("Hub", "2").replace("10.5", "500")}),
    "settle": (
        "settle --month 2027-03",
        {"prices": PRICES, "held": ONE_DAY, "locations": "location,bus,weight\nHub,Elm,1\nHub,Oak,3\n"},
    ),
    **{f"{name} prices": ("prices", {"": text}) for name, text in PUBLISHED_PRICES.items()},
    "collateral": ("collateral --as-of 2027-01-09", CREDIT),
    "ISO-NE awards": (
        "collateral --as-of 2027-01-09",
        {"rules": CREDIT["rules"], "averages": AVERAGES, "awards": ISO_NE_AWARDS},
    ),
    "icap": ("icap", {"limits": LIMITS, "events": EVENTS}),
}


def prepared(name):
    """Write the run's files into the working folder, and give its command line and their paths."""
    command, files = RUNS[name]
    words, paths = command.split(), [Path(flag or "file") for flag in files]
    for (flag, text), path in zip(files.items(), paths, strict=True):
        path.write_text(text)
        words += [f"--{flag}", str(path)] if flag else [str(path)]
    return words, paths


def assert_survives_damage(words, paths, capsys):
    assert run_standalone(words[0], words[1:]) == 0, capsys.readouterr().err
    chance = random.Random(SEED + words[0])
    for _ in range(ROUNDS // 3):
        path = chance.choice(paths)
        intact = path.read_bytes()
        path.write_bytes(damaged := mutated(intact.decode(), chance))
        capsys.readouterr()
        try:
            with within_seconds(30):
                status = run_standalone(words[0], words[1:])
        except Exception as error:
            error.add_note(f"{path} was {damaged!r}")
            raise
        assert status in (0, 1) or (status == 2 and capsys.readouterr().err)
        path.write_bytes(intact)


@pytest.mark.parametrize("name", RUNS)
def test_damaged_inputs(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert_survives_damage(*prepared(name), capsys)


def test_a_damaged_result_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words, _ = prepared("clear")
    run_standalone(words[0], words[1:])
    assert_survives_damage(["verify", "result"], sorted(Path("result").rglob("*.*")), capsys)
