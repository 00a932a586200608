"""ARRs by load share: every generator maps to every load, month by month."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from allocation.arrs.eligibility import nsr_mw
from allocation.calculations.awards import Prorated, prorate_requests
from allocation.reference.loads import ZERO, Loads
from allocation.reference.models import Generator
from allocation.steps.inputs import Case, input_files, rights_table
from allocation.steps.loading import Decision, Findings, LoadedGrid, award_reason
from allocation.steps.models import Request, Step
from markets.grid.inputs import GridInputs
from markets.grid.rights import Right
from markets.network.directory import Directory
from portal.accounts.models import Participant
from portal.amounts import TENTH_MW, apportion
from portal.errors import Refused
from portal.tables.writer import csv_bytes
from portal.terms import Month, Term

Path = tuple[int, int, int]  # Participant, generator's location and zone.
Outcome = tuple[Month, Decimal, Decimal, str]  # With the MW requested and awarded, and the reason for a cut.


class LoadRow(NamedTuple):
    participant_id: int
    zone_id: int
    peak_mw: Decimal
    nsr_mw: Decimal


def _capability_mw() -> dict[int, Decimal]:
    listed = Generator.objects.filter(claimed_capability_mw__gt=0, location__is_in_model=True)
    if not (capability_mw := dict(listed.values_list("location", "claimed_capability_mw"))):
        raise Refused("No generator is listed. Enter the generators and their capability, then run this again.")
    return capability_mw


def _monthly_loads(step: Step, directory: Directory) -> dict[Month, tuple[LoadRow, ...]]:
    loads, nominated = Loads(step.planning_year, step.start), nsr_mw(step.planning_year)
    return {
        month: tuple(
            LoadRow(*load, peak_mw, nominated[load])
            for load, peak_mw in loads.peaks(month).items()
            if directory.by_id[load[1]].is_in_model
        )
        for month in step.term.months()
    }


def _requests(loads: Sequence[LoadRow], capability_mw: Mapping[int, Decimal]) -> dict[Path, Decimal]:
    requests: dict[Path, Decimal] = {}
    for participant, zone, peak_mw, nominated_mw in loads:
        shares = apportion(max(peak_mw - nominated_mw, ZERO), list(capability_mw.values()), TENTH_MW)
        requests |= {(participant, source, zone): mw for source, mw in zip(capability_mw, shares, strict=True) if mw}
    return requests


def _alike(loads: Mapping[Month, tuple[LoadRow, ...]], grid: GridInputs) -> list[list[Month]]:
    """Months with the same loads, and no outage or loop flow of their own, have the same answer."""
    dated = [each.term for each in grid.outages if each.term] + [each.term for each in grid.loop_flows if each.term]
    groups = defaultdict(list)
    for month, own in loads.items():
        groups[own, any(term.overlap(month.term) for term in dated) and month].append(month)
    return list(groups.values())


def _runs(outcomes: list[Outcome]) -> Iterator[tuple[Term, Decimal, Decimal, str]]:
    """Months in a row with the same MW requested and awarded make one right."""
    first = outcomes[0][0]
    for _, run in groupby(enumerate(outcomes), lambda row: (row[1][0].months_since(first) - row[0], row[1][1:3])):
        months = [outcome for _, outcome in run]
        yield Term.of_months(months[0][0], months[-1][0]), *months[0][1:]


def _decisions(step: Step, outcomes: Mapping[Path, list[Outcome]]) -> Iterator[Decision]:
    for (participant, source, zone), months in outcomes.items():
        ends = {"participant_id": participant, "source_id": source, "sink_id": zone, "zone_id": zone}
        for term, requested_mw, mw, reason in _runs(sorted(months)):
            yield Decision(
                Request(step=step, **ends, start=term.start, end=term.end, requested_mw=requested_mw), mw, reason
            )


def allocate_by_load_share(step: Step, grid: LoadedGrid, report: Callable[[float, str], None]) -> Findings:
    """The decisions' requests are made here, and are not stored yet."""
    directory, codes = Directory(), dict(Participant.objects.values_list("pk", "code"))
    names, capability_mw, loads = directory.names, _capability_mw(), _monthly_loads(step, directory)
    outcomes: dict[Path, list[Outcome]] = defaultdict(list)
    groups, solved, cases = _alike(loads, grid.model.inputs), list[Prorated](), []
    for done, months in enumerate(groups):
        report(0.9 * done / len(groups), f"Prorating {months[0].label}")
        requests, term = _requests(loads[months[0]], capability_mw), months[0].term
        rights = [Right(names[a], names[b], mw, term=term, participant=codes[p]) for (p, a, b), mw in requests.items()]
        solved.append(prorate_requests(grid.model, rights))
        for (path, mw), award in zip(requests.items(), solved[-1].awards, strict=True):
            reason = award_reason(award)
            outcomes[path] += [(month, mw, award.mw, reason) for month in months]
        file, purpose = f"requests-{months[0]}.csv", f"The awards of {', '.join(month.label for month in months)}."
        cases.append(Case(purpose, f"prorate --requests {file}", {file: rights_table(rights)}))
    peaks = [(str(month), codes[p], names[zone], *mw) for month, own in loads.items() for p, zone, *mw in own]
    tables = {
        "loads.csv": csv_bytes(("month", "participant", "zone", "peak_mw", "nsr_mw"), peaks),
        "generators.csv": csv_bytes(
            ("location", "claimed_capability_mw"), [(names[g], mw) for g, mw in capability_mw.items()]
        ),
    }
    return Findings(
        list(_decisions(step, outcomes)),
        binding=list(dict.fromkeys(award.limit for each in solved for award in each.awards if award.limit)),
        rounding_overload_mw=max(each.rounding_overload_mw for each in solved),
        files=input_files(grid.model.inputs, cases) | tables,
    )
