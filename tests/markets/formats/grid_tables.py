"""The tables that describe a grid."""

from dataclasses import replace
from datetime import date

from markets.formats import (
    contingencies,
    coordinates,
    interfaces,
    locations,
    loop_flows,
    monitored,
    outages,
)
from markets.grid.inputs import Contingency, Interface, LoopFlow, Outage
from portal.products import TimeClass
from portal.terms import Month, Term
from tests.markets.formats import samples
from tests.markets.formats.samples import NETWORK

LOCATE = locations.location_parser(NETWORK, ["Hub"])
PLACED = replace(NETWORK, buses=(NETWORK.buses[0]._replace(longitude=-71.06, latitude=42.36), *NETWORK.buses[1:]))
# Each table's sample, its reader, what that must give, and the rows of its export.
TABLES = {
    "locations": (
        samples.LOCATIONS,
        lambda file: locations.read_locations(file, NETWORK),
        {"Hub": {3: 3, 4: 0.5}, "West": {1: 1}},
        locations.location_rows,
    ),
    "contingencies": (
        samples.CONTINGENCIES,
        lambda file: contingencies.read_contingencies(file, NETWORK),
        (Contingency("Pair", (1, 2)), Contingency("Bank", (7,)), Contingency("Tap", (4,))),
        lambda items: contingencies.contingency_rows(items, NETWORK),
    ),
    "monitored": (
        "Branch\n1-2 (2)\n7.0\n",
        lambda file: monitored.read_monitored(file, NETWORK).branches,
        {2, 7},
        lambda items: monitored.monitored_rows(items, NETWORK),
    ),
    "interfaces": (
        samples.INTERFACES,
        lambda file: interfaces.read_interfaces(file, NETWORK),
        (Interface("East", ((7, 1), (4, -0.5)), 150, None),),
        lambda items: interfaces.interface_rows(items, NETWORK),
    ),
    "outages": (
        samples.OUTAGES,
        lambda file: outages.read_outages(file, NETWORK),
        (Outage(1, Term(date(2027, 3, 10), date(2027, 3, 13))), Outage(3, None, 80, 90.5)),
        lambda items: outages.outage_rows(items, NETWORK),
    ),
    "loop flows": (
        samples.LOOP_FLOWS,
        lambda file: loop_flows.read_loop_flows(file, LOCATE),
        (
            LoopFlow("1", 12.5, TimeClass.ON_PEAK, Term.of_months(Month(2027, 3), Month(2027, 4))),
            LoopFlow("Hub", -12.5),
        ),
        loop_flows.loop_flow_rows,
    ),
    "coordinates": (
        samples.COORDINATES,
        lambda file: coordinates.read_coordinates(file, NETWORK),
        {1: (-71.06, 42.36)},
        lambda _: coordinates.coordinate_rows(PLACED),
    ),
}
