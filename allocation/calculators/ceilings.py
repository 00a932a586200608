"""Work out the ceilings on one company's requests in a step, and the MW of each that they allow.

Prints a row for each ceiling of each request, in the order given. A request for 0 MW shows what is left.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from allocation import rules
from allocation.calculations.ceilings import (
    STAGE_1,
    STAGE_2,
    Ceiling,
    Cover,
    Load,
    ResourceShare,
    Station,
    StepRules,
    Tally,
    generator_key,
)
from allocation.calculations.entitlement import owned_mw
from allocation.calculations.holdings import CLASS_A, Held, Stage
from allocation.calculators.options import add_file, given
from allocation.formats import standing
from allocation.formats.common import Numbering, dated_rows, read_rows
from allocation.formats.holdings import read_holdings
from markets.settlement.claims import ArrMethod
from portal.errors import BadInput, Problem, Refused
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.source import Source
from portal.tables.wording import quoted
from portal.tables.writer import write_csv
from portal.terms import Term

HEADER = (
    *("request", "source", "zone", "requested_mw", "eligible_mw"),
    *("ceiling", "workings", "ceiling_mw", "held_mw", "requested_before_mw", "left_mw"),
)
STAGES = {stage.value: stage for stage in Stage if stage != Stage.LOAD_SHARE}
Row = dict[str, Any]


def add_arguments(parser: ArgumentParser) -> None:
    step = argument(cells.keyword(STAGES, "step that takes requests"))
    parser.add_argument("--step", required=True, type=step, help=", ".join(STAGES))
    add_file(parser, "requests", "mw, start, end, and those of source, zone and contract that apply", required=True)
    add_file(parser, "loads", "zone, peak_mw [load_factor, nsr_mw, share_of_zone]")
    add_file(parser, "held", "kind, source, sink, mw, start, end [zone, step, contract]")
    add_file(parser, "contracts", "contracts and reservations: contract, and mw or share [title]")
    add_file(parser, "generators", "for Class A: location, claimed_capability_mw [requested_by_others_mw]")
    add_file(parser, "resources", "for stage 1: zone, generator, mw")
    for option, rule, parse in (
        ("--method", rules.ARR_METHOD, cells.keyword(ArrMethod, "method")),
        ("--peak-share", rules.STAGE_1A_LOAD_SHARE, cells.share),
        ("--reservation-share", rules.STAGE_1A_RESERVATION_SHARE, cells.share),
    ):
        parser.add_argument(option, type=argument(parse), default=rule.default, help=f"{rule.label} (%(default)s)")


def _needed(row: Row, column: str) -> Any:
    if row[column] is None:
        raise Refused(f"In this step the request needs its {column}. Fill it in.", field=column)
    return row[column]


def _figure(listing: standing.Listing, pk: int, column: str, purpose: str) -> Decimal:
    row = listing.rows[pk]
    if row[column] is None:
        raise BadInput(Problem(f"{purpose} needs this figure. Fill it in.", listing.file, row["row"], column))
    return Decimal(row[column])


class Company:
    """What the files say of the company, put to the step's tally."""

    def __init__(self, args: Namespace) -> None:
        in_kind, self.places = args.method == ArrMethod.NOMINATION, Numbering()
        self.tally = Tally(StepRules(args.step, in_kind, args.peak_share, args.reservation_share))
        read = standing.read_listing
        self.loads = read(given(args.loads), standing.LOADS, self.places, "zone in --loads called")
        self.contracts = read(given(args.contracts), standing.CONTRACTS, Numbering(), "contract in --contracts called")
        self.generators = read(given(args.generators), standing.GENERATORS, self.places, "row in --generators for")
        self.resources = standing.read_resources(given(args.resources), self.places)
        self.held = self._read_held(source) if (source := given(args.held)) else []
        for row in self.generators.rows.values():
            self.tally.requested_mw[generator_key(row["location"])] = row["requested_by_others_mw"]

    def _read_held(self, source: Source) -> list[Held]:
        rows, table, *_ = read_holdings(source, self.places, zone=self.loads.index, contract=self.contracts.index)
        own = [(n, row) for n, row in zip(table.row_numbers, rows, strict=True) if row.zone_id or row.supply_id]
        for number, row in own:
            if row.participant_id != own[0][1].participant_id:
                cure = "Leave the zone and the contract of other companies' rights empty."
                table.complain(number, "participant", f"Row {own[0][0]} has another holder. {cure}")
        table.raise_problems()
        if rows and "zone" not in table.present:
            message = "Add this column: a right counts against the load of the zone that it names."
            raise BadInput(Problem(message, table.file, column="zone"))
        for number, row in zip(table.row_numbers, rows, strict=True):
            if option := self._unlisted(row):
                message = f"{option} does not list this source, so the right counts against no generator."
                print(f"Warning: {Problem(message, table.file, number, 'source')}", file=sys.stderr)
        return rows

    def _unlisted(self, row: Held) -> str:
        """The option that should list the right's source and does not, as after a misspelling."""
        stage = self.tally.rules.stage
        if stage == Stage.CLASS_A and row.kind == CLASS_A and row.source_id not in self.generators.rows:
            return "--generators"
        is_resource = stage in STAGE_1 and row.step_kind == Stage.STAGE_1A and row.zone_id
        return "--resources" if is_resource and (row.zone_id, row.source_id) not in self.resources else ""

    def _load(self, request: Row) -> Load:
        row = self.loads.rows[zone := _needed(request, "zone")]
        return Load(zone, row["zone"], row["peak_mw"], row["nsr_mw"], [r for r in self.held if r.zone_id == zone])

    def _cover(self, request: Row, station: Station | None = None) -> Cover:
        row = self.contracts.rows[pk := _needed(request, "contract")]
        if None not in (row["mw"], row["share"]):
            raise BadInput(Problem("Give MW or a share, and not both.", self.contracts.file, row["row"], "share"))
        if station and row["share"] is not None:
            mw = owned_mw(row["share"], station.capability_mw)
        else:
            mw = _figure(self.contracts, pk, "mw", "A contract that is no share of a generator")
        return Cover(pk, row["title"] or row["contract"], mw, row["share"], [r for r in self.held if r.supply_id == pk])

    def _class_a(self, request: Row, term: Term) -> list[Ceiling]:
        load, row = self._load(request), self.generators.rows[pk := _needed(request, "source")]
        station = Station(row["location"], row["claimed_capability_mw"], [r for r in self.held if r.source_id == pk])
        factor = _figure(self.loads, request["zone"], "load_factor", "The entitlement")
        return self.tally.class_a(load, factor, self._cover(request, station), station, term)

    def _stage_1(self, request: Row, term: Term) -> list[Ceiling]:
        load, source = self._load(request), _needed(request, "source")
        name, resource_mw = self.places.names[source], self.resources.get((request["zone"], source))
        if resource_mw is not None:
            share = _figure(self.loads, request["zone"], "share_of_zone", "The share of a resource")
            return self.tally.stage_1(load, ResourceShare(source, name, resource_mw, share), term)
        fault = f"--resources does not list {quoted(name)} for {load.zone}"
        if self.tally.rules.stage == Stage.STAGE_1A:
            raise Refused(f"{fault}. Choose a resource, or name the reservation under contract.", field="source")
        print(f"Warning: {fault}, so it is taken to be a hub, zone or interface.", file=sys.stderr)
        return self.tally.stage_1(load, None, term)

    def ceilings(self, request: Row, term: Term) -> list[Ceiling]:
        stage = self.tally.rules.stage
        if stage == Stage.CLASS_A:
            return self._class_a(request, term)
        if stage == Stage.NSR:
            return [self.tally.peak(self._load(request), term)]
        if stage in STAGE_2:
            return self.tally.stage_2(self._load(request), term)
        if stage in STAGE_1 and request["contract"] is None:
            return self._stage_1(request, term)
        return [self.tally.reservation(self._cover(request), term)]


def _rows(source: Source, company: Company) -> Iterator[tuple[Any, ...]]:
    locate = company.generators.index if company.tally.rules.stage == Stage.CLASS_A else company.places
    parsers = {"source": locate, "zone": company.loads.index, "contract": company.contracts.index}
    table = read_rows(source, [replace(c, parse=parsers.get(c.name, c.parse)) for c in standing.REQUESTS], "request")
    for number, request, term in dated_rows(table, whole_months=False):
        try:
            mw, _, ceilings = company.tally.count(company.ceilings(request, term), request["mw"])
        except Refused as refusal:
            table.complain(number, refusal.field or "", str(refusal))
            continue
        own = request["request"], *map(company.places.names.get, (request["source"], request["zone"])), request["mw"]
        yield from ((*own, mw, c.label, c.workings, c.limit_mw, c.held_mw, c.requested_mw, c.left_mw) for c in ceilings)
    table.raise_problems()


def run(args: Namespace) -> int:
    write_csv(sys.stdout, HEADER, list(_rows(Source.from_path(args.requests), Company(args))))
    return 0
