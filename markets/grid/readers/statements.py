"""The words of PSS/E's subsystem, monitored-element and contingency files."""

import re
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain

from markets.grid.readers.elements import Element, Elements
from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.reader import Complaints
from portal.tables.source import Source
from portal.tables.wording import printable, quoted

Warn = Callable[[Problem], None]
WORD = re.compile(r"""'(.*?)(?:'(?=[\s,/]|$)|$)|"([^"]*)"?|(/.*)|((?:[^\s,/]|/(?![/*]))+)""")
COMMENT = re.compile(r"\s*(?:COM\b|#|!|@!|```)", re.IGNORECASE)
KIND_BY_OPENING = {
    "CONTINGENCY": ".con",
    "SINGLE": ".con",
    "DOUBLE": ".con",
    "MONITOR": ".mon",
    "SUBSYSTEM": ".sub",
    "SYSTEM": ".sub",
}


def print_warning(problem: Problem) -> None:
    print(problem, file=sys.stderr)


class Line:
    """One statement, whose words are taken from the left. What does not fit raises ValueError with the cure."""

    def __init__(self, row: int, text: str) -> None:
        self.row, self.text = row, text.strip()
        found = () if COMMENT.match(text) else WORD.finditer(text)
        self.words = deque(word[word.lastindex or 0].strip() for word in found if not word[3])

    def starts(self, *keywords: str) -> bool:
        return bool(self.words) and self.words[0].upper() in keywords

    def take(self, *keywords: str) -> str:
        """The next word, in capitals, if it is one of these; otherwise nothing."""
        return self.words.popleft().upper() if self.starts(*keywords) else ""

    def expect(self, *keywords: str) -> str:
        if not self.starts(*keywords):
            raise self.unsupported()
        return self.take(*keywords)

    def word(self) -> str:
        if not self.words:
            raise ValueError(f"{quoted(self.text)} stops short. Complete the statement.")
        return printable(self.words.popleft())

    def has_number(self) -> bool:
        return bool(self.words and re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]*)?", self.words[0]))

    def number(self) -> float:
        if not self.has_number():
            raise ValueError(f"{quoted(self.text)} has {quoted(self.word())} where a number belongs. Correct it.")
        return float(self.word())

    def finish(self) -> None:
        if self.words:
            raise self.unsupported()

    def unsupported(self) -> ValueError:
        return ValueError(f"The statement {quoted(self.text)} is not supported. Rewrite it, or start it with COM.")


class Script(Complaints):
    """A file's statements, and the network that they speak of. `kind` is the suffix of the file that is wanted."""

    def __init__(self, source: Source, kind: str, elements: Elements, warn: Warn) -> None:
        text = source.text(any_code_page=True)
        limits.check(source.name, text.count("\n"), limits.ROWS, "rows")
        self.file, self.problems, self.elements, self._warn = source.name, [], elements, warn
        rows = text.split("\n")
        limits.check_lines(source.name, rows)
        self._lines: Iterator[Line] = (line for line in map(Line, range(1, len(rows) + 1), rows) if line.words)
        if first := next(self._lines, None):
            if (found := KIND_BY_OPENING.get(first.words[0].upper(), kind)) != kind:
                message = f"This is a {found} file, and a {kind} file belongs here. Give that one."
                raise BadInput(Problem(message, source.name, first.row))
            self._lines = chain([first], self._lines)

    def warn(self, line: Line, message: str) -> None:
        self._warn(Problem(message, self.file, line.row))

    def statements(self) -> Iterator[Line]:
        """The outermost statements. As in PSS/E, an END among them ends the file."""
        for line in self._lines:
            if not line.starts("END"):
                if not self._sets_naming(line):
                    yield line
            elif not self.problems:  # After a fault, this may be the END of a block that was not understood.
                break
        if unread := next((line for line in self._lines if not line.starts("END")), None):
            self.warn(unread, "An END above closes the file, so nothing is read from here on. Remove it to read more.")

    def block(self, opening: Line, *outer: str) -> Iterator[Line]:
        """The statements up to the END of a block. One that starts with an `outer` word shows that it has none."""
        for line in self._lines:
            if line.starts("END"):
                return
            if line.starts(*outer):
                self.complain(opening.row, "", f"{quoted(opening.text)} has no END before row {line.row}. Add one.")
            elif not self._sets_naming(line):
                yield line
        self.complain(opening.row, "", f"{quoted(opening.text)} has no END. Add one. Was the file cut short?")

    def skip_block(self, opening: Line, warning: str) -> None:
        self.warn(opening, warning)
        deque(self.block(opening), maxlen=0)

    def lines_from(self, line: Line) -> Iterator[Line]:
        """What is left of this line, and then the next ones, for a block that finds its own end."""
        return chain([line], self._lines)

    @contextmanager
    def reading(self, line: Line) -> Iterator[None]:
        """Note a fault in this statement, and go on to the next."""
        try:
            yield
        except ValueError as error:
            self.complain(line.row, "", str(error))

    def bus(self, line: Line) -> int:
        return self.elements.bus(abs(int(line.number()))) if line.has_number() else self.elements.bus_named(line.word())

    def element(self, line: Line) -> Element:
        """`FROM BUS i TO BUS j [TO BUS k] [CIRCUIT c]`, in which the keywords may be left out. The circuit is 1."""
        line.take("FROM", "AT")
        is_bare = not line.take("BUS")
        buses = [self.bus(line)]
        while len(buses) < 3 and (line.take("TO") or len(buses) == 1 or (is_bare and self._has_third_bus(line))):
            line.take("BUS")
            buses.append(self.bus(line))
        has_circuit = line.take("CKT", "CIRCUIT", "CIRCUITS", "ID") or (is_bare and line.words)
        circuit = line.word() if has_circuit else "1"
        line.finish()
        return self.elements.between(buses, circuit)

    def _has_third_bus(self, line: Line) -> bool:
        return len(line.words) > 1 and line.has_number()

    def _sets_naming(self, line: Line) -> bool:
        """Numbers and names are told apart by their look, so these statements need no following."""
        return line.starts("BUSNUMBERS", "BUSNAMES", "BRANCHNAMES")
