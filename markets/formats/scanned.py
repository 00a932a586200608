"""What was read from a file, for callers that have checks of their own to add."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from portal.errors import Problem
from portal.tables.reader import Complaints

T = TypeVar("T")


@dataclass
class Scanned(Complaints, Generic[T]):
    """The rows that could be read, each with its number in the file, and every fault found so far."""

    file: str
    items: list[T]
    row_numbers: list[int]
    problems: list[Problem]

    def accepted(self) -> list[T]:
        self.raise_problems()
        return self.items
