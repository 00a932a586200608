"""A table's rows before they are understood."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, overload

RawRow = tuple[int, list[str]]  # Its number in the file, and its trimmed cells.


class Rows(list[RawRow]):
    """Rows, and the separator that parted their cells (none in a workbook), which hints at the decimal mark."""

    def __init__(self, rows: Iterable[Any] = (), separator: str = "") -> None:
        super().__init__(rows)
        self.separator = separator


class EvenLines(Sequence[RawRow]):
    """Lines with no quotes, none empty and all of one width, as programs write them. They are split only on demand.

    Going through them a block at a time is several times quicker than holding every cell at once.
    """

    def __init__(self, lines: list[str], separator: str) -> None:
        self.lines, self.separator = lines, separator

    def __len__(self) -> int:
        return len(self.lines)

    @overload
    def __getitem__(self, index: int) -> RawRow: ...
    @overload
    def __getitem__(self, index: slice) -> Rows: ...
    def __getitem__(self, index: int | slice) -> RawRow | Rows:
        if isinstance(index, slice):
            return Rows(map(self.__getitem__, range(len(self))[index]), self.separator)
        return range(1, len(self) + 1)[index], list(map(str.strip, self.lines[index].split(self.separator)))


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
