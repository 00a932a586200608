"""What a file's plain cells show about its unclear ones: `12,5` that 1.234 is 1234, `31/01/2024` that days come first.

The reader parses every cell once, noting these habits, and then parses again the cells that had to wait.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


class Unclear(ValueError):
    """The cell can be read in two ways."""


@dataclass
class Habits:
    separator: str = ""
    decimal_marks: set[str] = field(default_factory=set)
    days_first: set[bool] = field(default_factory=set)
    all_seen: bool = False
    suggestions_left: int = 25  # Searching thousands of names for near ones is slow.


_current: ContextVar[Habits | None] = ContextVar("habits", default=None)


def current() -> Habits:
    """Those of the table being read. A form field stands alone."""
    return _current.get() or Habits(all_seen=True)


@contextmanager
def observed(separator: str) -> Iterator[Habits]:
    habits = Habits(separator)
    token = _current.set(habits)
    try:
        yield habits
    finally:
        _current.reset(token)
