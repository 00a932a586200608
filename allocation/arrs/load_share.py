"""ARRs by load share: every generator maps to every load, month by month."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import groupby

from allocation.arrs.eligibility import nsr_mw
from allocation.calculations.awards import Prorated, prorate_requests
from allocation.reference.loads import ZERO, Loads
from allocation.reference.models import Generator
from allocation.steps.loading import Decision, Findings, LoadedGrid, award_reason
from allocation.steps.models import Request, Step
from markets.grid.rights import Right
from markets.network.directory import Directory
from portal.amounts import TENTH_MW, apportion
from portal.errors import Refused
from portal.terms import Month, Term

Path = tuple[int, int, int]  # Participant, generator's location and zone.


def _monthly_requests(step: Step, directory: Directory) -> Iterator[tuple[Month, dict[Path, Decimal]]]:
    listed = Generator.objects.filter(claimed_capability_mw__gt=0, location__is_in_model=True)
    capacity = dict(listed.values_list("location", "claimed_capability_mw"))
    if not capacity:
        raise Refused("No generator is listed. Enter the generators and their capability, then run this again.")
    loads, nominated = Loads(step.planning_year, step.start), nsr_mw(step.planning_year)
    for month in step.term.months():
        requests: dict[Path, Decimal] = {}
        for (participant, zone), peak_mw in loads.peaks(month).items():
            shares = apportion(max(peak_mw - nominated[participant, zone], ZERO), list(capacity.values()), TENTH_MW)
            if directory.by_id[zone].is_in_model:
                requests |= {(participant, source, zone): mw for source, mw in zip(capacity, shares, strict=True) if mw}
        yield month, requests


def _runs(outcomes: list[tuple[Month, Decimal, Decimal, str]]) -> Iterator[tuple[Term, Decimal, Decimal, str]]:
    """Months in a row with the same MW requested and awarded make one right."""
    first = outcomes[0][0]
    for _, run in groupby(enumerate(outcomes), lambda row: (row[1][0].months_since(first) - row[0], row[1][1:3])):
        months = [outcome for _, outcome in run]
        yield Term.of_months(months[0][0], months[-1][0]), *months[0][1:]


def allocate_by_load_share(step: Step, grid: LoadedGrid, report: Callable[[float, str], None]) -> Findings:
    """The decisions' requests are made here, and are not stored yet."""
    directory, inputs = Directory(), grid.model.inputs
    dated = [each.term for each in inputs.outages if each.term] + [each.term for each in inputs.loop_flows if each.term]
    outcomes: dict[Path, list[tuple[Month, Decimal, Decimal, str]]] = {}
    solved: dict[object, Prorated] = {}
    for done, (month, requests) in enumerate(_monthly_requests(step, directory)):
        report(done / 12, f"Prorating {month.label}")
        # A month with the same loads as an earlier one, and no outage or loop flow of its own, has the same answer.
        case = tuple(requests.items()), any(term.overlap(month.term) for term in dated) and month
        if case not in solved:
            names = directory.names
            rights = [
                Right(names[source], names[zone], mw, term=month.term) for (_, source, zone), mw in requests.items()
            ]
            solved[case] = prorate_requests(grid.model, rights)
        for (path, mw), award in zip(requests.items(), solved[case].awards, strict=True):
            outcomes.setdefault(path, []).append((month, mw, award.mw, award_reason(award)))
    decisions = []
    for (participant, source, zone), months in outcomes.items():
        ends = {"participant_id": participant, "source_id": source, "sink_id": zone, "zone_id": zone}
        for term, requested_mw, mw, reason in _runs(months):
            request = Request(step=step, **ends, start=term.start, end=term.end, requested_mw=requested_mw)
            decisions.append(Decision(request, mw, reason))
    limits = dict.fromkeys(award.limit for each in solved.values() for award in each.awards if award.limit)
    overload_mw = max(each.rounding_overload_mw for each in solved.values())
    return Findings(decisions, binding=list(limits), rounding_overload_mw=overload_mw)
