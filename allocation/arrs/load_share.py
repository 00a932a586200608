"""ARRs by load share: every generator maps to every load, month by month."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby

from allocation.calculations.awards import Prorated, prorate_requests
from allocation.calculations.load_share import MonthLoad, load_share_requests
from allocation.formats.loads import capabilities_table, month_loads_table
from allocation.reference.loads import Loads
from allocation.reference.models import Generator
from allocation.steps.allowance import nsr_mw
from allocation.steps.inputs import Case, input_files, rights_table
from allocation.steps.loading import Decision, Findings, LoadedGrid, award_reason
from allocation.steps.models import Request, Step
from markets.grid.inputs import GridInputs
from markets.network.directory import Directory
from markets.network.models import Location, LocationKind
from portal.accounts.models import Participant
from portal.errors import Refused
from portal.terms import Month, Term

Path = tuple[str, str, str]  # The participant's code, the generator and the zone.
Outcome = tuple[Month, Decimal, Decimal, str]  # With the MW requested and awarded, and the reason for a cut.


def capabilities() -> dict[str, Decimal]:
    listed = Generator.objects.filter(claimed_capability_mw__gt=0, location__is_in_model=True)
    return dict(listed.values_list("location__name", "claimed_capability_mw"))


def require_capabilities() -> dict[str, Decimal]:
    if not (capability_mw := capabilities()):
        fault = "No generator in the network model has a claimed capability."
        raise Refused(f"{fault} A market administrator must enter them under Loads and generators.")
    return capability_mw


def month_loads(step: Step) -> list[MonthLoad]:
    loads, nominated = Loads(step.planning_year, step.start), nsr_mw(step.planning_year)
    zones = dict(Location.objects.filter(kind=LocationKind.ZONE, is_in_model=True).values_list("pk", "name"))
    codes = dict(Participant.objects.values_list("pk", "code"))
    return [
        MonthLoad(month, codes[participant], zones[zone], peak_mw, nominated[participant, zone])
        for month in step.term.months()
        for (participant, zone), peak_mw in loads.peaks(month).items()
        if zone in zones
    ]


def _alike(loads: Sequence[MonthLoad], grid: GridInputs) -> list[list[Month]]:
    """Months with the same loads, and no outage or loop flow of their own, have the same answer."""
    dated = [each.term for each in grid.outages if each.term] + [each.term for each in grid.loop_flows if each.term]
    groups = defaultdict(list)
    for month, own in groupby(loads, lambda load: load.month):
        groups[tuple(load[1:] for load in own), any(term.overlap(month.term) for term in dated) and month].append(month)
    return list(groups.values())


def _runs(outcomes: list[Outcome]) -> Iterator[tuple[Term, Decimal, Decimal, str]]:
    """Months in a row with the same MW requested and awarded make one right."""
    first = outcomes[0][0]
    for _, run in groupby(enumerate(outcomes), lambda row: (row[1][0].months_since(first) - row[0], row[1][1:3])):
        months = [outcome for _, outcome in run]
        yield Term.of_months(months[0][0], months[-1][0]), *months[0][1:]


def _decisions(step: Step, outcomes: Mapping[Path, list[Outcome]]) -> Iterator[Decision]:
    places, companies = Directory().ids, dict(Participant.objects.values_list("code", "pk"))
    for (code, generator, zone_name), months in outcomes.items():
        participant, source, zone = companies[code], places[generator], places[zone_name]
        ends = {"participant_id": participant, "source_id": source, "sink_id": zone, "zone_id": zone}
        for term, requested_mw, mw, reason in _runs(sorted(months)):
            yield Decision(
                Request(step=step, **ends, start=term.start, end=term.end, requested_mw=requested_mw), mw, reason
            )


def allocate_by_load_share(step: Step, grid: LoadedGrid, report: Callable[[float, str], None]) -> Findings:
    """The decisions' requests are made here, and are not stored yet."""
    capability_mw, loads = require_capabilities(), month_loads(step)
    if not loads:
        raise Refused(f"No supplier has a peak load for {step.planning_year}. Enter them under Loads and generators.")
    outcomes: dict[Path, list[Outcome]] = defaultdict(list)
    groups, solved, cases = _alike(loads, grid.model.inputs), list[Prorated](), []
    for done, months in enumerate(groups):
        report(0.9 * done / len(groups), f"Prorating {months[0].label}")
        rights = load_share_requests((load for load in loads if load.month == months[0]), capability_mw)
        solved.append(prorate_requests(grid.model, rights))
        for right, award in zip(rights, solved[-1].awards, strict=True):
            path, mw, reason = (right.participant, right.source, right.sink), right.mw, award_reason(award)
            outcomes[path] += [(month, mw, award.mw, reason) for month in months]
        file, purpose = f"requests-{months[0]}.csv", f"The awards of {', '.join(month.label for month in months)}."
        cases.append(Case(purpose, f"prorate --requests {file}", {file: rights_table(rights)}))
    tables = {"loads.csv": month_loads_table(loads), "generators.csv": capabilities_table(capability_mw)}
    return Findings(
        list(_decisions(step, outcomes)),
        binding=list(dict.fromkeys(award.limit for each in solved for award in each.awards if award.limit)),
        rounding_overload_mw=max(each.rounding_overload_mw for each in solved),
        files=input_files(grid.model.inputs, cases) | tables,
    )
