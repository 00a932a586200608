"""Putting what users typed into messages."""

from collections.abc import Iterable
from itertools import islice

LONGEST_QUOTE = 80


def quoted(text: str) -> str:
    """In quotes, cut short if long, and with nothing that a terminal would act on."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:LONGEST_QUOTE])
    return f"“{shown}{'…' if len(text) > LONGEST_QUOTE else ''}”"


def some(items: Iterable[object], total: int, most: int = 5) -> str:
    """The first few of `total` items: `1, 2, 3, 4, 5 and 20 more`."""
    shown = ", ".join(map(str, islice(items, most)))
    return shown if total <= most else f"{shown} and {total - most:,} more"
