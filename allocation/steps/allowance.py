"""What a participant may ask for in a step. The form, the entry and the allocation all ask the same question."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Sum

from allocation import rules
from allocation.calculations.ceilings import Ceiling, Cover, Eligibility, Load, StepRules, Tally, tightest
from allocation.calculations.holdings import Held, Stage, grouped
from allocation.contracts.models import Contract
from allocation.holdings import held
from allocation.reference.loads import ZERO, Loads
from allocation.steps.models import Request, Step, StepKind
from allocation.steps.order import arr_method
from markets.network.models import Location, LocationKind
from markets.settlement.claims import ArrMethod
from portal.accounts.models import Participant
from portal.errors import Refused
from portal.rulebook.book import in_force_at
from portal.web import formats


def nsr_mw(planning_year: int) -> dict[tuple[int, int], Decimal]:
    """By participant and zone. NSRs count against the load that they were allocated to, even once sold."""
    awarded = Request.objects.filter(step__planning_year=planning_year, step__kind=StepKind.NSR, awarded_mw__gt=0)
    sums = awarded.order_by().values_list("participant", "zone").annotate(Sum("awarded_mw"))
    return defaultdict(Decimal, {(participant, zone): mw for participant, zone, mw in sums})


def load_zone(sink: Location) -> Location:
    """The zone of a sink that must be a load zone, or one of its load aggregations or load nodes."""
    if (zone := zone_served_at(sink)) is None:
        fault = f"{sink} is neither a load zone nor a load node or designated load aggregation in one."
        raise Refused(f"{fault} Choose your load's zone.", field="sink")
    return zone


def zone_served_at(sink: Location) -> Location | None:
    if sink.kind == LocationKind.ZONE:
        return sink
    if sink.kind == LocationKind.BUS:
        return sink.zone if sink.load_mw else None
    return sink.load_aggregation.zone if hasattr(sink, "load_aggregation") else None


class Allowance:
    """The facts of one step, read once. Each kind of step has a subclass, which gives `ceilings`.

    With `company`, it reads only what that company's own requests need.
    """

    def __init__(self, step: Step, now: datetime, company: Participant | None = None) -> None:
        self.step, self.book = step, in_force_at(now)
        self._whose: dict[str, Any] = {"participant": company} if company else {}

    @cached_property
    def tally(self) -> Tally:
        in_kind = arr_method(self.step.planning_year, self.step.term) == ArrMethod.NOMINATION
        shares = self.book[rules.STAGE_1A_LOAD_SHARE], self.book[rules.STAGE_1A_RESERVATION_SHARE]
        return Tally(StepRules(Stage(self.step.kind), in_kind, *shares))

    def ceilings(self, request: Request) -> list[Ceiling]:
        """The ceilings on a request, or Refused with why it is not eligible at all. Fills in what it rests on."""
        raise NotImplementedError

    def admit(self, request: Request) -> None:
        """Count a new request, or raise Refused."""
        ceilings = self.ceilings(request)
        if request.requested_mw > (ceiling := tightest(ceilings)).left_mw:
            cure = (
                f"Ask for {formats.mw(ceiling.left_mw)} MW or less." if ceiling.left_mw else "No more can be requested."
            )
            raise Refused(f"{ceiling.explanation} {cure}", field="quantity_mw")
        self.tally.count(ceilings, request.requested_mw)

    def count_standing(self, request: Request) -> Eligibility:
        """Count the MW of a request that are still eligible."""
        try:
            ceilings = self.ceilings(request)
        except Refused as refusal:
            return Eligibility(ZERO, str(refusal))
        return self.tally.count(ceilings, request.requested_mw)

    @cached_property
    def nsr_mw(self) -> dict[tuple[int, int], Decimal]:
        return nsr_mw(self.step.planning_year)

    @cached_property
    def loads(self) -> Loads:
        return Loads(self.step.planning_year, self.step.start)

    @cached_property
    def holdings(self) -> list[Held]:
        return held(self.step.term, **self._whose)

    @cached_property
    def held_for_load(self) -> dict[tuple[int, int | None], list[Held]]:
        return grouped(self.holdings, lambda row: (row.participant_id, row.zone_id))

    @cached_property
    def held_on_contract(self) -> dict[int | None, list[Held]]:
        return grouped(self.holdings, lambda row: row.supply_id)

    @cached_property
    def contracts(self) -> dict[int, list[Contract]]:
        """Those in force, by participant."""
        found = defaultdict(list)
        for contract in (
            Contract.objects.in_force(self.book.day).filter(**self._whose).select_related("generator").order_by("pk")
        ):
            found[contract.participant_id].append(contract)
        return found

    def cover(self, contract: Contract) -> Cover:
        held_on_it = self.held_on_contract[contract.pk]
        return Cover(contract.pk, contract.title, contract.effective_mw or ZERO, contract.share, held_on_it)

    def load(self, request: Request, zone: Location) -> Load:
        key = request.participant_id, zone.pk
        if not (mw := self.loads.peak_mw(key)):
            field = "sink" if request.sink and zone_served_at(request.sink) == zone else "zone"
            cure = "Choose a zone in which you serve load, or ask the market desk to enter your peak."
            raise Refused(f"You have no peak load in {zone} for {self.step.planning_year}. {cure}", field=field)
        return Load(key, zone.name, mw, self.nsr_mw[key], self.held_for_load[key])
