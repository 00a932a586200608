"""The sections, records and fields of a PSS/E RAW file."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.wording import printable, quoted

VERSIONS = range(29, 36)
HEADER = re.compile(r"(?:\s*+(?:@!|```)[^\n]*+\n)*+\s*+(?=[01][, \t/\n])")
# Commas or blanks part fields, and a slash starts a comment. A quote closes only at a field's end: 'O'NEIL' is a name.
FIELD = re.compile(r"""\s*+('.*?'(?=[\s,/]|$)|".*?"(?=[\s,/]|$)|['"].*|[^\s,/]*+)\s*+(?:,|/.*)?""")
VERSION_IN_COMMENT = re.compile(r"(?:PSS\W*(?:R|TM)?\W*E\W*|RAWD?|REV\w*\W*)([0-9]{2})\b", re.IGNORECASE)
# Each section, by the words that name it in the comment on the line before. Longer names come before those within them.
SECTION_WORDS = {
    "fixed shunt": "FIXED (BUS )?SHUNT",
    "switched shunt": "SWITCHED SHUNT",
    "correction": "(TRANSFORMER )?IMPEDANCE CORR",
    "switch": "(SYSTEM )?SWITCHING DEVICE",
    "bus": "BUS",
    "load": "LOAD",
    "generator": "GENERATOR",
    "branch": "(NON.?TRANSFORMER )?BRANCH",
    "transformer": "TRANSFORMER",
    "area": "AREA",
    "dc": "TWO.?TERMINAL",
    "vsc": "VSC|VOLTAGE SOURCE",
    "multi-terminal dc": "MULTI.?TERMINAL",
    "multi-section": "MULTI.?SECTION",
    "zone": "ZONE",
    "transfer": "INTER.?AREA",
    "owner": "OWNER",
    "facts": "FACTS",
    "gne": "GNE",
    "induction machine": "INDUCTION",
    "substation": "SUBSTATION",
}


class FieldError(ValueError):
    def __init__(self, row: int, name: str, message: str) -> None:
        super().__init__(message)
        self.row, self.name = row, name


@dataclass(slots=True)
class Line:
    """Fields go by their place from 0. One that is left out has its default, if it has any."""

    row: int
    fields: list[str]

    def raw(self, place: int) -> str:
        return self.fields[place] if place < len(self.fields) else ""

    def text(self, place: int, default: str = "") -> str:
        field = self.raw(place)
        return printable((field[1:-1] if field[:1] in ("'", '"') else field).strip()) or default

    def number(self, place: int, name: str, default: float | None = None) -> float:
        field = self.raw(place)
        if not field:
            if default is None:
                raise FieldError(self.row, name, "This value is missing. Fill it in.")
            return default
        try:
            value = float(field.lower().replace("d", "e"))
        except ValueError:
            message = f"{quoted(field)} is not a number. Correct it, or the version in the file's first line."
            raise FieldError(self.row, name, message) from None
        if not abs(value) < limits.LARGEST_NUMBER:
            raise FieldError(self.row, name, f"{quoted(field)} is not finite, or is far too large. Correct it.")
        return value

    def whole(self, place: int, name: str, default: int | None = None, among: range | None = None) -> int:
        value = self.number(place, name, default)
        if value % 1 or (among and int(value) not in among):
            wanted = f"from {among[0]} to {among[-1]}" if among else "a whole number"
            message = f"{value:g} is not {wanted}. Correct it, or the version in the file's first line."
            raise FieldError(self.row, name, message)
        return int(value)


Record = list[Line]


def is_raw(text: str) -> bool:
    return bool(HEADER.match(text))


class RawFile:
    """The header's facts, and then the records, which can be read once."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.counts: dict[str, int] = defaultdict(int)
        self.first_rows: dict[str, int] = {}
        found = HEADER.match(text)
        skipped = text.count("\n", 0, found.end()) if found else 0
        self._texts = text.split("\n")
        limits.check_lines(file, self._texts)
        header = self._line(skipped + 1)
        self.title = printable(" ".join("".join(self._texts[skipped + 1 : skipped + 2]).split()))
        self._first_row = header.row + 3
        self.base_mva = header.number(1, "SBASE", 100.0)
        if header.whole(0, "IC") or self.base_mva <= 0:
            message = "This file only changes another case, or has no MVA base. Export the whole case."
            raise FieldError(header.row, "IC", message)
        self.stated_version = header.whole(2, "REV", 0) or self._commented_version(header)
        self.version = self.stated_version or self._apparent_version()
        if self.version not in VERSIONS:
            message = f"Version {self.version} is not read. Export the case as version {VERSIONS[0]} to {VERSIONS[-1]}."
            raise FieldError(header.row, "REV", message)

    def records(self) -> Iterator[tuple[str, Record]]:
        """Each record with the name of its section."""
        lines, order = self._lines(), _sections(self.version)
        place, line = 0, self._after_system_data(lines)
        while line and line.fields[0].upper() != "Q" and place < len(order):
            section = order[place]
            if line.fields[0] == "0" and (len(line.fields) < 3 or place <= order.index("transformer")):
                place = place if section == "substation" else self._next_section(order, place, line)
            else:
                more = _further_lines(section, line)
                record = [line, *islice(lines, more)]
                if len(record) <= more:
                    raise BadInput(Problem("The file ends within this record. Export it again.", self.file, line.row))
                self.counts[section] += 1
                self.first_rows.setdefault(section, line.row)
                yield section, record
            line = next(lines, None)
        if line is None and place <= order.index("transformer"):
            message = f"The file ends within its {order[place]} data, so it was cut short. Export it again."
            raise BadInput(Problem(message, self.file, len(self._texts)))

    def _line(self, row: int) -> Line:
        fields = FIELD.findall(self._texts[row - 1])
        while len(fields) > 1 and not fields[-1]:
            fields.pop()
        if fields[-1][:1] in ("'", '"') and not fields[-1][1:].rstrip().endswith(fields[-1][0]):
            raise BadInput(Problem("A quote opens here and is not closed. Close it.", self.file, row))
        return Line(row, fields)

    def _lines(self) -> Iterator[Line]:
        for row in range(self._first_row, len(self._texts) + 1):
            text = self._texts[row - 1].lstrip()
            if text and not text.startswith(("@!", "/", "```")):
                yield self._line(row)

    def _after_system_data(self, lines: Iterator[Line]) -> Line | None:
        """From version 34, solver settings may come first. They start with a word, and end as a section does."""
        line = next(lines, None)
        while line and line.fields[0].isalpha() and line.fields[0].upper() != "Q":
            line = next(lines, None)
        return next(lines, None) if line and line.fields[0] == "0" else line

    def _next_section(self, order: list[str], place: int, end: Line) -> int:
        """The next in the version's order, unless the comment names a later one: some programs leave sections out."""
        named = self._texts[end.row - 1].upper().partition("BEGIN")[2].removeprefix(" OF").strip()
        section = next((name for name, words in SECTION_WORDS.items() if re.match(words, named)), None)
        if section in ("fixed shunt", "switch") and section not in order:
            message = f"Version {self.version} has no {section} data. Correct the version in the file's first line."
            raise BadInput(Problem(message, self.file, end.row))
        # The sections after the transformers come in any order without harm, as they are only counted.
        possible = order[min(place, order.index("area")) :]
        return order.index(section) if section and section in possible else place + 1

    def _commented_version(self, header: Line) -> int:
        found = VERSION_IN_COMMENT.search(self._texts[header.row - 1].partition("/")[2])
        return int(found[1]) if found else 0

    def _apparent_version(self) -> int:
        """Up to version 30 a bus has its shunt, a decimal, where later ones have its area."""
        first = next(self._lines(), Line(0, [""]))
        if not first.fields[0].isdigit() or first.fields[0] == "0":
            return 34
        return 30 if "." in first.raw(4) + first.raw(5) or (len(first.fields) == 11 and "." not in first.raw(7)) else 33


def _sections(version: int) -> list[str]:
    listed = (
        ["bus", "load"]
        + ["fixed shunt"] * (version >= 31)
        + ["generator", "branch"]
        + ["switch"] * (version >= 34)
        + ["transformer", "area", "dc", "vsc"]
        + ["switched shunt"] * (version < 31)
        + ["correction", "multi-terminal dc", "multi-section", "zone", "transfer", "owner", "facts"]
        + ["switched shunt"] * (version >= 31)
    )
    return [*listed, "gne", "induction machine", "substation"]


def _further_lines(section: str, first: Line) -> int:
    if section == "transformer":
        return 4 if first.whole(2, "K", 0) else 3
    if section == "multi-terminal dc":
        return sum(first.whole(place, "NCONV, NDCBS or NDCLN", 0, range(1000)) for place in (1, 2, 3))
    return 2 if section in ("dc", "vsc") else 0
