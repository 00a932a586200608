"""Planned outages, and derates: the rows that give a rating."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TextIO

from markets.formats.branches import BRANCH_COLUMNS, branch_cells, read_branch_table
from markets.formats.terms import END, START, term_cells, terms_of
from markets.grid.inputs import Outage
from markets.grid.network import Network
from portal.tables import cells
from portal.tables.reader import Column
from portal.tables.source import Source
from portal.tables.writer import write_csv


def _rating(cell: str) -> float:
    if not (value := cells.unsigned_mw(cell)):
        raise ValueError("A rating of 0 is ambiguous: in a model it means no limit. For an outage, leave it empty.")
    return float(value)


COLUMNS = (
    *BRANCH_COLUMNS,
    replace(START, example="2027-03"),
    replace(END, example="2027-04"),
    Column("normal_mw", _rating, optional=True, unit="MW", aliases=("rating_mw", "rating", "rate_a", "limit_mw")),
    Column("emergency_mw", _rating, optional=True, unit="MW", aliases=("emergency_rating_mw", "rate_b")),
)


def read_outages(source: Source, network: Network) -> tuple[Outage, ...]:
    table, rows = read_branch_table(source, network, COLUMNS)
    terms = dict(zip(table.row_numbers, terms_of(table, whole_months=False), strict=True))
    table.raise_problems()
    return tuple(Outage(r.branch, terms[r.number], r.values["normal_mw"], r.values["emergency_mw"]) for r in rows)


def outage_rows(outages: Iterable[Outage], network: Network) -> tuple[list[str], list[tuple[Any, ...]]]:
    rows = [(*branch_cells(network, o.branch), *term_cells(o.term), o.normal_mw, o.emergency_mw) for o in outages]
    return [column.name for column in COLUMNS], rows


def write_outages(out: TextIO, outages: Iterable[Outage], network: Network) -> None:
    write_csv(out, *outage_rows(outages, network))
