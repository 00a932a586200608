"""Parsing one column's cells, each distinct one once."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from portal.tables import cells, habits, limits
from portal.tables.decoding import tidy
from portal.tables.header import Column

# Prices with one or two decimals, as programs write them; zero has its sign taken off elsewhere.
PLAIN_PRICES = re.compile(r"(?:(?!-0\.0+ )-?[0-9]{1,7}\.[0-9]{1,2} )++")


@dataclass(frozen=True, slots=True)
class Fault:
    """Stands in a column for a cell that did not parse."""

    text: str
    message: str
    may_clear_up: bool


class ColumnParser(dict[str, Any]):
    """A column's values so far. As a dictionary, the value of each distinct cell."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.has_faults = self._has_unclear = False
        self._values: list[Any] = []

    def add(self, texts: list[str]) -> None:
        self._values += _at_once(self.column, texts) or map(self.__getitem__, texts)

    def settled(self) -> list[Any]:
        """Call this once all columns have shown the file's habits."""
        if not self._has_unclear:
            return self._values
        self.clear()
        return [self[v.text] if type(v) is Fault and v.may_clear_up else v for v in self._values]

    def __missing__(self, text: str) -> Any:
        column, cell = self.column, text.strip()
        try:
            if not (cell or column.optional or column.blank):
                raise ValueError("This cell is empty. Fill it in.")
            value = column.parse(cell if cell.isascii() else tidy(cell)) if cell else column.default
        except ValueError as error:
            value = Fault(text, str(error), isinstance(error, habits.Unclear) and not habits.current().all_seen)
            self._has_unclear |= value.may_clear_up
            self.has_faults |= not value.may_clear_up
        self[text] = value
        return value


def _at_once(column: Column, texts: list[str]) -> list[Any] | None:
    """Ids and prices seldom repeat, so a block of plain ones is checked in one go. Any other block gives None."""
    if column.parse is cells.text:
        joined = "".join(texts)
        is_plain = joined.isascii() and joined.isprintable() and "#" not in joined and " " not in joined
        return texts if is_plain and all(texts) and max(map(len, texts)) <= limits.CELL_CHARACTERS else None
    if column.parse is cells.price:
        joined = " ".join(texts) + " "
        if PLAIN_PRICES.fullmatch(joined) and joined.count(" ") == len(texts):
            habits.current().decimal_marks.add(".")
            return list(map(Decimal, texts))
    return None
