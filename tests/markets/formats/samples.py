"""A small file of each kind, all about one grid."""

from pathlib import Path

import pytest

from markets.grid.readers import read_network
from portal.tables.source import Source

REAL_NETWORKS = Path(__file__).parents[4] / "shared" / "data" / "networks"
needs_real_networks = pytest.mark.skipif(not REAL_NETWORKS.is_dir(), reason="../shared/data/networks is absent")


def source(text, name="sample"):
    return Source.from_text(text, name)


def raw(version=33, *, cw=1, cz=1, impedance="0, 0.08, 100", windings=("1.05, 0", "1.0, 0"), status=1):
    """Branches 1 and 2 join buses 1-2, then 3-4, 1-6, 6-2, 2-7, the transformer 2-3, and the windings of 1-4-5."""
    modern = version >= 34
    shunt = "0.0, 0.0, " if version < 31 else ""
    buses = [
        (1, "Elm", 345, 3, 1),
        (2, "O'Neil/A, B", 345, 1, 1),
        (3, "Ash", 138, 1, 2),
        (4, "Fir", 138, 1, 2),
        (5, "Fir", 13.8, 1, 2),
        (6, "Tap", 345, 1, 1),
        (7, "Retired", 345, 4, 1),
    ]
    lines = [(1, 2, 1, 1), (1, -2, 2, 1), (3, 4, 1, 1), (1, 6, 1, 1), (6, 2, 1, 1), (2, 7, 1, 0)]
    name, more_ratings = ("'', ", "0, " * 9) if modern else ("", "")
    sections = [
        *[["GENERAL, THRSHZ=0.0001"]] * modern,
        [
            f"{n}, '{text}', {kv}, {kind}, {shunt}{area}, 9, {'1, ' * (not shunt)}1.0"
            for n, text, kv, kind, area in buses
        ],
        ["3, '1', 1, 2, 9, 40.0, 0, 5.0, 0, 2.0", "3, '2', 0, 2, 9, 99.0"],
        *[["3, '1', 1, 0, 19"]] * (version >= 31),
        [f"1, '1', 0, 0, 0, 0, 1, 0, {'0, ' * (version >= 35)}100, 0, 1, 0, 0, 1, 1, 100, 250.0, 0"],
        [f"{i}, {j}, '{c} ', 0, 0.1, 0, {name}100, 120, 130, {more_ratings}0, 0, 0, 0, {st}" for i, j, c, st in lines],
        *[[]] * modern,
        [
            f"1, 4, 5, 'T', 1, 1, 1, 0, 0, 2, '', {status}",
            "0, 0.3, 100, 0, 0.5, 100, 0, 0.4, 100",
            *("1.0, 0, 0, 300", "1.02, 0, 0, 200", ",,,100"),
            f"2, 3, 0, '1', {cw}, {cz}, 1, 0, 0, 2, 'Ash bank', 1",
            *(impedance, f"{windings[0]}, 0, 90, 95", windings[1]),
        ],
        [],
        ["'Link', 1, 5.0, 100", "1, 2, 13, 7", "3, 2, 13, 7"],
    ]
    body = "".join(f"{line}\n" for section in sections for line in (*section, "0 / next"))
    return f"0, 100.00, {version}, 0, 1, 60.00 / saved today\nSeven buses\n\n{body}Q\n"


NETWORK = read_network(source(raw()))

CASE = """\
function mpc = three % it's small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 1 50 0 0 0 1 1 0 230 4 1.1 0.9;  % a comment ];
    3 1 70 0 0 0 2 1 0 115 4 1.1 0.9;
];
mpc.gen = [1 0 0 Inf -Inf 1 100 1 60 0; 1 0 0 0 0 1 100 0 40 0];
mpc.branch = [
    1 2 0 0.1 0 100 120 0 0    0 1 -360 360;
    2 1 0 0.2 0 100   0 0 0    0 0 -360 360;
    2 3 0 0.3 0   0   0 0 0.98 5 1 -360 360;
];
mpc.bus_name = {'Elm  '; 'O''Neil 5% }'; 'Ash'};
"""

SUB = """\
/PSS(R)E 34
COM East is area 2
SUBSYSTEM 'East' AREA 2 END
SYSTEM High
    JOIN 'one'
        AREAS 1 2
        KVRANGE 200 400
    END
    BUS 3
    SKIP BUS 6
END
END
"""

CON = """\
CONTINGENCY 'Elm's pair' / both circuits
    OPEN BRANCH FROM BUS 1 TO BUS 2
    trip line from bus 'Elm 345.0' to bus 2 ckt '2 '
END
CONTINGENCY UNIT
    REMOVE MACHINE 1 FROM BUS 1 DISPATCH
        SUBSYSTEM 'East'
    END
END
SKIP
    2 TO 1 CKT 2
END
SINGLE BRANCH IN SUBSYSTEM 'HIGH'
END
"""

MON = """\
MONITOR VOLTAGE RANGE SUBSYSTEM 'East' 0.95 1.05
MONITOR BRANCHES IN SUBSYSTEM 'East'
MONITOR BRANCHES
    2 1 2
END
MONITOR INTERFACE 'Into east' RATING 150 180 MW
    2 3
    4 1 5 T
END
END
"""

CHANGE_TABLE = """\
function chgtab = changes
define_constants;
chgtab = [
    1 0 CT_TBRCH 1 BR_STATUS CT_REP 0;
    1 0 CT_TBRCH 2 BR_STATUS CT_REP 0;
    2 0 CT_TGEN  1 GEN_STATUS CT_REP 0;
    7 0 3        3 11 1 0;
];
"""

BIDS = """\
bid_id,participant,source,sink,class,hedge,side,mw,price,start,end
A,Acme,1,Hub,ON_PEAK,OPTION,BUY,10.5,1250.25,2027-01,2027-03
N,Birch,1,,24H,OBLIGATION,BUY,50,25,2027-02,2027-02
N,Birch,1,,24H,OBLIGATION,BUY,50,40,2027-02,2027-02
N,Birch,,3,24H,OBLIGATION,BUY,100,45,2027-02,2027-02
"""

ISO_NE_BIDS = """\
C,FTR bids for March
I,FTRBID,BID,VERSION,PARTICIPANT,MARKET,BEGIN,END,CLASS,BUYSELL,SOURCE,SINK,MW,PRICE
D,FTRBID,BID,1,Acme,MAR 2027,2027/03/01,2027/03/31,ONPEAK,BUY,ELM,hub,10.5,250.25
D,FTRBID,BID,1,Acme,MAR 2027,2027/03/01,2027/03/31,OFFPEAK,SELL,Ash,Elm,2,-3
C,END OF REPORT,5
"""

PJM_BIDS = """\
<?xml version="1.0"?>
<env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/"><env:Body>
<SubmitRequest xmlns="http://eftr.pjm.com/ftr/xml">
<FTRQuotes market="DEC 2026 Auction" round="1">
<FTRQuote trade="Buy"><Path source="ELM" sink="hub"/><Class>OnPeak</Class><Period>MAR</Period>
    <Hedge>Obligation</Hedge><MW>10.5</MW><Price>250.25</Price></FTRQuote>
<FTRQuote trade="Sell"><Path source="Ash" sink="Elm"/><Class>OffPeak</Class><Period>2027-03</Period>
    <MW>2</MW><Price>-3</Price></FTRQuote>
</FTRQuotes></SubmitRequest></env:Body></env:Envelope>
"""

HELD = """\
participant,source,sink,class,hedge,mw,start,end,right_id
Acme,1,Hub,ON_PEAK,OPTION,10.5,2027-01-10,2027-03-31,
Birch,1,,24H,OBLIGATION,20,,,N
Birch,2,,24H,OBLIGATION,5,,,N
Birch,,3,24H,OBLIGATION,25,,,N
"""

LOCATIONS = "location,bus,weight\nHub,3,1\nHUB,4,0.5\nhub,Ash,2\nWest,1,100%\n"
CONTINGENCIES = "contingency,branch,from_bus,to_bus,circuit\nPair,1,,,\nPair,,2,1,2\nBank,ash bank,,,\nTap,1-6,,,\n"
INTERFACES = "interface,from_bus,to_bus,factor,forward_limit_mw,reverse_limit_mw\nEast,3,2,-1,150,\nEast,6,1,0.5,,\n"
OUTAGES = "branch,start,end,normal_mw,emergency_mw\n1,2027-03-10,2027-03-12,,\n3,,,80,90.5\n"
LOOP_FLOWS = "location,mw,class,start,end\nElm,12.5,peak,2027-03,2027-04\nHub,(12.5),,,\n"
COORDINATES = "bus,lat,lon\n1,42.36,-71.06\n2,,\n"
