"""The table of Class A rights and ARRs held."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from allocation.calculations.ceilings import STAGE_1, STAGE_2
from allocation.calculations.holdings import ARR, CLASS_A, Held, Stage
from allocation.formats.common import TERM, Numbering, dated_rows, day_cells, mw_column, table_bytes
from portal.tables import cells
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source

Identify = Callable[[str], int]
ARR_STAGES = (*STAGE_1, *STAGE_2, Stage.LOAD_SHARE, Stage.SHORT_TERM)
NOBODY = 0  # The holder of rows that name none.


class Holdings(NamedTuple):
    """`table` has a row number for each of `rows`, for faults that only a calculator can find."""

    rows: list[Held]
    table: Table
    participants: dict[int, str]
    right_ids: dict[int, str]


def _columns(participant: Identify, place: Identify, zone: Identify, contract: Identify) -> list[Column]:
    step = cells.keyword({stage.value: stage for stage in ARR_STAGES}, "ARR step")
    return [
        Column("participant", participant, optional=True, default=NOBODY),
        Column("kind", cells.keyword({CLASS_A: CLASS_A, ARR: ARR}, "kind of allocated right")),
        Column("source", place),
        Column("sink", place),
        mw_column("mw"),
        *TERM,
        Column("right_id", optional=True, default=""),
        Column("zone", zone, optional=True),
        Column("step", step, optional=True, default=Stage.STAGE_1B),
        Column("contract", contract, optional=True),
        Column("source_weights", cells.whole_number, optional=True),
        Column("sink_weights", cells.whole_number, optional=True),
    ]


def read_holdings(
    source: Source, place: Identify, *, zone: Identify | None = None, contract: Identify | None = None
) -> Holdings:
    participants = Numbering()
    table = read_table(source, _columns(participants, place, zone or place, contract or Numbering()))
    dated, rows, rights = dated_rows(table, whole_months=False), [], dict[tuple[object, ...], int]()
    right_ids = {}
    for number, row, term in dated:
        path = row["kind"], row["source"], row["sink"]
        if row["source"] == row["sink"]:
            table.complain(number, "sink", "The source and the sink are the same. Change one of them.")
        right = rights.setdefault((row["right_id"] or number, *path), number)
        right_ids[right] = row["right_id"]
        step = Stage.CLASS_A if row["kind"] == CLASS_A else row["step"]
        basis = *path, row["zone"], step, row["contract"], row["source_weights"], row["sink_weights"]
        rows.append(Held(right, row["participant"], term.start, term.end, row["mw"], *basis))
    table.raise_problems()
    return Holdings(rows, table, {NOBODY: "", **participants.names}, right_ids)


def _plain(mw: Decimal) -> Decimal:
    """The register's 112.500 would be ambiguous once a spreadsheet had saved it with semicolons."""
    return tenths if (tenths := round(mw, 1)) == mw else mw


def holdings_table(rows: Iterable[Held], codes: Mapping[int, str], names: Mapping[int, str]) -> bytes:
    """`codes` are the holders', and `names` the locations'."""
    cells_of = (
        (
            *(codes[row.participant_id], row.kind, names[row.source_id], names[row.sink_id], _plain(row.quantity_mw)),
            *(*day_cells(row.term), row.right_id, row.zone_id and names[row.zone_id]),
            row.step_kind if row.kind == ARR else None,
            *(row.supply_id, row.source_weighting_id, row.sink_weighting_id),
        )
        for row in rows
    )
    return table_bytes(_columns(int, int, int, int), cells_of)


def unweighted(row: Held) -> Held:
    """For calculations that take no prices."""
    return row._replace(source_weighting_id=None, sink_weighting_id=None)
