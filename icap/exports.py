"""A period as the two files from which `tieline icap` gives the same awards. They name nobody."""

from collections.abc import Iterator
from typing import Any

from icap.files import EVENT_HEADER, LIMIT_COLUMNS
from icap.models import ImportRequest, Period, Transfer
from icap.positions import positions
from icap.replay import Action
from portal.rulebook.book import calendar_at
from portal.tables.source import Source
from portal.tables.writer import csv_bytes
from portal.terms import Month


def limits_file(period: Period) -> Source:
    rows = [
        (scope, limit_mw, position.grandfathered[scope], month)
        for month, position in positions(period).items()
        for scope, limit_mw in position.limits.items()
    ]
    return Source("limits.csv", csv_bytes([column.name for column in LIMIT_COLUMNS], rows))


def _events(period: Period) -> Iterator[tuple[Any, ...]]:
    for request in period.requests.order_by("pk"):
        about = (request.reference, "", request.area, Month.of(request.month), request.quantity_mw, "")
        yield request.made_at, Action.REQUEST, *about
        if request.committed_at:
            yield request.committed_at, Action.COMMIT, *about
        if request.status == ImportRequest.Status.WITHDRAWN:
            yield request.ended_at, Action.WITHDRAW, *about
    # A later move changes no award, and a replay would not know of the grants that made room for it.
    approved = Transfer.objects.filter(status=Transfer.Status.APPROVED, decided_at__lt=period.window.closes_at)
    for move in approved.filter(right__period=period).select_related("right"):
        if move.to_area != move.right.area:
            month = Month.of(move.right.month)
            yield move.decided_at, Action.MOVE, "", "", move.to_area, month, move.quantity_mw, move.right.area


def events_file(period: Period) -> Source:
    zone = calendar_at(period.window.opens_at).zone
    in_order = sorted(_events(period), key=lambda event: event[0])
    rows = [(at.astimezone(zone).isoformat(" "), *rest) for at, *rest in in_order]
    return Source("events.csv", csv_bytes(EVENT_HEADER, rows))


FILES = {"limits": limits_file, "events": events_file}
