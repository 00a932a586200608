"""Telling PSS/E and MATPOWER study files from plain tables, by what they hold."""

import re
from pathlib import PurePath
from typing import Literal

from portal.tables import archives
from portal.tables.source import Source

CHANGE_TABLE = re.compile(r"^[ \t]*(?:function\b|chgtab[ \t]*=|define_constants)", re.MULTILINE)
PSSE_END = re.compile(r"^[ \t]*END[ \t]*(?:/.*)?$", re.MULTILINE | re.IGNORECASE)
PSSE_STATEMENT = re.compile(
    r"^[ \t]*(?:MONITOR[ \t]|(?:SINGLE|DOUBLE)[ \t]+\w+[ \t]+(?:IN|FROM)\b)", re.MULTILINE | re.IGNORECASE
)
BRANCH_HEADING = re.compile(
    r'(?:^|[,;|\t])[ "]{0,9}(?:branch|from.?bus)[ "]*(?:$|[,;|\t])', re.MULTILINE | re.IGNORECASE
)


def kind_of(source: Source) -> Literal["empty", "table", "psse", "matpower"]:
    """A table's names may read like statements, as `Double circuit from Elm` does, so its header outweighs those."""
    if archives.is_workbook(source):
        return "table"
    text = source.text(any_code_page=True)
    if not text.strip():
        return "empty"
    if CHANGE_TABLE.search(text):
        return "matpower"
    if PurePath(source.name).suffix.lower() in (".con", ".mon") or PSSE_END.search(text):
        return "psse"
    return "psse" if PSSE_STATEMENT.search(text) and not BRANCH_HEADING.search(text) else "table"
