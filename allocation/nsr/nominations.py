"""What an NSR nomination must be like: an NSR bid, with priorities in place of prices."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from allocation.calculations.nominations import LOWEST_PRIORITY
from allocation.steps.allowance import load_zone
from allocation.steps.models import Request, Tranche
from markets.formats.bid_rules import MOST_STEPS
from markets.network.directory import bidding_fault
from markets.network.models import Location
from portal.errors import Refused


def tranches_of(requests: Sequence[Request]) -> dict[int, list[Tranche]]:
    """By the id of their request."""
    found = defaultdict(list)
    for tranche in Tranche.objects.filter(request__in=requests).select_related("location"):
        found[tranche.request_id].append(tranche)
    return found


def cut_back(tranches: Sequence[Tranche], most_mw: Decimal, *, is_source: bool) -> dict[Tranche, Decimal]:
    """Each tranche's MW, once one side has given up its lowest priorities to stay within `most_mw`."""
    widths = {tranche: tranche.quantity_mw for tranche in tranches}
    for tranche in sorted((each for each in tranches if each.is_source == is_source), key=lambda each: each.priority):
        widths[tranche] = min(tranche.quantity_mw, most_mw)
        most_mw -= widths[tranche]
    return {tranche: mw for tranche, mw in widths.items() if mw}


def legs_in_full(tranches: Sequence[Tranche], mw: Decimal) -> list[tuple[int, Decimal]]:
    """The legs, by location id, that `mw` of a nomination would have if the grid cut nothing."""
    legs: dict[int, Decimal] = defaultdict(Decimal)
    for is_source in (True, False):
        for tranche, width in cut_back(tranches, mw, is_source=is_source).items():
            if tranche.is_source == is_source:
                legs[tranche.location_id] += -width if is_source else width
    return list(legs.items())


def nominated_mw(tranches: Sequence[Tranche]) -> Decimal:
    """The most that could be awarded, since sources and sinks must balance."""
    return min(
        sum((each.quantity_mw for each in tranches if each.is_source == side), Decimal(0)) for side in (True, False)
    )


def _check_staircase(location: Location, steps: list[Tranche]) -> None:
    priorities = [step.priority for step in steps]
    if fault := bidding_fault(location):
        raise Refused(fault)
    if len({step.is_source for step in steps}) > 1:
        raise Refused(f"{location} is both a source and a sink. Keep it on one side.")
    if len(steps) > MOST_STEPS:
        raise Refused(f"{location} has more than {MOST_STEPS} tranches. Join some of them.")
    if not all(1 <= priority <= LOWEST_PRIORITY for priority in priorities):
        raise Refused(f"Give {location} priorities from 1 (served first) to {LOWEST_PRIORITY}.")
    if priorities != sorted(priorities):
        raise Refused(f"The tranches of {location} must go from its highest priority to its lowest. Reorder them.")


def nomination_zone(tranches: Sequence[Tranche]) -> Location:
    """The zone whose load the nomination serves. Raises Refused for one that is not well formed."""
    if {each.is_source for each in tranches} != {True, False}:
        raise Refused("A nomination needs at least one source and one sink, each with its MW and priority.")
    staircases = defaultdict(list)
    for tranche in tranches:
        staircases[tranche.location].append(tranche)
    for location, steps in staircases.items():
        _check_staircase(location, steps)
    zone, *others = dict.fromkeys(load_zone(each.location) for each in tranches if not each.is_source)
    if others:
        raise Refused(f"The sinks are in both {zone} and {others[0]}. Make one nomination for each zone.")
    return zone
