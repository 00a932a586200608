"""A table's rows before they are understood."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

RawRow = tuple[int, list[str]]  # Its number in the file, and its trimmed cells.


class Rows(list[RawRow]):
    """Rows, and the separator that parted their cells (none in a workbook), which hints at the decimal mark."""

    def __init__(self, rows: Iterable[Any] = (), separator: str = "") -> None:
        super().__init__(rows)
        self.separator = separator


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet searching them for some takes longer than reading them does."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
