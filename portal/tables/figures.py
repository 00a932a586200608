"""Numbers as people write them: `$1,234.50`, `(12.00)`, `1.234,5`, `1 234,5`, `12-`, `1.2E+3`, `10 MW`."""

import re
import unicodedata
from decimal import Decimal

from portal.tables import habits, limits
from portal.tables.wording import quoted

PLAIN = re.compile(r"-?[0-9]{1,15}(\.(?:[0-9]{1,2}|[0-9]{4,20}))?").fullmatch
DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?P<currency>(?:US)?\$|USD)? ?(?P<open2>\()?(?P<sign2>[-+])?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.])?)(?P<exponent>E[-+]?[0-9]{1,3})?(?P<sign3>-)?(?P<close>\))?"
    r" ?(?P<unit>(?:\$|USD)?(?: ?/ ?MWH?)?|MWH?|MVA)(?P<close2>\))?"
)
GROUPED = {
    ".": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]*)?"),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]+)?"),
}
LOOK_ALIKES = str.maketrans("−–‐‑’", "----'")
LONGEST = 60
SMALLEST = Decimal("1e-30")


def parse(cell: str, units: tuple[str, ...] | None = None) -> Decimal:
    """The number in the cell. `units` lists those that may stand beside it; by default, any of the market's."""
    if plain := PLAIN(cell):
        if plain[1]:
            habits.current().decimal_marks.add(".")
        value = Decimal(cell)
        return value or value.copy_abs()
    text = " ".join(unicodedata.normalize("NFKC", cell[: LONGEST + 1]).translate(LOOK_ALIKES).upper().split())
    parts = DRESSED.fullmatch(text) if len(cell) <= LONGEST else None
    if not parts or not any(map(str.isdigit, parts["digits"])):
        raise _not_a_number(cell)
    unit = ("$" if parts["currency"] else "") + parts["unit"].replace("USD", "$").replace(" ", "")
    if unit and units is not None and unit not in units:
        raise ValueError(f"{quoted(cell)} is in the wrong unit. Give it in {units[0]}.")
    signs = [sign for name in ("sign", "sign2", "sign3", "open", "open2") if (sign := parts[name])]
    if len(signs) > 1 or text.count("(") != text.count(")"):
        raise _not_a_number(cell)
    value = Decimal(_with_decimal_point(parts["digits"], cell, bool(parts["exponent"])) + (parts["exponent"] or ""))
    if value >= limits.LARGEST_NUMBER:
        raise ValueError(f"{quoted(cell)} is too large to be meant. Check the figure.")
    if value < SMALLEST:
        return Decimal(0)
    value = Decimal(f"{value:f}")
    return value.copy_negate() if signs and signs != ["+"] else value


def _not_a_number(cell: str) -> ValueError:
    if cell.startswith("#"):
        return ValueError(f"{quoted(cell)} is a spreadsheet's error, not a number. Correct the cell.")
    if cell.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return ValueError(f"{quoted(cell)} is not a finite number. Write one like 1234.5.")
    return ValueError(f"{quoted(cell)} is not a number. Write it like 1234.5.")


def _with_decimal_point(digits: str, cell: str, has_exponent: bool) -> str:
    marks = [mark for mark, pattern in GROUPED.items() if pattern.fullmatch(digits)]
    if not marks:
        raise _not_a_number(cell)
    if len(marks) == 1:
        mark = marks[0]
        habits.current().decimal_marks.add(mark)
    elif "." in digits or "," in digits:
        mark = digits[-4] if has_exponent else _likely_mark(digits, cell)
    else:
        mark = "."
    return "".join(letter for letter in digits if letter.isdigit() or letter == mark).replace(",", ".")


def _likely_mark(digits: str, cell: str) -> str:
    """The decimal mark of a number like 1.234 or 1,234, which the file's other numbers or its separator must show."""
    file = habits.current()
    if file.all_seen:
        has_point = "." in digits
        if file.decimal_marks == {"."}:
            return "."
        # A workbook's own numbers arrive here with a point, whatever the text cells beside them use.
        if file.decimal_marks == {","} and (file.separator or not has_point):
            return ","
        # Semicolons are what spreadsheets write where the comma is the decimal mark; tabs may come from anywhere.
        if not file.decimal_marks and file.separator != ";" and (has_point or file.separator != "\t"):
            return "."
    whole, fraction = digits[:-4], digits[-3:]
    raise habits.Unclear(
        f"{quoted(cell)} is ambiguous: its {'point' if '.' in digits else 'comma'} could mark thousands or decimals. "
        f"Write {whole}{fraction} or {whole}.{fraction}0."
    )
