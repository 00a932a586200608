"""Reading requests from a table."""

from collections import defaultdict

from allocation import cells as records
from allocation.steps.drafts import Draft
from allocation.steps.models import Request, StepKind, Tranche
from portal.tables import cells
from portal.tables.field_names import as_fields
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source


def request_columns(kind: str) -> list[Column]:
    locate, is_nsr = records.locations(), kind == StepKind.NSR
    mw = Column("mw", cells.mw, aliases=("requested_mw",), example="50", unit="MW")
    ends = [
        Column("source", locate, blank=is_nsr, example="Elm Station"),
        Column("sink", locate, blank=is_nsr, example="" if is_nsr else "Harbor Zone"),
    ]
    if is_nsr:
        return [Column("nomination", example="N1"), *ends, mw, Column("priority", cells.whole_number, example="1")]
    days = [Column(name, cells.day, optional=True) for name in ("first_day", "last_day")]
    more: dict[str, list[Column]] = {
        StepKind.CLASS_A: [Column("years", cells.whole_number, optional=True, example="10")],
        StepKind.SHORT_TERM: days,
    }
    return [*ends, mw, *more.get(kind, [Column("zone", records.zones(), optional=True)])]


def _nominations(table: Table) -> dict[int, Draft]:
    """Rows that share a `nomination` are its tranches. It goes by its first row."""
    tranches, first_row = defaultdict(list), dict[str, int]()
    for number, row in table.rows():
        if bool(row["source"]) == bool(row["sink"]):
            table.complain(number, "sink", "Give each row of a nomination a source or a sink, and not both.")
        elif row["status"].lower() != Request.Status.WITHDRAWN:
            end = {"location": row["source"] or row["sink"], "is_source": bool(row["source"])}
            place = first_row.setdefault(row["nomination"], number)
            tranches[place].append(Tranche(**end, quantity_mw=row["mw"], priority=row["priority"]))
    return {number: Draft(tranches=steps) for number, steps in tranches.items()}


def read_drafts(source: Source, kind: str) -> dict[int, Draft]:
    """By row. An export's withdrawn requests are left out."""
    table = read_table(source, [*request_columns(kind), Column("status", optional=True, default="")])
    if kind == StepKind.NSR:
        drafts = _nominations(table)
    else:
        drafts = {
            n: Draft(**as_fields(row))
            for n, row in table.rows()
            if row.pop("status").lower() != Request.Status.WITHDRAWN
        }
    table.raise_problems()
    return drafts
