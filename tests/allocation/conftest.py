from datetime import date, timedelta
from decimal import Decimal

import pytest

from allocation.calculations.holdings import most_mw
from allocation.contracts import filing
from allocation.holdings import held
from allocation.reference import editing, tables
from allocation.reference.models import Generator
from allocation.shifts.recording import ShiftDraft, record_shift
from allocation.steps import entry
from allocation.steps.drafts import Draft
from allocation.steps.models import Request, Step, Tranche
from allocation.steps.scheduling import schedule_step
from portal.tables.source import Source
from portal.terms import Term
from tests.support.market import make_company, set_rules
from tests.support.network import activate_grid, location, make_location

LINES = (("G1", "L", 2000), ("G2", "L", 400), ("H", "L", 300))


class Market:
    """Generators G1 and G2, and a hub, each on its own line to the load of Zone. It is February 2027.

    `own` has 1,000 MW of peak load there and `other` 500 MW; the load factor is 0.6. Towns is a load
    aggregation of the zone.
    """

    def __init__(self, people, clock):
        self.people, self.clock, self.own = people, clock, people.own
        self.other = make_company("OTHER", "load_serving")
        activate_grid(people, *LINES)
        make_location(people, "Zone", "zone", {"L": 1})
        make_location(people, "Hub", "hub", {"H": 1})
        self.table(tables.GENERATORS, "location,mw\nG1,900\nG2,600")
        self.table(tables.LOAD_FACTORS, "zone,year,load_factor\nZone,2027,0.6")
        self.table(tables.PEAK_LOADS, "participant,zone,year,peak_mw\nOWN,Zone,2027,1000\nOTHER,Zone,2027,500")
        self.table(tables.RESOURCES, "zone,generator,kind,mw\nZone,G1,historical,900\nZone,G2,replacement,600")
        make_location(people, "Towns", "hub", {"L": 1})
        self.table(tables.LOAD_AGGREGATIONS, "location,zone\nTowns,Zone")

    @property
    def staff(self):
        return {"by": self.people.operator, "now": self.clock.now}

    def acting(self, user=None):
        return {"by": user or self.own, "now": self.clock.now}

    def rules(self, values):
        set_rules(self.people, self.clock.now, **values)

    def table(self, table, text):
        return editing.set_rows(table, editing.read_rows(table, Source.from_text(text), self.clock.now), **self.staff)

    def contract(self, kind, user=None, *, title="", last_day=date(2040, 12, 31), verify=True, **particulars):
        days = {"first_day": date(2027, 1, 1), "last_day": last_day}
        evidence = [Source("deed.pdf", b"signed")]
        filed = filing.file_contract(
            kind, title=title or kind, evidence=evidence, **days, **particulars, **self.acting(user)
        )
        return filing.verify_contract(filed.pk, **self.staff) if verify else filed

    def obligation(self, user=None, **options):
        return self.contract("load_obligation", user, zone=location("Zone"), basis="statute", **options)

    def purchase(self, name, mw, user=None, **options):
        generator = Generator.objects.get(location__name=name)
        return self.contract(
            "generator_contract", user, title="purchase", generator=generator, quantity_mw=Decimal(mw), **options
        )

    def reservation(self, source, mw, user=None):
        return self.contract(
            "reservation", user, source=location(source), sink=location("Zone"), quantity_mw=Decimal(mw)
        )

    def open(self, kind, year=2028, days=1):
        now = self.clock.now
        return schedule_step(kind, year, opens_at=now, closes_at=now + timedelta(days=days), **self.staff)

    def ask(self, step, source, mw, user=None, sink="Zone", **more):
        draft = Draft(location(source), location(sink), Decimal(str(mw)), **more)
        return entry.enter_request(step.pk, draft, **self.acting(user))

    def nominate(self, step, *tranches, user=None):
        """Each tranche is a location, its MW and its priority. The zone is the sink."""
        rows = [
            Tranche(location=location(at), is_source=at != "Zone", quantity_mw=Decimal(mw), priority=p)
            for at, mw, p in tranches
        ]
        return entry.enter_request(step.pk, Draft(tranches=rows), **self.acting(user))

    def finish(self, step):
        """Let time pass until the step is allocated. Gives the awards in the order of entry."""
        self.clock.advance()
        while not (step := Step.objects.in_full().get(pk=step.pk)).window.closed_at:
            self.clock.advance(step.window.closes_at)
        assert step.finished_at, step.run.message
        return [each.awarded_mw for each in Request.objects.filter(step=step)]

    def class_a(self, source, mw, **options):
        """Give `own` a Class A right for 2028 to 2037, and its generator contract."""
        self.obligation()
        supply, step = self.purchase(source, mw, **options), self.open("class_a")
        self.ask(step, source, mw)
        assert self.finish(step) == [mw]
        return supply

    def shift(self, mw, day=date(2028, 1, 1), loser=None, gainer=None):
        parties = (loser or self.own).participant, (gainer or self.other).participant
        return record_shift(ShiftDraft(location("Zone"), *parties, Decimal(mw), day), **self.staff)

    def holds(self, kind, day=date(2028, 6, 1), user=None):
        term = Term(day, day + timedelta(days=1))
        return most_mw(held(term, kinds=[kind], participant=(user or self.own).participant_id), term)


@pytest.fixture
def market(people, clock):
    return Market(people, clock)
