"""Allocation's one lock. It comes after a window's and before the participants'."""

from portal import database


def lock_allocation() -> None:
    """Requests, awards, contracts and load shifts all draw on the same entitlements, so they change one at a time."""
    database.lock("allocation")
