"""Reading a table of Class A rights and ARRs, and finding what each rests on."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

from allocation import cells as records
from allocation.class_a.eligibility import SUPPLY
from allocation.contracts.models import Contract
from allocation.steps.allowance import load_zone, zone_served_at
from allocation.steps.loading import model_of_ends
from markets.credit import credit
from markets.formats.terms import END, START, terms_of
from markets.grid.rights import Right
from markets.network.models import Location
from markets.register.models import RightKind
from portal.accounts.models import Participant
from portal.errors import BadInput, Problem, Refused
from portal.rulebook.book import in_force_at
from portal.tables import cells
from portal.tables.field_names import column_of
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.terms import Term

LONGEST_TERM_YEARS = 30
MOST_RIGHTS = 50_000


class Basis(StrEnum):
    LOAD = "load"
    RESERVATION = "reservation"
    UPGRADE = "upgrade"


class ImportedRight(NamedTuple):
    """It follows the load of `zone`, and expires with either contract. An ARR for an upgrade has none of the three."""

    participant: Participant
    kind: RightKind
    source: Location
    sink: Location
    quantity_mw: Decimal
    term: Term
    zone: Location | None = None
    obligation: Contract | None = None
    supply: Contract | None = None

    @property
    def rests_on(self) -> str:
        parts = [f"Load in {self.zone}" if self.zone else "", *(f"“{c}”" for c in (self.obligation, self.supply) if c)]
        return ", ".join(filter(None, parts)) or "An upgrade that the holder funded"


def import_columns() -> list[Column]:
    kinds, locate = {kind.value: kind for kind in (RightKind.CLASS_A, RightKind.ARR)}, records.locations()
    return [
        Column("participant", records.participants(), aliases=("holder",), example="ACME"),
        Column("kind", cells.keyword(kinds, "kind of right"), example="ARR"),
        Column("source", locate, example="Elm Station"),
        Column("sink", locate, example="Harbor Zone"),
        Column("mw", cells.mw, example="50", unit="MW"),
        replace(START, optional=False, example="2028-01"),
        replace(END, optional=False, example="2028-12"),
        Column("basis", cells.keyword(Basis, "basis"), optional=True, default=Basis.LOAD, example="load"),
        Column("zone", records.zones(), optional=True),
    ]


class _Contracts:
    """Those in force. Where a holder has several that would do, its rights are spread over them."""

    def __init__(self, now: datetime) -> None:
        self._own, self._used_mw = defaultdict(list), defaultdict[Contract, Decimal](Decimal)
        for contract in Contract.objects.in_force(in_force_at(now).day).select_related("generator").order_by("pk"):
            self._own[contract.participant_id].append(contract)

    def _take(self, right: ImportedRight, fitting: list[Contract], what: str, field: str) -> Contract:
        if not (fitting := [each for each in fitting if each.term.overlap(right.term)]):
            cure = "Have it file one under Contracts, and verify that first."
            raise Refused(f"{right.participant} has no verified {what} for these days. {cure}", field=field)
        chosen = max(
            fitting, key=lambda each: (each.end >= right.term.end, (each.effective_mw or 0) - self._used_mw[each])
        )
        self._used_mw[chosen] += right.quantity_mw
        return chosen

    def behind_class_a(self, right: ImportedRight) -> ImportedRight:
        zone, own = load_zone(right.sink), self._own[right.participant.pk]
        obligations = [each for each in own if each.zone_id == zone.pk]
        supplies = [c for c in own if c.kind in SUPPLY and c.generator and c.generator.location_id == right.source.pk]
        return right._replace(
            zone=zone,
            obligation=self._take(right, obligations, f"load obligation in {zone}", "sink"),
            supply=self._take(right, supplies, f"contract with or share in {right.source}", "source"),
        )

    def behind_reserved(self, right: ImportedRight) -> ImportedRight:
        path, own = (right.source.pk, right.sink.pk), self._own[right.participant.pk]
        reservations = [each for each in own if (each.source_id, each.sink_id) == path]
        return right._replace(supply=self._take(right, reservations, "reservation on this path", "basis"))


def _with_basis(right: ImportedRight, row: dict[str, Any], contracts: _Contracts) -> ImportedRight:
    if right.source == right.sink:
        raise Refused("The source and the sink are the same. Change one of them.", field="sink")
    if right.term.end.year - right.term.start.year > LONGEST_TERM_YEARS:
        raise Refused(f"The term is longer than {LONGEST_TERM_YEARS} years. Correct it.", field="end")
    if row["basis"] is not Basis.LOAD and (right.kind == RightKind.CLASS_A or row["zone"]):
        raise Refused("A Class A right, or a row with a zone, rests on load. Leave the basis empty.", field="basis")
    if right.kind == RightKind.CLASS_A:
        return contracts.behind_class_a(right)
    if row["basis"] is not Basis.LOAD:
        return contracts.behind_reserved(right) if row["basis"] is Basis.RESERVATION else right
    if right.participant.kind != Participant.Kind.LOAD_SERVING:
        raise Refused(f"{right.participant} serves no load. Give the basis reservation or upgrade.", field="basis")
    if (zone := row["zone"] or zone_served_at(right.sink)) is None:
        raise Refused("The sink does not say whose load this ARR follows. Give the zone.", field="zone")
    return right._replace(zone=zone)


def read_rights(source: Source, now: datetime) -> list[ImportedRight]:
    table = read_table(source, import_columns())
    if not table.problems and not 0 < len(table) <= MOST_RIGHTS:
        raise BadInput(Problem(f"Give from 1 to {MOST_RIGHTS:,} rights at a time.", source.name))
    contracts, rights = _Contracts(now), {}
    model = model_of_ends([*table.columns["source"], *table.columns["sink"]])
    for (number, row), term in zip(table.rows(), terms_of(table, whole_months=False), strict=True):
        if term is None:
            continue
        right = ImportedRight(row["participant"], row["kind"], row["source"], row["sink"], row["mw"], term)
        try:
            if fault := model.path_fault(right.source.name, right.sink.name):
                raise Refused(fault, field="sink")
            rights[number] = _with_basis(right, row, contracts)
        except Refused as refusal:
            table.complain(number, column_of(refusal.field), str(refusal))
    class_a = {number: right for number, right in rights.items() if right.kind == RightKind.CLASS_A}
    paths = [Right(r.source.name, r.sink.name, r.quantity_mw, term=r.term) for r in class_a.values()]
    numbers = list(class_a)
    for place, fault in credit().history_faults(paths, now=now).items():
        table.complain(numbers[place], "source", fault)
    table.raise_problems()
    return list(rights.values())
