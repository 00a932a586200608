"""Who may nominate which ARRs and NSRs. Both count against peak load."""

from collections import defaultdict
from decimal import Decimal
from functools import cached_property

from django.db.models.functions import Least

from allocation.calculations.ceilings import Ceiling, ResourceShare
from allocation.contracts.models import Contract
from allocation.reference.loads import Load
from allocation.reference.models import Generator, Resource
from allocation.steps.allowance import Allowance, load_zone, zone_served_at
from allocation.steps.models import STAGE_2, Request, StepKind
from markets.network.models import Location, LocationKind
from portal.errors import Refused

AGGREGATES = (LocationKind.HUB, LocationKind.ZONE, LocationKind.INTERFACE)


class PeakAllowance(Allowance):
    """For NSR nominations, whose one ceiling is the peak load of their zone."""

    def ceilings(self, request: Request) -> list[Ceiling]:
        assert request.zone
        return [self.tally.peak(self.load(request, request.zone), request.term)]


class ArrAllowance(Allowance):
    @cached_property
    def _resources(self) -> dict[int, list[tuple[int, str, Decimal]]]:
        """By zone. A generator that has been derated or retired gives no more than it has."""
        found, mw = defaultdict(list), Least("quantity_mw", "generator__claimed_capability_mw")
        for row in Resource.objects.values_list("zone", "generator__location", "generator__location__name", mw):
            found[row[0]].append(row[1:])
        return found

    def resource_shares(self, load: Load) -> list[ResourceShare]:
        share = self._peaks[load] / sum(mw for (_, zone), mw in self._peaks.items() if zone == load[1])
        return [ResourceShare(*resource, share) for resource in self._resources[load[1]]]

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
        return self.tally.reservation(self.cover(reservation), request.term)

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
        request.zone, load, is_1a = zone, self.load(request, zone), self.step.kind == StepKind.STAGE_1A
        resources = self.resource_shares((request.participant_id, zone.pk))
        resource = next((each for each in resources if each.source_id == request.source_id), None)
        if not resource and (is_1a or request.source.kind not in AGGREGATES):
            cure = "Choose one from the list of resources" + ("." if is_1a else ", or a hub, zone or interface.")
            fault = f"{request.source} is not a historical or replacement resource of {zone}."
            raise Refused(f"{fault} {cure}", field="source")
        return self.tally.stage_1(load, resource, request.term)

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
        return self.tally.stage_2(self.load(request, zone), request.term)
