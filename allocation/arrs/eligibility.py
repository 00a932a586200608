"""Who may nominate which ARRs and NSRs. Both count against peak load."""

from collections import defaultdict
from decimal import Decimal
from functools import cached_property

from django.db.models import Sum
from django.db.models.functions import Least

from allocation import rules
from allocation.contracts.models import Contract
from allocation.holdings import most_mw
from allocation.reference.loads import ZERO, Load
from allocation.reference.models import Generator, Resource
from allocation.steps.allowance import Allowance, Ceiling, load_zone, zone_served_at
from allocation.steps.models import STAGE_1, STAGE_2, Request, StepKind
from allocation.steps.order import arr_method
from markets.network.models import Location, LocationKind
from markets.register.models import RightKind
from markets.settlement.claims import ArrMethod
from portal.errors import Refused
from portal.web import formats

AGGREGATES = (LocationKind.HUB, LocationKind.ZONE, LocationKind.INTERFACE)


def nsr_mw(planning_year: int) -> dict[Load, Decimal]:
    """NSRs count against the load that they were allocated to, even once sold."""
    awarded = Request.objects.filter(step__planning_year=planning_year, step__kind=StepKind.NSR, awarded_mw__gt=0)
    sums = awarded.order_by().values_list("participant", "zone").annotate(Sum("awarded_mw"))
    return defaultdict(Decimal, {(participant, zone): mw for participant, zone, mw in sums})


class PeakAllowance(Allowance):
    """For NSR nominations, whose one ceiling is the peak load of their zone."""

    @cached_property
    def _nsr_mw(self) -> dict[Load, Decimal]:
        return nsr_mw(self.step.planning_year)

    @cached_property
    def _pays_in_kind(self) -> bool:
        return arr_method(self.step.planning_year, self.step.term) == ArrMethod.NOMINATION

    def held_mw(self, load: Load, *stages: str) -> Decimal:
        """Class A MW where they are paid for in kind, and the ARRs of these stages."""
        rows = self.held_for_load[load]
        counted = [r for r in rows if (self._pays_in_kind if r.kind == RightKind.CLASS_A else r.step_kind in stages)]
        return most_mw(counted, self.step.term)

    def peak_ceiling(self, request: Request, zone: Location) -> Ceiling:
        load = request.participant_id, zone.pk
        held_mw = self.held_mw(load, *STAGE_1, *STAGE_2) + self._nsr_mw[load]
        workings = "shared by Class A rights, NSRs and ARRs" if self._pays_in_kind else "shared by NSRs and ARRs"
        return self.ceiling(load, f"Your peak load in {zone}", workings, self.peak_mw(request, zone), held_mw)

    def ceilings(self, request: Request) -> list[Ceiling]:
        assert request.zone
        return [self.peak_ceiling(request, request.zone)]


class ArrAllowance(PeakAllowance):
    @cached_property
    def _resources(self) -> dict[tuple[int, int | None], Decimal]:
        """A generator that has been derated or retired gives no more than it has."""
        rows = Resource.objects.values_list(
            "zone", "generator__location", Least("quantity_mw", "generator__claimed_capability_mw")
        )
        return {(zone, source): mw for zone, source, mw in rows}

    @cached_property
    def _generators(self) -> set[int]:
        return set(Generator.objects.values_list("location", flat=True))

    @cached_property
    def _peaks(self) -> dict[Load, Decimal]:
        return self.loads.peaks()

    def ceilings(self, request: Request) -> list[Ceiling]:
        """A request on the path of a reservation rests on it, unless it names a load zone."""
        if self.step.kind in STAGE_2:
            return self._stage_2(request)
        reservations = [
            each
            for each in self.contracts[request.participant_id]
            if (each.source_id, each.sink_id) == (request.source_id, request.sink_id) and each.term.covers(request.term)
        ]
        if self.step.kind == StepKind.SHORT_TERM or request.supply or (reservations and not request.zone):
            return self._point_to_point(request, reservations)
        return self._stage_1(request)

    def _reservation_ceiling(self, request: Request, reservation: Contract) -> Ceiling:
        share = self.book[rules.STAGE_1A_RESERVATION_SHARE] if self.step.kind == StepKind.STAGE_1A else Decimal(1)
        workings, mw = f"{formats.percent(share)} of what you reserved", reservation.quantity_mw or ZERO
        held_mw = most_mw(self.held_on_contract[reservation.pk], request.term)
        return self.ceiling(reservation, f"Your reservation “{reservation}”", workings, share * mw, held_mw)

    def _point_to_point(self, request: Request, reservations: list[Contract]) -> list[Ceiling]:
        if not reservations:
            needed = f"{request.path} that runs for all of {request.term}"
            raise Refused(f"You have no verified firm reservation on {needed}. File one under Contracts.")
        if request.supply not in reservations:
            request.supply = max(reservations, key=lambda each: self._reservation_ceiling(request, each).left_mw)
        request.zone = None
        assert request.supply
        return [self._reservation_ceiling(request, request.supply)]

    def _stage_1(self, request: Request) -> list[Ceiling]:
        assert request.source
        assert request.sink
        zone = load_zone(request.sink)
        if request.zone not in (None, zone):
            raise Refused(f"In stage 1 the sink sets the zone, here {zone}. Leave the zone empty.", field="zone")
        request.zone, load, is_1a = zone, (request.participant_id, zone.pk), self.step.kind == StepKind.STAGE_1A
        ceilings, peak_mw = [self.peak_ceiling(request, zone)], self.peak_mw(request, zone)
        if is_1a:
            share = self.book[rules.STAGE_1A_LOAD_SHARE]
            workings = f"{formats.percent(share)} of peak load; Class A rights count"
            held_mw = self.held_mw(load, StepKind.STAGE_1A)
            ceilings.append(self.ceiling((load, "1A"), "Your stage 1A amount", workings, share * peak_mw, held_mw))
        if (resource_mw := self._resources.get((zone.pk, request.source_id))) is not None:
            zone_mw = sum(mw for (_, zone_id), mw in self._peaks.items() if zone_id == zone.pk)
            workings = f"{formats.percent(peak_mw / zone_mw, 1)} of the zone's {formats.mw(resource_mw)} MW"
            taken = [r for r in self.held_for_load[load] if r.source_id == request.source_id and r.step_kind in STAGE_1]
            label, share_mw = f"Your share of {request.source}", resource_mw * peak_mw / zone_mw
            ceilings.append(
                self.ceiling((load, request.source_id), label, workings, share_mw, most_mw(taken, request.term))
            )
        elif is_1a or request.source.kind not in AGGREGATES:
            cure = "Choose one from the list of resources" + ("." if is_1a else ", or a hub, zone or interface.")
            fault = f"{request.source} is not a historical or replacement resource of {zone}."
            raise Refused(f"{fault} {cure}", field="source")
        return ceilings

    def _serves(self, request: Request, zone: Location) -> bool:
        return (request.participant_id, zone.pk) in self._peaks

    def _stage_2_zone(self, request: Request) -> Location:
        assert request.sink
        served = [zone for participant, zone in self._peaks if participant == request.participant_id]
        if not served:
            raise Refused(f"Stage 2 is for suppliers with a peak load for {self.step.planning_year}. You have none.")
        if (zone := zone_served_at(request.sink)) and zone.pk in served:
            return zone
        if request.sink.zone_id not in served and len(served) > 1:
            raise Refused("You serve several zones. Say which one's peak load this counts against.", field="zone")
        return Location.objects.get(pk=request.sink.zone_id if request.sink.zone_id in served else served[0])

    def _stage_2(self, request: Request) -> list[Ceiling]:
        for field, end in (("source", request.source), ("sink", request.sink)):
            is_load = field == "sink" and end and (zone := zone_served_at(end)) and self._serves(request, zone)
            if end and end.kind == LocationKind.BUS and not is_load and end.pk not in self._generators:
                raise Refused(f"{end} is a bus. Choose a generator, hub, zone or interface.", field=field)
        request.zone = zone = request.zone or self._stage_2_zone(request)
        load = request.participant_id, zone.pk
        left_mw = max(self.peak_mw(request, zone) - self.held_mw(load, *STAGE_1) - self._nsr_mw[load], ZERO)
        workings = f"half of the {formats.mw(left_mw)} MW that stage 1 left"
        return [
            self.peak_ceiling(request, zone),
            self.ceiling((load, "2"), "Your amount for this round", workings, left_mw / 2),
        ]
