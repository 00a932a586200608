"""Splitting text into rows and cells, whichever separator it uses."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import repeat

from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.rows import EvenLines, RawRow, Rows

SEPARATORS = ",\t;|"
SAMPLE_LINES = 80
SAMPLE_CHARACTERS = 100_000
DECLARED_SEPARATOR = re.compile(r'\A"?sep=([,;|\t])"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
MARKDOWN_RULE = re.compile(r"^ *(?:```\w*|\|?(?: *:?-{2,}:? *\|)+[-: ]*)$", re.MULTILINE)
FORMULA_MARKS = "-=+@\t\r\n"
GUARDED = re.compile(f"'+[{FORMULA_MARKS}]")


def split_text(text: str, file: str, header_score: Callable[[list[RawRow]], int]) -> Sequence[RawRow]:
    """The rows that hold anything. The separator is the one that gives the best header, then the most even rows."""
    limits.check(file, text.count("\n"), limits.ROWS, "rows")
    if "```" in text or "---" in text:
        text = MARKDOWN_RULE.sub("", text)
    if declared := DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(
            text[:SAMPLE_CHARACTERS].lstrip("\n").split("\n", SAMPLE_LINES)[:SAMPLE_LINES], header_score
        )
    limits.check(file, text.count(separator) + text.count("\n"), limits.CELLS, "cells")
    lines = text.rstrip("\n").split("\n")
    widths = set(map(str.count, lines, repeat(separator)))
    limits.check(file, max(widths), limits.COLUMNS, "columns")
    is_guarded = "'" in text and any(f"'{mark}" in text for mark in FORMULA_MARKS)
    if len(widths) == 1 and '"' not in text and not is_guarded and _none_is_empty(lines, separator):
        return EvenLines(lines, separator)
    split = _quoted_rows(lines, separator, file) if '"' in text else (line.split(separator) for line in lines)
    rows = (list(map(str.strip, row)) for row in split)
    if is_guarded:
        rows = ([cell[1:] if cell[:1] == "'" and GUARDED.match(cell) else cell for cell in row] for row in rows)
    return Rows([(number, row) for number, row in enumerate(rows, 1) if any(row)], separator)


def _none_is_empty(lines: list[str], separator: str) -> bool:
    return all(map(str.strip, map(str.strip, lines, repeat(f"{separator} \t"))))


def _separator(lines: list[str], header_score: Callable[[list[RawRow]], int]) -> str:
    sample = "".join(lines)
    used = [separator for separator in SEPARATORS if separator in sample]
    if len(used) == 1 and used[0] in lines[0]:
        return used[0]
    return max(SEPARATORS, key=lambda candidate: _fit(lines, candidate, header_score))


def _fit(lines: list[str], separator: str, header_score: Callable[[list[RawRow]], int]) -> tuple[int, int, int]:
    rows: list[RawRow] = []
    with suppress(csv.Error):
        rows.extend((0, row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True) if any(row))
    widths = Counter(len(row) for _, row in rows if len(row) > 1)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return header_score(rows), count, width


def _quoted_rows(lines: list[str], separator: str, file: str) -> Iterator[list[str]]:
    """A quoted cell may hold line breaks, but one that has swallowed whole rows comes of a stray quote."""
    reader = csv.reader((f"{line}\n" for line in [*lines, ""]), delimiter=separator, skipinitialspace=True)
    row_number = line_number = 0
    try:
        for row in reader:
            if reader.line_num > line_number + 1:
                swallowed = max(cell.count(separator) for cell in row if "\n" in cell)
                if reader.line_num > len(lines) or swallowed >= max(lines[line_number].count(separator), 2):
                    raise csv.Error
            row_number, line_number = row_number + 1, reader.line_num
            yield row
    except csv.Error:
        message = 'A quote (") opens here and is not closed, or the cell is far too long. Close or remove the quote.'
        raise BadInput(Problem(message, file, row_number + 1)) from None
