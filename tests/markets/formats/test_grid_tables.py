import pytest

from markets.formats import (
    bids,
    contingencies,
    coordinates,
    held,
    interfaces,
    locations,
    loop_flows,
    monitored,
    outages,
)
from markets.grid.inputs import Contingency
from markets.grid.network import Branch, Bus, Network
from portal.errors import BadInput
from portal.tables.source import Source
from portal.tables.writer import csv_bytes, template, xlsx_bytes
from tests.markets.formats.grid_tables import TABLES
from tests.markets.formats.samples import NETWORK, source


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_and_its_exports_read_back(name):
    text, read, expected, rows = TABLES[name]
    assert read(source(text)) == expected
    assert [read(Source("export", write(*rows(expected)))) for write in (csv_bytes, xlsx_bytes)] == [expected] * 2


def test_no_contingencies_read_back_as_none():
    assert TABLES["contingencies"][1](Source("export", csv_bytes(*contingencies.contingency_rows((), NETWORK)))) == ()


def test_a_contingency_is_one_however_its_name_is_typed():
    found = TABLES["contingencies"][1](source("contingency,branch\nElm pair,1\nELM  PAIR,2\n"))
    assert found == (Contingency("Elm pair", (1, 2)),)


@pytest.mark.parametrize("name", ["Double circuit from Elm", "Single line in town", "Monitor hill"])
def test_a_name_that_reads_like_a_statement_leaves_a_table_a_table(name):
    assert TABLES["contingencies"][1](source(f"contingency,branch\n{name},1\n")) == (Contingency(name, (1,)),)


def test_a_circuit_counts_beside_the_branch_column():
    assert TABLES["monitored"][1](source("branch,circuit\n1-2,2\n3,1\n")) == {2, 3}


def test_a_location_may_have_a_number_that_no_other_bus_has():
    assert TABLES["locations"][1](source("location,bus,weight\n2,2,1\n4000,3,1\n")) == {"2": {2: 1}, "4000": {3: 1}}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("locations", "location,bus,weight\n2,3,1", "row 2, column location: “2” is the number of a bus"),
        ("monitored", "branch,circuit\n1,2", "row 2, column circuit: Branch 1 joins buses 1 and 2, circuit 1"),
        ("monitored", "branch,from_bus,to_bus\n1,3,", "row 2, column to_bus: This row gives one end"),
        ("locations", "location,bus,weight\nA,1,0", "row 2, column weight: The weights of “A” are all zero"),
        ("locations", "location,bus,weight\nA,99,1", "row 2, column bus: There is no bus “99”"),
        ("contingencies", "contingency,branch\nA,1\n,2", "row 3, column contingency"),
        ("contingencies", "contingency,mw\nA,1", "lacks branch, or else from_bus and to_bus"),
        ("monitored", "branch\n11", "Give a row from 1 to 10"),
        ("monitored", "from_bus,to_bus\n1,2", "the circuits are 1, 2"),
        ("monitored", "branch,from_bus,to_bus\n3,1,6", "Branch 3 joins buses 3 and 4"),
        ("interfaces", "interface,branch\nA,1", "“A” has no limit"),
        ("interfaces", "interface,branch,limit_mw\nA,1,5\nA,2,6", "row 3, column limit_mw: This differs from row 2"),
        ("interfaces", "interface,branch,limit_mw\nA,1,5\nA,1,5", "is in “A” already"),
        ("outages", "branch,normal_mw\n1,0", "A rating of 0 is ambiguous"),
        ("coordinates", "bus,lat,lon\n1,142,5", "row 2, column latitude"),
        ("coordinates", "bus,lat,lon\n1,42,", "row 2, column longitude"),
    ],
)
def test_refusals_name_the_row(name, text, cause):
    with pytest.raises(BadInput) as refusal:
        TABLES[name][1](source(text))
    assert cause in str(refusal.value)


def test_every_template_is_accepted_as_it_stands():
    network = Network((Bus(101), Bus(102)), (Branch(1, 101, 102, 0.1),))
    locate = locations.location_parser(network, ["HUB"])
    readers = [
        (bids, bids.read_bids, locate),
        (held, held.read_held, locate),
        (loop_flows, loop_flows.read_loop_flows, locate),
        (locations, locations.read_locations, network),
        (contingencies, contingencies.read_contingencies, network),
        (monitored, lambda *given: monitored.read_monitored(*given).branches, network),
        (interfaces, interfaces.read_interfaces, network),
        (outages, outages.read_outages, network),
        (coordinates, coordinates.read_coordinates, network),
    ]
    for module, read, context in readers:
        assert len(read(Source("template.csv", csv_bytes(*template(module.COLUMNS))), context)) == 1
