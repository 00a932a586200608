"""A statement as files: a table, a PDF, and what `tieline settle` needs to work its targets out again."""

import io
from collections.abc import Iterator
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.http import HttpResponse

from markets.formats.held import held_rows
from markets.formats.terms import term_cells
from markets.prices.readers import price_rows
from markets.prices.weights import weight_rows
from markets.settlement.detail import as_right, workings_of
from markets.settlement.kinds import ITEMISED, LineKind
from markets.settlement.models import Statement
from markets.settlement.recording import settled_prices
from portal.calendar import CALENDARS, MarketCalendar
from portal.tables.writer import csv_bytes
from portal.web.downloads import download, table_download

FORMATS = {"pdf": "PDF", "csv": "CSV", "xlsx": "XLSX", "zip": "Files to check it"}
HEADER = (
    *("participant", "month", "version", "line", "right_id", "source", "sink", "class", "hedge", "mw", "start", "end"),
    *("hours", "amount", "before", "change", "workings"),
)


def _rows(statement: Statement) -> Iterator[tuple[Any, ...]]:
    """Every item, and every line that has none, so that the amounts add up to the statement."""
    which = (statement.participant.code, statement.settlement.period, statement.settlement.version)
    for item in statement.items.iterator(5000):
        right = (item.right_id, item.source, item.sink, item.time_class, item.hedge, as_right(item).mw)
        yield (
            *which,
            item.kind,
            *right,
            *term_cells(item.term),
            item.hours,
            item.amount,
            item.before,
            item.change,
            workings_of(item),
        )
    for line in statement.lines.exclude(kind__in=ITEMISED):
        yield *which, line.kind, *[None] * 9, line.amount, line.before, line.change, line.workings


def _calendar_flags(calendar: MarketCalendar) -> str:
    def hours(each: MarketCalendar) -> tuple[Any, ...]:
        return each.zone_name, each.first_peak_hour_ending, each.last_peak_hour_ending, len(each.peak_weekdays)

    if name := next((name for name, known in CALENDARS.items() if hours(known) == hours(calendar)), None):
        return f"--calendar {name}"
    zone, first, last, days = hours(calendar)
    return f"--time-zone {zone} --peak-hours {first} {last} --peak-days {days}"


def _checking_files(statement: Statement) -> dict[str, bytes]:
    settlement, targets = statement.settlement, statement.items.filter(kind=LineKind.TARGETS, quantity_mw__gt=0)
    rights = [as_right(item, statement.participant.code) for item in targets.iterator(5000)]
    ends = {end for right in rights for end in (right.source, right.sink)}
    prices = settled_prices(settlement, ends)
    command = (
        f"tieline settle --held held.csv --month {settlement.period} --prices prices.csv --locations locations.csv "
        f"{_calendar_flags(prices.hours.calendar)}"
    )
    note = "Its target_allocation column matches the amount of the targets rows in statement.csv, row for row."
    return {
        "README.txt": (f"{command}\n\n{note}\n" if rights else "This statement has no targets to check.\n").encode(),
        "statement.csv": csv_bytes(HEADER, _rows(statement)),
        "held.csv": csv_bytes(*held_rows(rights)),
        "prices.csv": csv_bytes(*price_rows(prices)),
        "locations.csv": csv_bytes(*weight_rows({k: buses for k, buses in settlement.weights.items() if k in ends})),
    }


def statement_download(statement: Statement, file_format: str) -> HttpResponse:
    settlement = statement.settlement
    stem = f"statement-{statement.participant.code}-{settlement.period}-v{settlement.version}"
    if file_format == "pdf":
        from markets.settlement.pdf import statement_pdf  # Its library is slow to load, and seldom needed.

        return download(f"{stem}.pdf", statement_pdf(statement))
    if file_format == "zip":
        packed = io.BytesIO()
        with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for name, data in _checking_files(statement).items():
                archive.writestr(name, data)
        return download(f"{stem}.zip", packed.getvalue())
    return table_download(stem, HEADER, _rows(statement), file_format)
