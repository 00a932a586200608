"""What a participant may ask for in a step. The form, the entry and the allocation all ask the same question."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from allocation.contracts.models import Contract
from allocation.holdings import Held, grouped, held
from allocation.reference.loads import ZERO, Loads
from allocation.steps.models import Request, Step
from markets.network.models import Location, LocationKind
from portal.accounts.models import Participant
from portal.amounts import cut_mw
from portal.errors import Refused
from portal.rulebook.book import in_force_at
from portal.web import formats


@dataclass(frozen=True)
class Ceiling:
    """One ceiling on a request. Requests with the same `key` share it. `workings` says where `limit_mw` comes from."""

    key: Hashable
    label: str
    workings: str
    limit_mw: Decimal
    held_mw: Decimal
    requested_mw: Decimal

    @property
    def used_mw(self) -> Decimal:
        return self.held_mw + self.requested_mw

    @property
    def left_mw(self) -> Decimal:
        return cut_mw(max(self.limit_mw - self.used_mw, ZERO))

    @property
    def explanation(self) -> str:
        left, limit, used, asked = map(formats.mw, (self.left_mw, self.limit_mw, self.held_mw, self.requested_mw))
        return f"{self.label} has {left} MW left: {limit} MW ({self.workings}), less {used} held and {asked} requested."


class Eligibility(NamedTuple):
    """`reason` says why `quantity_mw` is not all that was requested."""

    quantity_mw: Decimal
    reason: str = ""
    ceilings: Sequence[Ceiling] = ()


def tightest(ceilings: Iterable[Ceiling]) -> Ceiling:
    return min(ceilings, key=lambda ceiling: ceiling.left_mw)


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
        self._requested: dict[Hashable, Decimal] = defaultdict(Decimal)

    def ceilings(self, request: Request) -> list[Ceiling]:
        """The ceilings on a request, or Refused with why it is not eligible at all. Fills in what it rests on."""
        raise NotImplementedError

    def take(self, ceilings: Iterable[Ceiling], mw: Decimal) -> None:
        for ceiling in ceilings:
            self._requested[ceiling.key] += mw

    def admit(self, request: Request) -> None:
        """Count a new request, or raise Refused."""
        ceilings = self.ceilings(request)
        if request.requested_mw > (ceiling := tightest(ceilings)).left_mw:
            cure = (
                f"Ask for {formats.mw(ceiling.left_mw)} MW or less." if ceiling.left_mw else "No more can be requested."
            )
            raise Refused(f"{ceiling.explanation} {cure}", field="quantity_mw")
        self.take(ceilings, request.requested_mw)

    def count_standing(self, request: Request) -> Eligibility:
        """Count the MW of a request that are still eligible."""
        try:
            ceilings = self.ceilings(request)
        except Refused as refusal:
            return Eligibility(ZERO, str(refusal))
        ceiling = tightest(ceilings)
        self.take(ceilings, mw := min(request.requested_mw, ceiling.left_mw))
        return Eligibility(mw, ceiling.explanation if mw < request.requested_mw else "", ceilings)

    def ceiling(self, key: Hashable, label: str, workings: str, limit_mw: Decimal, held_mw: Decimal = ZERO) -> Ceiling:
        return Ceiling(key, label, workings, cut_mw(limit_mw), held_mw, self._requested[key])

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

    def peak_mw(self, request: Request, zone: Location) -> Decimal:
        if not (mw := self.loads.peak_mw((request.participant_id, zone.pk))):
            field = "sink" if request.sink and zone_served_at(request.sink) == zone else "zone"
            cure = "Choose a zone in which you serve load, or ask the market desk to enter your peak."
            raise Refused(f"You have no peak load in {zone} for {self.step.planning_year}. {cure}", field=field)
        return mw
