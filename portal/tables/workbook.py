"""Reading spreadsheets: XLSX, XLS, XLSB and ODS."""

import json
import subprocess
import sys
from pathlib import Path

from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.rows import Rows
from portal.tables.source import Source

READER = Path(__file__).with_name("workbook_process.py")
FAULTS = {
    "locked": "This workbook has a password. Save it without one.",
    "formulas": "This workbook's formulas have no saved values. Open it in a spreadsheet program and save it.",
    "damaged": "This workbook is damaged, or is no spreadsheet. Save it again as XLSX or CSV.",
    "large": f"This workbook is too large to read: the limit is {limits.CELLS:,} cells in {limits.COLUMNS:,} columns. "
    "Delete the sheets, rows and columns that are not needed, or save it as CSV.",
}


def visible_sheets(source: Source) -> dict[str, Rows]:
    """The rows of each visible sheet that has any.

    The spreadsheet library takes memory for every cell up to the furthest one, and a damaged file can abort it,
    so it runs in a process of its own, with a cap on memory and time.
    """
    caps = (limits.WORKBOOK_MEMORY_BYTES, limits.CELLS, limits.COLUMNS)
    command = [sys.executable, "-P", str(READER), *map(str, caps)]
    try:
        done = subprocess.run(command, input=source.data, capture_output=True, timeout=limits.WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise BadInput(Problem(FAULTS["large"], source.name)) from None
    if done.returncode > 0:
        raise RuntimeError(f"The workbook reader could not run: {done.stderr.decode(errors='replace')}")
    answer = "large" if done.returncode else done.stdout.decode()  # Out of memory, it dies of a signal.
    if answer in FAULTS:
        raise BadInput(Problem(FAULTS[answer], source.name))
    return {name: Rows(map(tuple, rows)) for name, rows in json.loads(answer).items() if rows}
