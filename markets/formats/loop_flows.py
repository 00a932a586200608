"""Loop flows: MW that others inject at a location, or withdraw where below zero."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TextIO

from markets.formats.locations import Locate
from markets.formats.terms import END, START, term_cells, terms_of
from markets.grid.inputs import LoopFlow
from portal.products import TimeClass
from portal.tables import cells
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.tables.writer import write_csv

COLUMNS = (
    Column("location", aliases=("bus",), example="101"),
    Column("mw", cells.signed_mw, aliases=("injection_mw",), example="50", unit="MW"),
    Column(
        "class", cells.time_class, optional=True, default=TimeClass.ALL_HOURS, aliases=("time_class",), example="24H"
    ),
    START,
    END,
)


def read_loop_flows(source: Source, locate: Locate) -> tuple[LoopFlow, ...]:
    table = read_table(source, [replace(COLUMNS[0], parse=locate), *COLUMNS[1:]])
    terms = terms_of(table, whole_months=False)
    table.raise_problems()
    column = table.columns
    return tuple(map(LoopFlow, column["location"], map(float, column["mw"]), column["class"], terms))


def loop_flow_rows(flows: Iterable[LoopFlow]) -> tuple[list[str], list[tuple[Any, ...]]]:
    rows = [(flow.location, flow.mw, flow.time_class, *term_cells(flow.term)) for flow in flows]
    return [column.name for column in COLUMNS], rows


def write_loop_flows(out: TextIO, flows: Iterable[LoopFlow]) -> None:
    write_csv(out, *loop_flow_rows(flows))
