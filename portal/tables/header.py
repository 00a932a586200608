"""A table's columns, and finding them in a header however it was typed."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.names import word_key
from portal.tables.rows import RawRow
from portal.tables.wording import quoted

SEARCHED_ROWS = 60
SURE_HEADINGS = 3  # A row with so many, and with all that are required, is no title.
BRACKETED = re.compile(r"([^(\[]+)[(\[]([^()\[\]]*)[)\]]")
SCALED_UNIT = re.compile(r"\b(?:[kg]wh?|kva|thousands?|millions?|cents?|000s?)\b|[km]\$|\$[km]\b|[%¢€£]", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """An `optional` column may be missing or empty, a `blank` one only empty; either then gives `default`.

    A heading may add a unit in brackets. Where `unit` is set, it must be that one. `near_misses` are headings that
    are not read, and show that an optional column was meant to be given.
    """

    name: str
    parse: Callable[[str], Any] = cells.text
    optional: bool = False
    blank: bool = False
    default: Any = None
    aliases: tuple[str, ...] = ()
    example: str = ""
    unit: str = ""
    near_misses: tuple[str, ...] = ()


def has_columns(rows: Sequence[RawRow], names: Iterable[str]) -> bool:
    """Whether one of the opening rows has all these headings; for telling one layout from another."""
    wanted = set(map(word_key, names))
    return any(wanted <= set(map(word_key, row)) for _, row in rows[:SEARCHED_ROWS])


def header_score(rows: Sequence[RawRow], columns: Sequence[Column]) -> int:
    """How many of the columns the likeliest header row has."""
    return len(_likeliest_header(rows, columns)[1]) if columns else 0


def has_header(rows: Sequence[RawRow], columns: Sequence[Column]) -> bool:
    return _is_complete(_likeliest_header(rows, columns)[1], columns)


def find_header(file: str, rows: Sequence[RawRow], columns: Sequence[Column]) -> tuple[int, dict[str, int]]:
    """The header's index among the rows, and each column's place in it. Rows above it are titles."""
    needed = ", ".join([c.name for c in columns if not c.optional] or [c.name for c in columns])
    if not rows:
        raise BadInput(Problem(f"This file is empty. It needs a header row with {needed}.", file))
    index, found = _likeliest_header(rows, columns)
    number, headings = rows[index]
    if not found:
        raise BadInput(Problem(f"There is no header row. Start the table with one that has {needed}.", file, number))
    unknown = [h for place, h in enumerate(headings) if h and not any(place in at for at in found.values())]
    faults = [(c.name, fault) for c in columns if (fault := _fault(c, found.get(c.name, []), headings, unknown))]
    if faults:
        raise BadInput(Problem(fault, file, number, name) for name, fault in faults)
    return index, {name: places[0] for name, places in found.items()}


def check_unit(column: Column, unit: str) -> str | None:
    """What is wrong with figures in this unit, if anything."""
    stated = word_key(unit).removeprefix("usd").removeprefix("per")
    other = column.unit and re.search("[kmg]w", stated) and stated != word_key(column.unit)
    if other or (SCALED_UNIT.search(unit) and word_key(unit) not in word_key(column.name + column.unit)):
        return f"The figures are in {quoted(unit)}. Convert them to {column.unit or 'plain MW or dollars'}."
    return None


def _likeliest_header(rows: Sequence[RawRow], columns: Sequence[Column]) -> tuple[int, dict[str, list[int]]]:
    spellings = {c.name: [word_key(name) for name in (c.name, *c.aliases)] for c in columns}
    candidates = []
    for index in range(min(len(rows), SEARCHED_ROWS)):
        candidates.append((index, found := _places(rows[index][1], spellings)))
        if len(found) >= SURE_HEADINGS and _is_complete(found, columns):
            break
    return max(candidates, key=lambda found: (_is_complete(found[1], columns), len(found[1])), default=(0, {}))


def _is_complete(found: dict[str, list[int]], columns: Sequence[Column]) -> bool:
    return bool(found) and all(column.optional or column.name in found for column in columns)


def _places(row: list[str], spellings: dict[str, list[str]]) -> dict[str, list[int]]:
    """Where each column stands: under its own name, else an alias, else either with something in brackets."""
    whole: dict[str, list[int]] = {}
    bare: dict[str, list[int]] = {}
    for place, heading in enumerate(row):
        whole.setdefault(word_key(heading), []).append(place)
        if parts := BRACKETED.fullmatch(heading[:200]):
            bare.setdefault(word_key(parts[1]), []).append(place)
    found = {
        name: [keys[key] for keys in (whole, bare) for key in wanted if key and key in keys]
        for name, wanted in spellings.items()
    }
    return {name: places[0] for name, places in found.items() if places}


def _fault(column: Column, places: list[int], headings: list[str], unknown: list[str]) -> str | None:
    if len(places) > 1:
        return "The header has this column twice. Delete or rename one."
    if places:
        heading = headings[places[0]]
        parts = BRACKETED.fullmatch(heading[:200])
        is_listed = word_key(heading) in map(word_key, (column.name, *column.aliases))
        return check_unit(column, parts[2]) if parts and not is_listed else None
    if slips := [heading for heading in unknown if _is_slip(word_key(heading), word_key(column.name))]:
        return f"The header has {quoted(slips[0])}. If that is {column.name}, correct it; if not, rename it."
    if misses := [heading for heading in unknown if word_key(heading) in map(word_key, column.near_misses)]:
        return f"The header has {quoted(misses[0])}, which is not read, and no {column.name}. Add that, or rename it."
    return None if column.optional else f"The header lacks {column.name}. Add that column."


def _is_slip(typed: str, meant: str) -> bool:
    """One letter added, dropped or swapped with the next. An optional column so misspelt would go unread."""
    if min(len(typed), len(meant)) < len("sink"):
        return False
    short, long = sorted((typed, meant), key=len)
    if len(short) < len(long):
        return any(long[:n] + long[n + 1 :] == short for n in range(len(long)))
    return any(typed[:n] + typed[n + 1] + typed[n] + typed[n + 2 :] == meant for n in range(len(typed) - 1))
