"""What an app tells the window mechanism about its own windows, in its `jobs.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING

from portal.discovery import declared

if TYPE_CHECKING:
    from portal.windows.models import LockInNotice, Window

Hook = Callable[["Window", datetime], None]


@dataclass(frozen=True)
class WindowKind:
    """Each hook runs once, in the transaction that holds the window's lock. Long work belongs in a run.

    `check_open` raises Refused while the window may not open yet: an administrator is told why, and the timetable
    waits. `on_cancel` and `check_close` may refuse an administrator too. `on_lock_in` gets the notices that
    end together.
    """

    key: str
    label: str
    check_open: Hook | None = None
    check_close: Hook | None = None
    on_close: Hook | None = None
    on_cancel: Hook | None = None
    on_lock_in: Callable[["Window", list["LockInNotice"], datetime], None] | None = None


@cache
def window_kinds() -> dict[str, WindowKind]:
    return {kind.key: kind for kind in declared("jobs", WindowKind)}
