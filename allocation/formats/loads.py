"""The tables of loads and generators behind load-share requests and load shifts."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from allocation.calculations.load_share import MonthLoad
from allocation.calculations.shifts import LosingLoad
from allocation.formats.common import TERM, dated_rows, day_cells, mw_column, read_rows, refuse_repeats, table_bytes
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.body import TOTALS
from portal.tables.names import name_key, spelt_alike, word_key
from portal.tables.reader import Column
from portal.tables.source import Source
from portal.terms import Term


def mw_or_zero(cell: str) -> Decimal:
    """MW from zero up, in tenths."""
    return cells.mw(cell) if cells.unsigned_mw(cell) else cells.unsigned_mw(cell)


PEAK = Column("peak_mw", mw_or_zero, aliases=("peak",), unit="MW")
NSR = Column("nsr_mw", mw_or_zero, optional=True, default=Decimal(0), unit="MW")
LOAD_FACTOR = Column("load_factor", cells.share, optional=True)
GENERATOR = Column("location", aliases=("generator",))
CAPABILITY = mw_column("claimed_capability_mw", aliases=("claimed_capability", "mw"))
MONTH_LOADS = (Column("month", cells.month), Column("participant"), Column("zone"), PEAK, NSR)
LOSING_LOADS = (*TERM, PEAK, LOAD_FACTOR)


class Stretch(NamedTuple):
    """A row of the table of a loser's loads."""

    term: Term
    load: LosingLoad
    row: int


def read_month_loads(source: Source) -> list[MonthLoad]:
    table = read_rows(source, MONTH_LOADS, "month of a supplier's load in a zone")
    for name in ("participant", "zone"):
        table.columns[name] = spelt_alike(table.columns[name])
    refuse_repeats(table, "month", "month, participant and zone", lambda r: (r["month"], r["participant"], r["zone"]))
    table.raise_problems()
    return [MonthLoad(**row) for _, row in table.rows()]


def month_loads_table(loads: Iterable[MonthLoad]) -> bytes:
    return table_bytes(MONTH_LOADS, loads)


def read_capabilities(source: Source) -> dict[str, Decimal]:
    table = read_rows(source, (GENERATOR, CAPABILITY), "generator")
    refuse_repeats(table, GENERATOR.name, "generator", lambda row: name_key(row[GENERATOR.name]))
    for number, row in table.rows():
        if word_key(row[GENERATOR.name]) in TOTALS:  # With two columns, a totals row is as full as any other.
            table.complain(number, GENERATOR.name, "This is a total, and not a generator. Delete the row.")
    table.raise_problems()
    if not any(capabilities := table.columns[CAPABILITY.name]):
        message = "Every generator has 0 MW. Give at least one its claimed capability."
        raise BadInput(Problem(message, table.file, table.row_numbers[0], CAPABILITY.name))
    return dict(zip(table.columns[GENERATOR.name], capabilities, strict=True))


def capabilities_table(capability_mw: Mapping[str, Decimal]) -> bytes:
    return table_bytes((GENERATOR, CAPABILITY), capability_mw.items())


def read_losing_loads(source: Source, lost_mw: Decimal) -> list[Stretch]:
    table, stretches = read_rows(source, LOSING_LOADS, "stretch of days with its own peak load"), []
    for number, row, term in dated_rows(table, whole_months=False):
        if row["peak_mw"] < lost_mw:
            table.complain(number, "peak_mw", f"This is below the {lost_mw} MW lost. Give the peak before the shift.")
        stretches.append(Stretch(term, LosingLoad(row["peak_mw"], row["load_factor"]), number))
    for earlier, later in pairwise(sorted(stretches, key=lambda each: each.term)):
        if earlier.term.overlap(later.term):
            table.complain(later.row, "start", f"Row {earlier.row} covers some of these days. Give each day one row.")
    table.raise_problems()
    return stretches


def losing_loads_table(loads: Iterable[tuple[Term, LosingLoad]]) -> bytes:
    return table_bytes(LOSING_LOADS, ((*day_cells(term), *load) for term, load in loads))
