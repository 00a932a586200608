"""The most that Tieline reads. Each limit is checked before the memory for it is taken."""

from portal.errors import BadInput, Problem

MEGABYTE = 1_000_000

FILE_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 200 * MEGABYTE
ARCHIVE_MEMBERS = 2_000
ROWS = 1_048_576  # What a spreadsheet holds.
COLUMNS = 1_000
CELLS = 16_000_000
CELL_CHARACTERS = 2_000
LINE_CHARACTERS = 2_000
XML_DEPTH = 32
XML_ELEMENTS = 2_000_000
WORKBOOK_MEMORY_BYTES = 1_000 * MEGABYTE
WORKBOOK_SECONDS = 60
LARGEST_NUMBER = 10**15
LARGEST_MW = 10**6
LARGEST_PRICE = 10**8  # In $/MW for a whole term.
CONTINGENCIES = 200_000
PROBLEMS = 10_000


def check(file: str, count: int, most: int, what: str) -> None:
    """Refuse a file that has more than `most` of `what`."""
    if count > most:
        raise BadInput(Problem(f"This file has more than {most:,} {what}, which is the limit. Split it.", file))


def check_lines(file: str, lines: list[str]) -> None:
    if max(map(len, lines)) > LINE_CHARACTERS:
        row = next(row for row, line in enumerate(lines, 1) if len(line) > LINE_CHARACTERS)
        message = f"This line has more than {LINE_CHARACTERS:,} characters, which is the limit. Shorten it."
        raise BadInput(Problem(message, file, row))


def check_size(file: str, size: int, most: int, state: str = "is") -> None:
    if size > most:
        message = f"This file {state} over {most // MEGABYTE} MB, which is the limit. Split it or leave data out."
        raise BadInput(Problem(message, file))
