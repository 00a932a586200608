"""Putting what users typed into messages."""

from collections.abc import Iterable
from itertools import islice

LONGEST_QUOTE = 80


def printable(text: str, most: int = 200) -> str:
    """The start of the text, with nothing in it that a terminal or a database would act on."""
    text = text[:most]
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(text: str) -> str:
    return f"“{printable(text, LONGEST_QUOTE)}{'…' if len(text) > LONGEST_QUOTE else ''}”"


def some(items: Iterable[object], total: int, most: int = 5) -> str:
    """The first few of `total` items: `1, 2, 3, 4, 5 and 20 more`."""
    shown = ", ".join(map(str, islice(items, most)))
    return shown if total <= most else f"{shown} and {total - most:,} more"
