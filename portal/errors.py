"""The ways in which Tieline says no. Each message names the place and the cure."""

from collections.abc import Iterable
from dataclasses import dataclass


class Refused(Exception):
    """The market's rules do not allow this. `field` names the input at fault, where there is one."""

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault in a file. `row` counts from 1, as the user's editor or spreadsheet does."""

    message: str
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        parts = (self.file, self.row and f"row {self.row}", self.column and f"column {self.column}")
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.message}" if place else self.message


class BadInput(Exception):
    """Input that cannot be used, with every fault that was found in it."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
