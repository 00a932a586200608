"""Which of the market's public inputs are in force, by their ids and revisions.

In plain SQL: every entry of bids and every requirement asks, and building these querysets would cost several times
what running them does.
"""

from datetime import date, datetime
from typing import Any

from django.db import connection


def _rows(statement: str, *values: date | int) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        return cursor.fetchall()


def price_months(before: date, count: int) -> list[tuple[int, int, date]]:
    """The id, revision and first day of the latest months."""
    statement = "SELECT id, revision, month FROM prices_pricemonth WHERE month < %s ORDER BY month DESC LIMIT %s"
    return _rows(statement, before, count)


def designated_nodes() -> list[tuple[int, int]]:
    """The ids of each location and of the node that it borrows from."""
    return _rows("SELECT location_id, node_id FROM assurance_designatednode")


def changed_weightings() -> list[tuple[int, int, int]]:
    """The location's id, the id and the version of every weighting of the locations that have more than one."""
    return _rows(
        "SELECT location_id, id, version FROM network_weighting "
        "WHERE location_id IN (SELECT location_id FROM network_weighting WHERE version = 2) ORDER BY id"
    )


def reviewed_rounds() -> list[int]:
    """The ids of the rounds that have had their credit review, and are neither published nor called off."""
    rows = _rows(
        "SELECT r.id FROM auctions_round r JOIN portal_window w ON w.id = r.window_id "
        "WHERE r.reviewed_at IS NOT NULL AND r.published_at IS NULL AND w.cancelled_at IS NULL"
    )
    return [pk for (pk,) in rows]


def latest_sheets(first_day: date) -> list[tuple[int, datetime]]:
    """For each class and period not over by this day, its last published prices: their id and time, oldest first."""
    return _rows(
        """
        SELECT id, published_at FROM (
            SELECT DISTINCT ON (s.time_class, s.start, s."end") s.id, r.published_at, r.auction_id, r.number
            FROM auctions_pricesheet s JOIN auctions_round r ON r.clear_id = s.clear_id
            WHERE r.published_at IS NOT NULL AND s."end" > %s
            ORDER BY s.time_class, s.start, s."end", r.published_at DESC, r.auction_id DESC, r.number DESC
        ) latest ORDER BY published_at, auction_id, number, id
        """,
        first_day,
    )
