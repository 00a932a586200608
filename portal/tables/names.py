"""Finding a name, such as a location's, however its case and spacing were typed."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import Generic, TypeVar

from portal.tables import habits, limits
from portal.tables.decoding import tidy
from portal.tables.wording import quoted, some

T = TypeVar("T")
WHOLE_NUMBER = re.compile(r"0*([0-9]{1,15}|[0-9]{1,3}(?:,[0-9]{3})+)(?:[.,]0{1,2})?")
SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]{1,18})?e\+[0-9]{2}")
LONGEST_COMPARED = 100


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join((name if name.isascii() else unicodedata.normalize("NFKC", tidy(name))).split()).casefold()


def word_key(word: str) -> str:
    """What `Bid ID`, `bid_id` and `BIDID` have in common; for headings and keywords."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", word[:200]).casefold()))


def spelt_alike(names: list[str]) -> list[str]:
    """Each name as it was first spelt, so that `ACME` and `Acme` in one file are not taken for two."""
    firsts: dict[str, str] = {}
    spellings = {name: firsts.setdefault(name_key(name), name) for name in dict.fromkeys(names)}
    return names if len(firsts) == len(spellings) else [spellings[name] for name in names]


def loose_key(name: str) -> str:
    """The same without blanks and underscores, and with a spreadsheet's `1,200.0` as `1200`."""
    key = name_key(name[: limits.CELL_CHARACTERS])
    if SCIENTIFIC.fullmatch(key):
        key = f"{float(key):.15g}"
    if whole := WHOLE_NUMBER.fullmatch(key):
        return whole[1].replace(",", "")
    return re.sub(r"(?<!\d)[ _]+|[ _]+(?!\d)", "", key)


class NameIndex(Generic[T]):
    """A cell parser that gives the value filed under a name, or suggests the nearest names.

    The closest spelling wins, and one that fits two different values equally well is refused.
    """

    def __init__(self, values: Mapping[str, T], noun: str = "location") -> None:
        self._values = values
        self._noun = noun

    def __call__(self, cell: str) -> T:
        if cell in self._values:
            return self._values[cell]
        names = self._by_key.get(name_key(cell)) or self._by_loose_key.get(loose_key(cell))
        if not names:
            raise ValueError(self.lack_of(cell))
        if any(self._values[name] != self._values[names[0]] for name in names):
            raise ValueError(
                f"{quoted(cell)} could be any of {some(map(quoted, names), len(names))}. Spell it exactly."
            )
        return self._values[names[0]]

    def lack_of(self, cell: str) -> str:
        """What to say of a name that is not here."""
        return f"There is no {self._noun} {quoted(cell)}. {self._suggestion(cell)}"

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __contains__(self, cell: str) -> bool:
        return cell in self._values or name_key(cell) in self._by_key or loose_key(cell) in self._by_loose_key

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        return self._filed_by(name_key)

    @cached_property
    def _by_loose_key(self) -> dict[str, list[str]]:
        return self._filed_by(loose_key)

    def _filed_by(self, key: Callable[[str], str]) -> dict[str, list[str]]:
        filed: dict[str, list[str]] = {}
        for name in self._values:
            filed.setdefault(key(name), []).append(name)
        return filed

    def _suggestion(self, cell: str) -> str:
        file = habits.current()
        file.suggestions_left -= 1
        key = name_key(cell[:LONGEST_COMPARED])
        near = get_close_matches(key, self._by_key) if file.suggestions_left >= 0 else []
        return f"Did you mean {' or '.join(self._by_key[k][0] for k in near)}?" if near else "Check its spelling."
