"""What a step's pages say about its rules, and the paths that they suggest to a participant."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from allocation.calculations.ceilings import Ceiling, tightest
from allocation.contracts.models import Contract
from allocation.reference.models import Resource
from allocation.steps.allowance import Allowance
from allocation.steps.drafts import Draft, allowance_left, as_request
from allocation.steps.models import STAGE_1, Request, Step, StepKind
from markets.network.models import Location
from portal.accounts.models import Participant
from portal.errors import Refused

MOST_SUGGESTIONS = 40
ORDER_OF_YEAR = (
    "Each year goes Class A, the Class B auction, NSR nominations, ARRs, then the annual auction. A step opens only "
    "once those before it are finished, and what they awarded is loaded into it."
)
_STAGE_2 = "From and to any generator, hub, zone or interface, up to half of the peak load that stage 1 left."
INTROS: dict[str, str] = {
    StepKind.CLASS_A: "Long-term rights from a generator that you own or have under contract to your load. They "
    "cannot be sold or ended early. Requests that do not all fit are prorated.",
    StepKind.NSR: "Free rights from several sources to your load, served by priority. They count against peak load.",
    StepKind.STAGE_1A: "From your share of the zone's resources to your load (the zone, or one of its load "
    "aggregations or load nodes), or on a firm reservation. Never cut.",
    StepKind.STAGE_1B: "From what stage 1A left of your resources, or a hub, zone or interface, up to peak load; "
    "or the rest of a firm reservation.",
    StepKind.STAGE_2_ROUND_1: _STAGE_2,
    StepKind.STAGE_2_ROUND_2: _STAGE_2,
    StepKind.LOAD_SHARE: "Nobody needs to request these. At the close every generator is mapped to every load, by "
    "claimed capability and monthly peak load.",
    StepKind.SHORT_TERM: "ARRs on a firm reservation for part of the year. Each request is decided as it comes.",
}


class Suggestion(NamedTuple):
    ends: tuple[str, str]
    url: str
    ceiling: Ceiling


def _likely_paths(step: Step, company: Participant, allowance: Allowance) -> list[tuple[Location, Location]]:
    own = Contract.objects.in_force(allowance.book.day).filter(participant=company).in_full().order_by("pk")
    if step.kind == StepKind.CLASS_A:
        zones = [each.zone for each in own if each.zone]
        return [(each.generator.location, zone) for each in own if each.generator for zone in zones]
    reserved = [(c.source, c.sink) for c in own if c.kind == Contract.Kind.RESERVATION and c.source and c.sink]
    if step.kind not in STAGE_1:
        return reserved if step.kind == StepKind.SHORT_TERM else []
    served = [zone for participant, zone in allowance.loads.peaks() if participant == company.pk]
    resources = Resource.objects.filter(zone__in=served).select_related("zone", "generator__location")
    return reserved + [(each.generator.location, each.zone) for each in resources]


def open_requests(step: Step, company: Participant, allowance: Allowance) -> Iterator[tuple[Request, list[Ceiling]]]:
    """An unsaved request for 0 MW on each path that the participant's contracts and resources make eligible."""
    for source, sink in list(dict.fromkeys(_likely_paths(step, company, allowance)))[:MOST_SUGGESTIONS]:
        try:
            request = as_request(step, Draft(source, sink), company, allowance.book)
            yield request, allowance.ceilings(request)
        except Refused:
            continue


def suggestions(step: Step, company: Participant, now: datetime) -> list[Suggestion]:
    """Those paths, each with its tightest ceiling."""
    found = []
    for request, ceilings in open_requests(step, company, allowance_left(step, company, now)):
        source, sink, ceiling = str(request.source), str(request.sink), tightest(ceilings)
        query = urlencode({"source": source, "sink": sink, "quantity_mw": ceiling.left_mw or ""})
        url = f"{reverse('allocation:enter', args=[step.pk])}?{query}"
        found.append(Suggestion((source, sink), url, ceiling))
    return found
