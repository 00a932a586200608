"""Telling PSS/E and MATPOWER study files from plain tables, by what they hold."""

import re
from pathlib import PurePath
from typing import Literal

from portal.tables import archives
from portal.tables.source import Source

CHANGE_TABLE = re.compile(r"^[ \t]*(?:function\b|chgtab[ \t]*=|define_constants)", re.MULTILINE)
PSSE_STATEMENT = re.compile(
    r"^[ \t]*(?:END[ \t]*(?:/.*)?$|MONITOR[ \t]|(?:SINGLE|DOUBLE)[ \t]+\w+[ \t]+(?:IN|FROM)\b)",
    re.MULTILINE | re.IGNORECASE,
)


def kind_of(source: Source) -> Literal["table", "psse", "matpower"]:
    if archives.is_workbook(source):
        return "table"
    text = source.text(any_code_page=True)
    if CHANGE_TABLE.search(text):
        return "matpower"
    is_psse = PSSE_STATEMENT.search(text) or (PurePath(source.name).suffix.lower() in (".con", ".mon") and text.strip())
    return "psse" if is_psse else "table"
