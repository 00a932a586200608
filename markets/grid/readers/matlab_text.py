"""The statements, matrices and lists of names in a MATLAB file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from portal.errors import BadInput, Problem
from portal.tables import limits

# A quote after a name or a bracket transposes; anywhere else it opens a string.
STRING = r"""'(?<![\w\])}.']')(?:[^'\n]|'')*+'|"[^"\n]*+\""""
COMMENT_OR_STRING = re.compile(rf"{STRING}|%[^\n]*|\#[^\n]*|\.\.\.[^\n]*\n")
BLOCK_MARK = re.compile(r"^[ \t]*%([{}])[ \t]*$", re.MULTILINE)
OUTER_MARK = re.compile(rf"{STRING}|[\[\](){{}};,\n]")
INNER_MARK = re.compile(rf"{STRING}|\[|\]|\(|\)|\{{|\}}")
CONTINUED = "\v"  # Stands for `...` and its line end: a blank that still counts as a line.


class Statement(NamedTuple):
    row: int
    text: str


def statements(text: str, file: str) -> Iterator[Statement]:
    """Each statement, without comments, and the row on which it starts."""
    code = COMMENT_OR_STRING.sub(_without_comment, _without_blocks(text)) + "\n"
    row, start, position, depth = 1, 0, 0, 0
    while mark := (INNER_MARK if depth else OUTER_MARK).search(code, position):
        position = mark.end()
        if mark[0] in "[({":
            depth += 1
        elif mark[0] in "])}":
            depth -= 1
            if depth < 0:
                raise BadInput(Problem("A bracket closes here that was never opened. Remove it.", file, row))
        elif mark[0] in ";,\n":
            if statement := code[start : mark.start()].strip():
                yield Statement(row, statement)
            row += code.count("\n", start, position) + code.count(CONTINUED, start, position)
            start = position
    if depth:
        raise BadInput(Problem("A bracket opens here and never closes. Was the file cut short?", file, row))


def matrix_rows(literal: Statement, file: str) -> list[tuple[int, list[str]]]:
    """The rows of `[...]` as their row in the file and their cells."""
    limits.check(file, literal.text.count(";"), limits.ROWS, "rows")
    found = []
    row, count = literal.row, 0
    for line in literal.text[1:-1].replace(",", " ").split("\n"):
        for part in line.split(";"):
            if cells := part.split(maxsplit=limits.COLUMNS):
                found.append((row, cells))
                count += len(cells)
                if len(cells) > limits.COLUMNS or count > limits.CELLS:
                    limits.check(file, count, limits.CELLS, "cells")
                    limits.check(file, len(cells), limits.COLUMNS, "columns")
        row += 1 + line.count(CONTINUED)
    return found


def strings(literal: Statement) -> list[str]:
    """The strings in `{...}`, trimmed."""
    return [text[1:-1].replace("''", "'").strip() for text in re.findall(STRING, literal.text)]


def _without_comment(found: re.Match[str]) -> str:
    return {"%": "", "#": "", ".": CONTINUED}.get(found[0][0], found[0])


def _without_blocks(text: str) -> str:
    """Blank out what lies between `%{` and `%}`, which may nest."""
    if "%{" not in text:
        return text
    parts, position, depth = [], 0, 0
    for mark in BLOCK_MARK.finditer(text):
        between = text[position : mark.start()]
        parts.append("\n" * between.count("\n") if depth else between)
        depth, position = max(depth + (1 if mark[1] == "{" else -1), 0), mark.end()
    return "".join(parts) + ("" if depth else text[position:])
