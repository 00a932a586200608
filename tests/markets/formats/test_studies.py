import pytest

from markets.formats.contingencies import read_contingencies
from markets.formats.monitored import read_monitored
from markets.grid.inputs import Contingency, Interface
from markets.grid.readers import read_network, subsystems
from portal.errors import BadInput
from portal.tables.source import Source
from tests.markets.formats.samples import (
    CHANGE_TABLE,
    CON,
    MON,
    NETWORK,
    REAL_NETWORKS,
    SUB,
    needs_real_networks,
    source,
)


def read(reader, text, sub=SUB):
    warnings = []
    found = reader(source(text), NETWORK, subsystems=sub and source(sub, "grid.sub"), warn=warnings.append)
    return found, [warning.row for warning in warnings]


def lost(text, sub=SUB):
    return [contingency.branches for contingency in read(read_contingencies, text, sub)[0]]


def test_a_last_row_that_may_be_a_sum_is_warned_of():
    table = "contingency,branch\nElm,1\n{},2\n"
    assert read(read_contingencies, table.format("Oak")) == ((Contingency("Elm", (1,)), Contingency("Oak", (2,))), [])
    assert read(read_contingencies, table.format("Total"))[1] == [3]


def test_a_con_file():
    found, warned_rows = read(read_contingencies, CON)
    assert found == (
        Contingency("Elm's pair", (1, 2)),
        Contingency("Elm – O'Neil/A, B", (1,)),
        Contingency("Ash bank", (7,)),
    )
    assert warned_rows == [6]


@pytest.mark.parametrize(
    ("event", "branches"),
    [
        ("DISCONNECT BUS 3", (3, 7)),
        ("OPEN BRANCH FROM BUS 1 TO BUS 4 TO BUS 5 CKT T", (8, 9)),  # The star point stays on winding 3.
        ("OPEN THREEWINDING AT BUS 4 TO BUS 1 TO BUS 5 CIRCUIT t", (9,)),
        ("OPEN WND 3 FROM BUS 1 TO BUS 4 TO BUS 5 CKT T", (10,)),
        ("OPEN LINE FROM BUS 1 TO BUS 2 CKT &1", (4,)),
        ('OPEN "ASH BANK "', (7,)),
    ],
)
def test_events(event, branches):
    assert lost(f"CONTINGENCY X\n{event}\nEND\n") == [branches]


@pytest.mark.parametrize(
    ("statement", "branches"),
    [
        ("", []),
        ("SINGLE LINE IN AREA 1", [(1,), (2,), (4,), (5,)]),
        ("SINGLE TIE FROM AREA 1 TO SUBSYSTEM East", [(7,), (8, 9)]),
        ("SINGLE BRANCH IN SUBSYSTEM East 3WLOWVOLTAGE", [(3,), (8, 9)]),
        ("SINGLE BRANCH IN AREAS 1 2 IN KVRANGE 100 200", [(3,)]),
        ("DOUBLE BRANCH IN SUBSYSTEM High", [(1, 2), (1, 7), (2, 7)]),
        ("SINGLE BRANCH FROM BUS 3", [(3,), (7,)]),
        ("PARALLEL BRANCH IN ZONE 9", [(1, 2)]),
        ("BUSDOUBLE BRANCH IN BUSES 2 4", [(3, 7)]),
    ],
)
def test_automatic_contingencies(statement, branches):
    assert lost(f"{statement}\nEND\n") == branches


def test_a_voltage_adds_to_a_subsystem_and_narrows_only_a_join():
    con = "SINGLE BRANCH IN SUBSYSTEM X\nEND"
    found, warned_rows = read(read_contingencies, con, "SUBSYSTEM X\nBUS 2\nKV 138\nEND")
    assert ([each.branches for each in found], warned_rows) == ([(3,), (7,)], [1])
    assert lost(con, "SUBSYSTEM X\nJOIN\nAREAS 1 2\nKV 138\nEND\nEND") == [(3,)]


@pytest.mark.parametrize("text", ["", " \n\n"])
def test_an_empty_file_lists_no_contingencies_and_says_so(text):
    assert read(read_contingencies, text) == ((), [None])


@pytest.mark.parametrize(
    ("reader", "text", "sub", "cause"),
    [
        (read_contingencies, MON, SUB, "sample, row 1: This is a .mon file, and a .con file belongs here"),
        (read_contingencies, SUB, SUB, "sample, row 3: This is a .sub file, and a .con file belongs here"),
        (read_monitored, CON, SUB, "sample, row 1: This is a .con file, and a .mon file belongs here"),
        (read_monitored, MON, CON, "grid.sub, row 1: This is a .con file, and a .sub file belongs here"),
    ],
)
def test_a_file_of_another_kind_is_told_so_once(reader, text, sub, cause):
    with pytest.raises(BadInput) as refusal:
        read(reader, text, sub)
    assert [cause in str(problem) for problem in refusal.value.problems] == [True]


def test_what_follows_the_last_end_is_reported():
    assert read(read_contingencies, "END\nSINGLE LINE IN AREA 1\n") == ((), [2])


@pytest.mark.parametrize(
    ("text", "sub", "cause"),
    [
        ("CONTINGENCY X\nCLOSE BRANCH FROM BUS 2 TO BUS 7\nEND", SUB, "row 2: The statement “CLOSE BRANCH"),
        ("CONTINGENCY X\nOPEN LINE FROM BUS 1 TO BUS 2 CKT 9\nEND", SUB, "row 2: Between buses 1 and 2 the circuits"),
        ("CONTINGENCY X\nOPEN LINE FROM BUS 1 TO BUS 3\nEND", SUB, "row 2: No branch joins buses 1 and 3"),
        ("CONTINGENCY X\nDISCONNECT BUS Fir\nEND", SUB, "row 2: Buses 4, 5 are all named"),
        ("CONTINGENCY X\nDISCONNECT BUS 3\nCONTINGENCY Y\nEND", SUB, "row 1: “CONTINGENCY X” has no END"),
        ("SINGLE BRANCH IN OWNER 1\nEND", SUB, "Owners are not modelled"),
        ("SINGLE BRANCH IN SUBSYSTEM Eats\nEND", SUB, "Did you mean East"),
        pytest.param(f"COM\nCOM {'x' * 2000}\nEND", SUB, "row 2: This line has more than 2,000", id="long line"),
        (CON, None, "row 13: Subsystem “HIGH” is defined in a .sub file"),
        (CON, "SUBSYSTEM High\nBASELOAD 1\nEND", "grid.sub, row 2: The statement"),
        (CHANGE_TABLE.replace("2 BR_STATUS", "2 RATE_A"), None, "row 5: This change is not supported"),
        (CHANGE_TABLE.replace("CT_TBRCH 2", "CT_TBRCH 99"), None, "row 5: The network has no branch 99"),
    ],
)
def test_refusals_name_the_row(text, sub, cause):
    with pytest.raises(BadInput) as refusal:
        lost(text, sub)
    assert cause in str(refusal.value)


def test_a_change_table():
    assert read(read_contingencies, CHANGE_TABLE) == ((Contingency("1", (1, 2)), Contingency("7", (3,))), [6])


def test_a_mon_file():
    found, warned_rows = read(read_monitored, MON)
    assert (found.branches, warned_rows) == ({2, 3}, [1])
    assert found.interfaces == (
        Interface("Into east", ((7, 1), (9, 1)), 150, 150),
        Interface("Into east (emergency)", ((7, 1), (9, 1)), 180, 180, after_contingencies=True),
    )


def test_the_ties_of_an_interface_count_outwards():
    found, _ = read(read_monitored, "MONITOR INTERFACE Out RATING 9 MW\nMONITOR TIES FROM AREA 2\nEND\nEND")
    assert found.interfaces[0].branches == ((7, -1), (8, -1))


def real(name):
    return Source.from_path(REAL_NETWORKS / name)


@needs_real_networks
@pytest.mark.parametrize(
    ("model", "study", "count"), [("IEEE_14_bus_rev35.raw", "IEEE14", 7), ("IEEE_30_bus.RAW", "IEEE_30_bus", 41)]
)
def test_real_psse_studies(model, study, count):
    network, sub = read_network(real(model)), subsystems.beside(REAL_NETWORKS / f"{study}.con")
    assert len({c.branches for c in read_contingencies(real(f"{study}.con"), network, subsystems=sub)}) == count
    assert len(read_monitored(real(f"{study}.mon"), network, subsystems=sub).branches) == len(network.branches)


@needs_real_networks
def test_a_real_change_table():
    found = read_contingencies(real("contab_ACTIVSg200.m"), read_network(real("case_ACTIVSg200.m")))
    assert [contingency.branches for contingency in found] == [(n,) for n in range(1, 246)]


@needs_real_networks
def test_no_event_in_a_tour_of_the_syntax_is_dropped_quietly():
    tour, warnings = real("Contingency.con"), []
    with pytest.raises(BadInput) as refusal:
        read_contingencies(tour, NETWORK, warn=warnings.append)
    verbs = ("OPEN", "TRIP", "SET ", "CLOSE", "ISOLATE", "STUCK", "MOVE", "REMOVE", "ADD ", "INCR", "SINGLE", "DOUBLE")
    events = {row for row, line in enumerate(tour.text().split("\n"), 1) if line.strip().upper().startswith(verbs)}
    unremarked = events - {problem.row for problem in refusal.value.problems + warnings}
    assert [tour.text().split("\n")[row - 1] for row in unremarked] == ["SINGLE BRANCH FROM bus 3 /3"]  # It is read.
