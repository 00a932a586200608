"""Reading a command's arguments as cells are read."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def argument(parse: Callable[[str], T]) -> Callable[[str], T]:
    """A cell parser as an argument's `type`. Given one directly, argparse would drop its message."""

    def read(text: str) -> T:
        try:
            return parse(text.strip())
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return read
