"""Replay ICAP import requests to the last deadline, and print what each is awarded."""

import argparse
import sys
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from functools import partial

from icap.files import read_events, read_limits
from icap.replay import Action, replay
from icap.scaling import Scaling
from portal.calendar import CALENDARS
from portal.errors import Problem
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.source import Source
from portal.tables.writer import write_csv

HEADER = [
    "request_id", "month", "area", "requested_mw", "awarded_mw", "status",
    "participant", "stage_1_factor", "stage_2_factor", "locked_at",
]  # fmt: skip


def _time_of_day(text: str) -> time:
    try:
        return time.fromisoformat(text.zfill(5))
    except ValueError:
        raise ValueError(f"“{text}” is not a time of day. Write one like 17:00.") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--limits", required=True, help="area, limit_mw, grandfathered_mw and optionally month")
    parser.add_argument("--events", required=True, help="at, action, request_id, participant, area, month, mw")
    parser.add_argument("--calendar", choices=CALENDARS, default="eastern", help="the market's time zone")
    parser.add_argument(
        "--holidays",
        type=argument(cells.day),
        nargs="+",
        default=[],
        help="the operator's own, as 2027-02-15",
    )
    parser.add_argument("--lock-in-time", type=argument(_time_of_day), default=time(17), help="default 17:00")


def _factor(stage: Scaling | None) -> Decimal | None:
    return round(stage.factor, 6) if stage else None


def run(args: argparse.Namespace) -> int:
    calendar = replace(CALENDARS[args.calendar], operator_holidays=frozenset(args.holidays))

    def local(instant: datetime | None) -> str:
        return f"{instant.astimezone(calendar.zone):%Y-%m-%d %H:%M}" if instant else ""

    limits = read_limits(Source.from_path(args.limits))
    events = read_events(Source.from_path(args.events), limits, calendar)
    months = replay(events, limits.room, partial(calendar.lock_in_deadline, ends_at=args.lock_in_time))
    for month, played in sorted(months.items()):
        for at, scope, deadline in played.notices:
            print(f"{local(at)}: notice for {scope} in {month}, ending {local(deadline)}.", file=sys.stderr)
        for event, reason in played.refusals:
            print(Problem(f"This {event.action} is refused: {reason}.", args.events, event.row), file=sys.stderr)

    rows = []
    for event in sorted((e for e in events if e.action is Action.REQUEST), key=lambda event: event.row or 0):
        outcome = months[event.month].outcomes[event.request_id]
        figures = [f"{event.mw:.1f}", f"{outcome.awarded_mw:.1f}", outcome.status, event.participant]
        workings = [_factor(outcome.stage_1), _factor(outcome.stage_2), local(outcome.locked_at)]
        rows.append([event.request_id, event.month, event.area, *figures, *workings])
    write_csv(sys.stdout, HEADER, rows)
    return 0
