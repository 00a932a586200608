"""One company's part of a step, as files on which the calculators give its ceilings or its load-share requests."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from allocation.archives import unzipped
from allocation.arrs import load_share
from allocation.arrs.eligibility import ArrAllowance
from allocation.calculations.ceilings import ResourceShare
from allocation.calculations.holdings import CLASS_A, Held
from allocation.contracts.models import Contract
from allocation.formats import standing
from allocation.formats.commands import with_commands
from allocation.formats.common import day_cells, table_bytes
from allocation.formats.holdings import holdings_table, unweighted
from allocation.formats.loads import capabilities_table, month_loads_table, read_month_loads
from allocation.steps.allowance import Allowance
from allocation.steps.drafts import allowance_of, standing_requests
from allocation.steps.guidance import open_requests
from allocation.steps.models import STAGE_1, InputArchive, Request, Step, StepKind
from markets.clearing.auction_files import zipped
from markets.network.directory import Directory
from markets.settlement.claims import ArrMethod
from portal import numerals
from portal.accounts.models import Participant
from portal.database import one_snapshot
from portal.errors import Refused
from portal.tables.reader import Column
from portal.tables.source import Source
from portal.tables.writer import Rows

SHARE_PLACES = range(3, 20)


def has_own_inputs(step: Step) -> bool:
    """Ceilings are those of the moment, so they end with the step. A load-share step keeps its loads."""
    return not step.window.cancelled_at and (step.kind == StepKind.LOAD_SHARE or not step.finished_at)


def _load_share_files(step: Step, company: Participant) -> dict[str, bytes]:
    if step.finished_at:
        stored = unzipped(InputArchive.objects.get(step=step).archive)
        loads, generators = read_month_loads(Source("loads.csv", stored["loads.csv"])), stored["generators.csv"]
    else:
        loads, generators = load_share.month_loads(step), capabilities_table(load_share.require_capabilities())
    if not (own := [load for load in loads if load.participant == company.code]):
        raise Refused(f"Your company has no peak load for {step.planning_year}. The market desk enters them.")
    tables = {"loads": month_loads_table(own), "generators": generators}
    return with_commands("load-share", tables, {"The MW requested for you in each month, before proration.": []})


def _blunt_share(resources: Sequence[ResourceShare]) -> Decimal | None:
    """The share of the zone's peak, to no more places than its ceilings show. More would tell of rivals' load."""
    if not resources:
        return None

    def shown(share: Decimal) -> list[object]:
        return [numerals.percent(share, 1), *(each._replace(share=share).limit_mw for each in resources)]

    exact = resources[0].share
    return next((near for places in SHARE_PLACES if shown(near := round(exact, places)) == shown(exact)), exact)


def _shown_rights(rows: list[Held], own: int, zones: Collection[int], contracts: Collection[int]) -> Iterator[Held]:
    """Class A rights are in the public register, but what a rival's rest on is not."""
    for row in map(unweighted, rows):
        if row.participant_id == own or row.kind == CLASS_A:
            zone = row.zone_id if row.participant_id == own and row.zone_id in zones else None
            yield row._replace(zone_id=zone, supply_id=row.supply_id if row.supply_id in contracts else None)


def _counted(step: Step, company: Participant, allowance: Allowance) -> tuple[list[Request], dict[Any, Decimal]]:
    """The company's standing requests that are still eligible, and the MW that others have requested by source."""
    own, by_others = [], defaultdict[Any, Decimal](Decimal)
    for request in standing_requests(step, None if step.kind == StepKind.CLASS_A else company):
        mw, _, ceilings = allowance.count_standing(request)
        if request.participant_id != company.pk:
            by_others[request.source_id] += mw
        elif ceilings:
            own.append(request)
    return own, by_others


def _probes(step: Step, company: Participant, allowance: Allowance, zones: Collection[int]) -> list[Request]:
    """Requests for 0 MW: on each open path, or for each zone where the path does not matter."""
    if step.kind in (StepKind.CLASS_A, StepKind.SHORT_TERM, *STAGE_1):
        return [request for request, _ in open_requests(step, company, allowance)]
    return [Request(zone_id=zone, start=step.start, end=step.end, requested_mw=0) for zone in zones]


def _request_row(request: Request, names: Mapping[int, str]) -> tuple[object, ...]:
    source, zone = (pk and names[pk] for pk in (request.source_id, request.zone_id))
    return request.pk, source, zone, request.supply_id, request.requested_mw, *day_cells(request.term)


def _ceiling_tables(step: Step, company: Participant, allowance: Allowance) -> dict[str, bytes]:
    names, codes = Directory().names, dict(Participant.objects.values_list("pk", "code"))
    peaks = {zone: mw for (holder, zone), mw in allowance.loads.peaks().items() if holder == company.pk}
    requests, by_others = _counted(step, company, allowance)
    if not (requests := requests + _probes(step, company, allowance, peaks)):
        raise Refused(f"Your company has no load or verified contract that makes it eligible in {step}.")
    loads, resources = [], []
    for zone, peak_mw in peaks.items():
        load, shares = (company.pk, zone), []
        if isinstance(allowance, ArrAllowance) and step.kind in STAGE_1:
            shares = allowance.resource_shares(load)
        factor = allowance.loads.load_factors.get(zone)
        loads.append((names[zone], peak_mw, factor, allowance.nsr_mw[load], _blunt_share(shares)))
        resources += [(names[zone], each.name, each.resource_mw) for each in shares]
    contracts = {c.pk: c for c in allowance.contracts[company.pk] if c.kind != Contract.Kind.LOAD_OBLIGATION}
    stations = {g.location_id: g for c in contracts.values() if (g := c.generator) and step.kind == StepKind.CLASS_A}
    generators = [(names[pk], each.claimed_capability_mw, by_others[pk]) for pk, each in stations.items()]
    rights = [row for row in allowance.holdings if row.participant_id == company.pk or row.source_id in stations]
    tables: dict[str, tuple[Sequence[Column], Rows]] = {
        "requests": (standing.REQUESTS, [_request_row(request, names) for request in requests]),
        "loads": (standing.LOADS, loads),
        "contracts": (standing.CONTRACTS, [(c.pk, c.title, c.quantity_mw, c.share) for c in contracts.values()]),
        "generators": (standing.GENERATORS, generators),
        "resources": (standing.RESOURCES, resources),
    }
    held = holdings_table(_shown_rights(rights, company.pk, peaks, contracts), codes, names)
    return {option: table_bytes(columns, rows) for option, (columns, rows) in tables.items() if rows} | {"held": held}


def _ceiling_files(step: Step, company: Participant, now: datetime) -> dict[str, bytes]:
    allowance = allowance_of(step, now, None if step.kind == StepKind.CLASS_A else company)
    rules, options = allowance.tally.rules, list[object](["--step", step.kind])
    if not rules.pays_in_kind:
        options += ["--method", ArrMethod.LOAD_SHARE]
    if step.kind == StepKind.STAGE_1A:
        options += ["--peak-share", rules.stage_1a_load_share, "--reservation-share", rules.stage_1a_reservation_share]
    runs = {"The ceilings on your standing requests; then, under 0 MW, what is left.": options}
    return with_commands("ceilings", _ceiling_tables(step, company, allowance), runs)


@one_snapshot()
def own_archive(step: Step, company: Participant, now: datetime) -> bytes:
    if not has_own_inputs(step):
        raise Refused(f"{step} is over, and has no ceilings any more. Each request that was cut says why.")
    if step.kind == StepKind.LOAD_SHARE:
        return zipped(_load_share_files(step, company))
    return zipped(_ceiling_files(step, company, now))
