"""Who may ask for which Class A rights."""

from datetime import date
from functools import cached_property

from allocation import rules
from allocation.calculations.ceilings import Ceiling, Station
from allocation.calculations.holdings import Held, grouped
from allocation.contracts.models import Contract
from allocation.holdings import held
from allocation.reference.models import Generator
from allocation.steps.allowance import Allowance, load_zone
from allocation.steps.models import Grant, Request, Step
from markets.register.models import RightKind
from markets.register.positions import since
from portal.errors import Refused
from portal.rulebook.book import RuleBook
from portal.terms import Term
from portal.web import formats

SUPPLY = (Contract.Kind.GENERATOR_CONTRACT, Contract.Kind.OWNERSHIP)


def years_on_offer(book: RuleBook) -> list[int]:
    return list(map(int, book[rules.CLASS_A_YEARS].split()))


def class_a_term(step: Step, years: int | None, book: RuleBook) -> Term:
    offered = years_on_offer(book)
    if (years := years or offered[0]) not in offered:
        raise Refused(f"Class A rights run for {' or '.join(map(str, offered))} years.", field="years")
    return Term(step.start, date(step.start.year + years, step.start.month, 1))


class ClassAAllowance(Allowance):
    @cached_property
    def holdings(self) -> list[Held]:
        return held(since(self.step.start), kinds=[RightKind.CLASS_A])

    @cached_property
    def _held_from(self) -> dict[int, list[Held]]:
        return grouped(self.holdings, lambda row: row.source_id)

    @cached_property
    def _generators(self) -> dict[int | None, Generator]:
        return {each.location_id: each for each in Generator.objects.select_related("location")}

    @cached_property
    def _established(self) -> set[int]:
        """Contracts that have earned a Class A right before, and so need not run for the whole of a later one."""
        earlier = Grant.objects.filter(right__kind=RightKind.CLASS_A, supply__isnull=False)  # Not a kept path.
        earlier = earlier.exclude(step=None, right__holdings=None)  # Nor an import that was undone.
        return {pk for pair in earlier.values_list("obligation", "supply") for pk in pair}

    def _qualifying(self, request: Request, contracts: list[Contract], what: str, field: str) -> list[Contract]:
        if not contracts:
            raise Refused(f"You have no verified {what}. File one, with evidence, under Contracts.", field=field)
        term = request.term
        running = [c for c in contracts if c.term.covers(term) or (c.pk in self._established and term.start in c.term)]
        if not running:
            longest = max(contracts, key=lambda contract: contract.end)
            runs = f"{formats.day(longest.start)} to {formats.day(longest.term.last_day)}"
            needed = f"{formats.day(term.start)} to {formats.day(term.last_day)}"
            raise Refused(f"Your {what}, “{longest}”, runs from {runs}. It must run from {needed}.", field=field)
        return running

    def ceilings(self, request: Request) -> list[Ceiling]:
        assert request.sink
        if (generator := self._generators.get(request.source_id)) is None:
            raise Refused(f"{request.source} is not a listed generator. Choose one that supplies you.", field="source")
        zone, own = load_zone(request.sink), self.contracts[request.participant_id]
        obligations = [c for c in own if c.kind == Contract.Kind.LOAD_OBLIGATION and c.zone_id == zone.pk]
        obligations = self._qualifying(request, obligations, f"load obligation in {zone}", "sink")
        supplies = [c for c in own if c.kind in SUPPLY and c.generator_id == generator.pk]
        supplies = self._qualifying(request, supplies, f"contract with or share in {generator}", "source")
        if request.supply not in supplies:
            request.supply = max(supplies, key=lambda c: self.tally.contract(self.cover(c), request.term).left_mw)
        request.zone, request.obligation = zone, max(obligations, key=lambda contract: contract.end)
        assert request.supply
        load = self.load(request, zone)
        if (factor := self.loads.load_factors.get(zone.pk)) is None:
            raise Refused(f"{zone} has no load factor yet. Ask the market desk to enter it.", field="sink")
        station = Station(str(generator), generator.claimed_capability_mw, self._held_from[generator.location_id])
        return self.tally.class_a(load, factor, self.cover(request.supply), station, request.term)
