"""A record's `quantity_mw` is the column `mw` in every file. These translate where a table meets a record."""

from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")


def field_of(column: str) -> str:
    return "quantity_mw" if column == "mw" else column


def column_of(field: str | None) -> str:
    """The column to name when a file's row is refused for this field."""
    return "mw" if field == "quantity_mw" else field or ""


def as_fields(row: Mapping[str, T]) -> dict[str, T]:
    return {field_of(column): value for column, value in row.items()}
