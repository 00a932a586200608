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
class Room:
    """One ceiling on a request. Requests with the same `key` share it. `workings` says where `limit_mw` comes from."""

    key: Hashable
    label: str
    workings: str
    limit_mw: Decimal
    held_mw: Decimal
    requested_mw: Decimal

    @property
    def left_mw(self) -> Decimal:
        return cut_mw(max(self.limit_mw - self.held_mw - self.requested_mw, ZERO))

    @property
    def explanation(self) -> str:
        left, limit, used, asked = map(formats.mw, (self.left_mw, self.limit_mw, self.held_mw, self.requested_mw))
        return f"{self.label} has {left} MW left: {limit} MW ({self.workings}), less {used} held and {asked} requested."


class Eligibility(NamedTuple):
    """`reason` says why `mw` is not all that was requested."""

    mw: Decimal
    reason: str = ""
    rooms: Sequence[Room] = ()


def tightest(rooms: Iterable[Room]) -> Room:
    return min(rooms, key=lambda room: room.left_mw)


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
    """The facts of one step, read once. Each kind of step has a subclass, which gives `rooms`.

    With `company`, it reads only what that company's own requests need.
    """

    def __init__(self, step: Step, now: datetime, company: Participant | None = None) -> None:
        self.step, self.book = step, in_force_at(now)
        self._whose: dict[str, Any] = {"participant": company} if company else {}
        self._requested: dict[Hashable, Decimal] = defaultdict(Decimal)

    def rooms(self, request: Request) -> list[Room]:
        """The ceilings on a request, or Refused with why it is not eligible at all. Fills in what it rests on."""
        raise NotImplementedError

    def take(self, rooms: Iterable[Room], mw: Decimal) -> None:
        for room in rooms:
            self._requested[room.key] += mw

    def admit(self, request: Request) -> None:
        """Count a new request, or raise Refused."""
        rooms = self.rooms(request)
        if request.requested_mw > (room := tightest(rooms)).left_mw:
            cure = f"Ask for {formats.mw(room.left_mw)} MW or less." if room.left_mw else "No more can be requested."
            raise Refused(f"{room.explanation} {cure}", field="mw")
        self.take(rooms, request.requested_mw)

    def count_standing(self, request: Request) -> Eligibility:
        """Count the MW of a request that are still eligible."""
        try:
            rooms = self.rooms(request)
        except Refused as refusal:
            return Eligibility(ZERO, str(refusal))
        room = tightest(rooms)
        self.take(rooms, mw := min(request.requested_mw, room.left_mw))
        return Eligibility(mw, room.explanation if mw < request.requested_mw else "", rooms)

    def room(self, key: Hashable, label: str, workings: str, limit_mw: Decimal, held_mw: Decimal = ZERO) -> Room:
        return Room(key, label, workings, cut_mw(limit_mw), held_mw, self._requested[key])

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
