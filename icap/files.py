"""The limits and events tables."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from icap.replay import Action, Event
from icap.scaling import TOTAL, ZERO
from portal.calendar import MarketCalendar
from portal.tables import cells
from portal.tables.names import NameIndex, name_key
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source
from portal.terms import Month

LIMIT_COLUMNS = [
    Column("area"),
    Column("limit_mw", cells.unsigned_mw, aliases=("limit",), unit="MW"),
    Column("grandfathered_mw", cells.unsigned_mw, optional=True, aliases=("grandfathered",), unit="MW"),
    Column("month", cells.month, optional=True),
]
EVENT_HEADER = ["at", "action", "request_id", "participant", "area", "month", "mw", "from_area"]


@dataclass(frozen=True)
class LimitRow:
    limit_mw: Decimal
    grandfathered_mw: Decimal | None


@dataclass(frozen=True)
class Limits:
    """Rows by area and month. One with no month serves every month that has none of its own."""

    rows: dict[tuple[str, Month | None], LimitRow]

    @property
    def areas(self) -> list[str]:
        return list(dict.fromkeys(area for area, _ in self.rows if area != TOTAL))

    def of(self, month: Month) -> dict[str, LimitRow]:
        found = {area: self.rows.get((area, month)) or self.rows.get((area, None)) for area in [*self.areas, TOTAL]}
        return {area: row for area, row in found.items() if row}

    def room(self, month: Month) -> dict[str, Decimal]:
        """An empty grandfathered cell is none for an area, and the areas' sum for the total."""
        rows = self.of(month)
        taken = {area: row.grandfathered_mw or ZERO for area, row in rows.items() if area != TOTAL}
        stated = rows[TOTAL].grandfathered_mw
        taken[TOTAL] = sum(taken.values(), ZERO) if stated is None else stated
        return {area: max(row.limit_mw - taken[area], ZERO) for area, row in rows.items()}


def read_limits(source: Source) -> Limits:
    table = read_table(source, LIMIT_COLUMNS)
    spellings, rows = {name_key(TOTAL): TOTAL}, {}
    for number, row in table.rows():
        area = spellings.setdefault(name_key(row["area"]), " ".join(row["area"].split()))
        if (area, row["month"]) in rows:
            table.complain(number, "area", f"{area} has a limit for this month already. Keep one of the rows.")
        if (row["grandfathered_mw"] or 0) > row["limit_mw"]:
            table.complain(number, "grandfathered_mw", "This passes the limit. Lower it, or raise the limit.")
        for column in ("limit_mw", "grandfathered_mw"):
            if row[column] and row[column] * 10 % 1:
                table.complain(number, column, "Give limits and grandfathered rights in steps of 0.1 MW.")
        rows[area, row["month"]] = LimitRow(row["limit_mw"], row["grandfathered_mw"])
    if not table.problems and not any(area == TOTAL for area, _ in rows):
        table.complain(None, "area", f"Add a row with the area {TOTAL}, for the overall limit.")
    table.raise_problems()
    return Limits(rows)


def _instant(cell: str, calendar: MarketCalendar) -> datetime:
    """In an hour that the clock repeats, either reading falls on the same day, and so gives the same deadline."""
    when = cells.date_time(cell)
    return (when if when.tzinfo else when.replace(tzinfo=calendar.zone)).astimezone(UTC)


def _complete(table: Table, number: int, row: dict[str, Any], limits: Limits) -> bool:
    """Whether a REQUEST or a MOVE says all that it must."""
    needed = ["area", "month", "mw", "from_area" if row["action"] is Action.MOVE else "request_id"]
    if missing := [column for column in needed if not row[column]]:
        table.complain(number, missing[0], f"A {row['action']} needs {', '.join(needed)}. Fill this cell in.")
        return False
    if unlimited := {row["area"], row["from_area"] or TOTAL, TOTAL} - set(limits.of(row["month"])):
        table.complain(number, "month", f"The limits have no row for {min(unlimited)} in {row['month']}. Add one.")
    return not unlimited


def _difference(row: dict[str, Any], request: Event) -> tuple[str, str] | None:
    """The first column in which a WITHDRAW or COMMIT contradicts its request, and what the request says."""
    if row["participant"] and request.participant and name_key(row["participant"]) != name_key(request.participant):
        return "participant", f"was made by {request.participant}"
    if row["area"] and row["area"] != request.area:
        return "area", f"is from {request.area} in {request.month}"
    if row["mw"] and row["mw"] != request.mw:
        return "mw", f"is for {request.mw:.1f} MW in {request.month}"
    return None


def _months_meant(table: Table, number: int, row: dict[str, Any], requested: dict[Month, Event]) -> list[Month]:
    """A WITHDRAW or COMMIT with no month is for all the months of its request."""
    months = [month for month in requested if row["month"] in (None, month)]
    if not months:
        what = f"“{row['request_id']}”" + (f" for {row['month']}" if row["month"] else "")
        table.complain(number, "request_id", f"No earlier event requests {what}. Check the id, the month and the time.")
    elif found := next(filter(None, (_difference(row, requested[month]) for month in months)), None):
        column, fact = found
        cure = f"A {row['action']} acts on the whole request, so check the id or empty this cell."
        table.complain(number, column, f"“{row['request_id']}” {fact}. {cure}")
    return months


def read_events(source: Source, limits: Limits, calendar: MarketCalendar) -> list[Event]:
    """One event for each month that a row is about, in time order."""
    area = NameIndex({name: name for name in limits.areas}, "area")
    columns = [
        Column("at", lambda cell: _instant(cell, calendar), aliases=("time",)),
        Column("action", cells.keyword(Action, "action")),
        Column("request_id", blank=True, default=""),
        Column("participant", optional=True, default=""),
        Column("area", area, blank=True, default=""),
        Column("month", cells.month, blank=True),
        Column("mw", lambda cell: cells.mw(cell) if cells.number(cell) else ZERO, blank=True, default=ZERO, unit="MW"),
        Column("from_area", area, optional=True, default=""),
    ]
    table = read_table(source, columns)
    events: list[Event] = []
    requested: dict[str, dict[Month, Event]] = {}
    has_unread_rows = bool(table.problems)
    for number, row in sorted(table.rows(), key=lambda each: each[1]["at"]):
        months = requested.setdefault(row["request_id"], {})
        if row["action"] in (Action.WITHDRAW, Action.COMMIT):
            if months or not has_unread_rows:
                events += [
                    replace(Event(**row, row=number), month=m) for m in _months_meant(table, number, row, months)
                ]
        elif not _complete(table, number, row, limits):
            has_unread_rows = True
        elif row["action"] is Action.REQUEST and row["month"] in months:
            table.complain(number, "request_id", f"This id was used for {row['month']} already. Give a new one.")
        else:
            events.append(event := Event(**row, row=number))
            if event.action is Action.REQUEST:
                months[event.month] = event
    table.raise_problems()
    return events
