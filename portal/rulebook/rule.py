"""What a rule is. Each app declares its own as module-level names in its `rules.py`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, TypeVar

from portal.tables import cells

T = TypeVar("T")
Number = TypeVar("Number", int, Decimal)


@dataclass(frozen=True)
class Rule(Generic[T]):
    """A setting of the market. Values are stored as the text that `parse` reads; it raises ValueError with the cure."""

    key: str
    section: str
    label: str
    default: str
    parse: Callable[[str], T]
    help: str = ""


@dataclass(frozen=True)
class OneOf:
    """A parser for a rule with a few values, each with its label."""

    labels: Mapping[str, str]

    def __call__(self, text: str) -> str:
        if text not in self.labels:
            raise ValueError(f"Choose one of {', '.join(self.labels)}.")
        return text


def yes_or_no(text: str) -> bool:
    if text.lower() not in ("yes", "no"):
        raise ValueError("Write yes or no.")
    return text.lower() == "yes"


def _within(parse: Callable[[str], Number], least: Number, most: Number) -> Callable[[str], Number]:
    def checked(text: str) -> Number:
        if not least <= (value := parse(text)) <= most:
            raise ValueError(f"Give a number from {least:,} to {most:,}.")
        return value

    return checked


def whole(least: int, most: int) -> Callable[[str], int]:
    return _within(cells.whole_number, least, most)


def decimal(least: int | str, most: int | str) -> Callable[[str], Decimal]:
    return _within(cells.number, Decimal(least), Decimal(most))


share = cells.share
