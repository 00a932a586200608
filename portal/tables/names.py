"""Finding a name, such as a location's, however its case and spacing were typed."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Generic, TypeVar

T = TypeVar("T")


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join(name.split()).casefold()


class NameIndex(Generic[T]):
    """A cell parser that gives the value filed under a name, or suggests the nearest names."""

    def __init__(self, values: Mapping[str, T], noun: str = "location") -> None:
        self._values = values
        self._names = {name_key(name): name for name in values}
        self._noun = noun

    def __call__(self, cell: str) -> T:
        name = cell if cell in self._values else self._names.get(name_key(cell))
        if name is None:
            near = [self._names[key] for key in get_close_matches(name_key(cell), self._names)]
            cure = f"Did you mean {' or '.join(near)}?" if near else "Check its spelling."
            raise ValueError(f"There is no {self._noun} “{cell}”. {cure}")
        return self._values[name]
