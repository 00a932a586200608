"""Entering, replacing and removing rows of the tables that staff keep."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import ProtectedError

from allocation.locking import lock_allocation
from allocation.privacy import AUDITORS
from allocation.reference.tables import LOAD_AGGREGATIONS, PEAK_LOADS, RESOURCES, ReferenceTable
from markets.network.models import Location
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import BadInput, Problem, Refused
from portal.roles import Role
from portal.rulebook.book import RuleBook, in_force_at
from portal.tables.field_names import as_fields, column_of
from portal.tables.reader import read_table
from portal.tables.source import Source
from portal.tables.wording import some
from portal.web import formats

Row = dict[str, Any]


def _require_within_zone(hub: Location, zone: Location) -> None:
    buses = Location.objects.filter(bus_number__in=list(hub.weighting.by_bus) if hub.weighting else [])
    if outside := list(buses.exclude(zone=zone)):
        fault = f"{hub} has buses outside {zone}: {some(outside, len(outside))}."
        raise Refused(f"{fault} Choose a hub that lies within the zone.", field="location")


def _completed(table: ReferenceTable, row: Row, book: RuleBook) -> Row:
    if table is LOAD_AGGREGATIONS:
        _require_within_zone(row["location"], row["zone"])
    if table is RESOURCES and row["quantity_mw"] > (capability := row["generator"].claimed_capability_mw):
        raise Refused(
            f"{row['generator']} has {formats.mw(capability)} MW. Give no more than that.", field="quantity_mw"
        )
    if table is not PEAK_LOADS:
        return row
    row = {"month": None, **row, "as_of": row.get("as_of") or book.day}
    if row["month"] and row["month"] not in (year := book.calendar.planning_year(row["planning_year"])):
        raise Refused(f"Give a month of the planning year, {year}, or leave it empty.", field="month")
    if row["as_of"] > book.day:
        raise Refused("Give today or an earlier day.", field="as_of")
    return row


def read_rows(table: ReferenceTable, source: Source, now: datetime) -> dict[int, Row]:
    found, book = read_table(source, table.columns()), in_force_at(now)
    rows, seen = {}, dict[tuple[Any, ...], int]()
    for number, row in found.rows():
        if (first := seen.setdefault(tuple(row[name] for name in table.key), number)) != number:
            found.complain(number, table.key[0], f"Row {first} gives this {table.noun} too. Keep one of them.")
        try:
            rows[number] = _completed(table, as_fields(row), book)
        except Refused as refusal:
            found.complain(number, column_of(refusal.field), str(refusal))
    found.raise_problems()
    if not rows:
        raise BadInput(Problem(f"The table has no rows. Add a row for each {table.noun}.", source.name))
    return rows


@transaction.atomic
def set_rows(table: ReferenceTable, rows: Mapping[int, Row], *, by: User, now: datetime) -> list[Any]:
    """Rights already granted are not touched."""
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    book, records = in_force_at(now), []
    stored = {table.key_of(record): record for record in table.rows(by)}
    for row in (_completed(table, row, book) for row in rows.values()):
        record = table.model(**row)
        record.pk = stored.setdefault(table.key_of(record), record).pk
        record.save()
        values = {name: str(value) for name, value in row.items() if name not in table.key}
        company = row.get("participant")
        audit.record("allocation.figure_set", record, by=by, now=now, participant=company, staff=AUDITORS, **values)
        records.append(record)
    return records


@transaction.atomic
def remove_row(table: ReferenceTable, row_id: int, *, by: User, now: datetime) -> None:
    require(by, Role.MARKET_ADMIN)
    lock_allocation()
    record = table.rows(by).get(pk=row_id)
    company = getattr(record, "participant", None)
    audit.record("allocation.figure_removed", record, by=by, now=now, participant=company, staff=AUDITORS)
    try:
        record.delete()
    except ProtectedError:
        raise Refused(f"Contracts or resources name {record}. Set its capability to 0 instead.") from None
