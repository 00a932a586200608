"""A market small enough to work out by hand, with the real credit check and the real allocation.

North ───── East        The triangle's lines carry 500 MW each. Any one may be lost, so each corner
    ╲       ╱           can send or take 500 MW. The line to Port carries 120 MW, and has a quarter
      City ──── Port    of the zone's load behind it, so the zone can take 480 MW.
"""

from datetime import date, time, timedelta
from decimal import Decimal

from allocation.contracts import filing
from allocation.contracts.models import Contract
from allocation.reference import editing, tables
from allocation.reference.models import Generator
from markets.network import input_files
from portal.calendar import EASTERN
from portal.tables.source import Source
from portal.terms import Month, Term
from tests.assurance.figures import series
from tests.assurance.setting_up import fund, load_history
from tests.support.market import make_company
from tests.support.network import activate_grid, location, make_location

YEAR = Term(date(2028, 1, 1), date(2029, 1, 1))
MONTHS = [Month(2028, number) for number in range(1, 13)]
TRIANGLE_MW, PORT_MW = 500, 120
DERATED_MONTH, DERATED_MW = Month(2028, 7), 60
LINES = (
    ("North", "East", TRIANGLE_MW),
    ("North", "City", TRIANGLE_MW),
    ("East", "City", TRIANGLE_MW),
    ("City", "Port", PORT_MW),
)
WEIGHTS = {"Zone": {"City": 3, "Port": 1}, "Hub": {"North": 1, "East": 2}}
HISTORY = {"North": series(-1, 1), "East": [0.0] * 36, "City": series(2, 2), "Port": series(4, 3)}
TABLES = (
    (tables.GENERATORS, "location,mw\nNorth,900\nEast,600"),
    (tables.LOAD_FACTORS, "zone,year,load_factor\nZone,2028,0.6"),
    (tables.PEAK_LOADS, "participant,zone,year,peak_mw\nUTILITY,Zone,2028,400\nRETAILER,Zone,2028,200"),
    (tables.RESOURCES, "zone,generator,kind,mw\nZone,North,historical,450\nZone,East,replacement,300"),
)


class Market:
    """Two suppliers with 400 and 200 MW of peak load, two traders, and a third with almost no collateral."""

    def __init__(self, people, clock):
        self.people, self.clock = people, clock
        clock.set(EASTERN.at(date(2027, 8, 2), time(9)))
        self.utility, self.retailer = (make_company(code, "load_serving") for code in ("UTILITY", "RETAILER"))
        self.trader, self.bank, self.thin = map(make_company, ("TRADER", "BANK", "THIN"))
        self.members = [self.utility, self.retailer, self.trader, self.bank]
        activate_grid(people, *LINES, now=clock.now)
        for name, weights in WEIGHTS.items():
            make_location(people, name, name.lower(), weights, now=clock.now)
        load_history(people, clock, HISTORY)
        for table, text in TABLES:
            editing.set_rows(table, editing.read_rows(table, Source.from_text(text), clock.now), **self.staff)
        for user in self.members:
            fund(people, user, 50_000_000, clock)
        fund(people, self.thin, 1000, clock)
        for user, name in ((self.utility, "North"), (self.retailer, "East")):
            self._contract(user, "load_obligation", zone=location("Zone"), basis="franchise")
            self._contract(
                user,
                "generator_contract",
                generator=Generator.objects.get(location__name=name),
                quantity_mw=Decimal(250),
            )

    def acting(self, user):
        return {"by": user, "now": self.clock.now}

    @property
    def staff(self):
        return self.acting(self.people.operator)

    def go_to(self, day):
        self.clock.advance(EASTERN.at(day, time(9)))

    def in_days(self, days):
        return self.clock.now + timedelta(days=days)

    def _contract(self, user, kind, **particulars):
        days = {"first_day": date(2027, 1, 1), "last_day": date(2040, 12, 31)}
        evidence = [Source("deed.pdf", b"signed")]
        filed = filing.file_contract(kind, title=kind, evidence=evidence, **days, **particulars, **self.acting(user))
        filing.verify_contract(filed.pk, **self.staff)

    def reconfirm_contracts(self):
        for user in (self.utility, self.retailer):
            for contract in Contract.objects.filter(participant=user.participant):
                filing.reconfirm_contract(contract.pk, **self.acting(user))

    def derate_the_line_to_port(self):
        text = f"branch,start,end,normal_mw\n{len(LINES)},{DERATED_MONTH},{DERATED_MONTH},{DERATED_MW}"
        input_files.store_upload(input_files.read_upload("outages", Source.from_text(text)), **self.staff)
