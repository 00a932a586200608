"""The variables that a MATPOWER file leaves behind.

A case is a program. Its tables and simple arithmetic are followed; a variable that anything else touches is marked
as unknown, and asking for it is refused with the row at fault.
"""

import math
import re

import numpy as np

from markets.grid.readers import matlab_text, matlab_values
from markets.grid.readers.matlab_text import Statement
from markets.grid.readers.matlab_values import Matrix, Unsupported
from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.wording import quoted


def _numbered(names: str) -> dict[str, float]:
    return {name: number for number, name in enumerate(names.split(), 1)}


CONSTANTS = {
    **_numbered("PQ PV REF NONE"),
    **_numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN"),
    **_numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
    **_numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
    **_numbered("CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH CT_TLOAD CT_TAREALOAD"),
    "CT_TGENCOST": 9,
    "CT_TAREAGENCOST": 10,
    **_numbered("CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P"),
    **_numbered("CT_REP CT_REL CT_ADD"),
    "pi": math.pi,
    "Inf": math.inf,
    "inf": math.inf,
    "true": 1,
    "false": 0,
}
ASSIGNMENT = re.compile(
    r"(?P<target>(?P<name>[A-Za-z][\w.]{0,99}+)\s*+(?P<part>[({][^\n\'\"]{0,300}?[)}])?)\s*=(?!=)\s*"
)
FUNCTION = re.compile(r"function\s+(?:(?:\[[\w\s,]*+\]|(\w+))\s*=\s*)?(\w+)")
HARMLESS = re.compile(r"(?:define_constants|disp|fprintf|warning|clc|format)\b|\[[\w\s,]*+\]\s*=\s*idx_\w+|```")
OPENERS = ("if", "for", "while", "switch", "try")
ENDS = ("end", "endif", "endfor", "endwhile", "endfunction")
MOST_STATEMENTS = 2_000


class Workspace:
    """Fields of the function's result go by their bare names: `mpc.bus` is `bus`, as in version 1 files."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.function_name = ""
        self.result = "mpc"
        self._literals: dict[str, Statement] = {}
        self._scalars_at: dict[str, dict[str, float]] = {}  # A table is read late, with the variables of its own time.
        self._values: dict[str, Matrix] = {}
        self._rows: dict[str, list[int]] = {}
        self._unknown: dict[str, Statement] = {}
        self._blocks: list[bool | None] = []  # Whether each open block runs; None where that is not known.
        limits.check(file, sum(map(text.count, "[({")), limits.ROWS, "brackets")
        for count, statement in enumerate(matlab_text.statements(text, file), 1):
            limits.check(file, count, MOST_STATEMENTS, "MATLAB statements")
            if not self._follow(statement):
                break

    def has(self, name: str) -> bool:
        return name in self._literals or name in self._values or name in self._unknown

    def row_of(self, field: str) -> int | None:
        literal = self._literals.get(self._variable(field))
        return literal.row if literal else None

    def length(self, field: str) -> int:
        """How many rows a table has, whatever is in them."""
        literal = self._literals.get(self._variable(field))
        return len(matlab_text.matrix_rows(literal, self.file)) if literal else 0

    def strings(self, field: str) -> list[str]:
        literal = self._literals.get(self._variable(field))
        return matlab_text.strings(literal) if literal and self._variable(field) not in self._unknown else []

    def table(self, field: str) -> tuple[list[int], Matrix]:
        """A table's rows in the file, and its values; both empty where there is no such table."""
        name = self._variable(field)
        if name in self._unknown:
            raise self._refusal(self._unknown[name])
        if name not in self._values and name not in self._literals:
            return [], np.zeros((0, 0))
        matrix = self._lookup(name)
        return self._rows[name], matrix

    def _variable(self, field: str) -> str:
        name = f"{self.result}.{field}"
        return name if self.has(name) else field

    def _refusal(self, statement: Statement) -> BadInput:
        message = f"Tieline does not run MATLAB code such as {quoted(statement.text)}, and the data may depend on it."
        return BadInput(Problem(f"{message} Write the case out with savecase.", self.file, statement.row))

    def _follow(self, statement: Statement) -> bool:
        """Take in one statement, and say whether the function goes on."""
        word = re.split(r"\W", statement.text[:20])[0]
        if function := FUNCTION.match(statement.text):
            if self.function_name:
                return False
            self.result, self.function_name = function[1] or self.result, function[2]
        elif word in OPENERS or word in ("else", "elseif", "case", "otherwise", "catch") or statement.text in ENDS:
            self._branch(word, statement)
        elif False in self._blocks or HARMLESS.match(statement.text):
            pass
        elif word == "return" and None not in self._blocks:
            return False
        elif (found := ASSIGNMENT.match(statement.text)) and found["name"] != self.result:
            self._assign(found, statement)
        elif found and statement.text[found.end() :].startswith("[") and not found["part"]:
            self._assign(found, statement)  # The result is itself a table.
        elif not (found and re.fullmatch(r"struct(\(\))?", statement.text[found.end() :])):
            raise self._refusal(statement)
        return True

    def _branch(self, word: str, statement: Statement) -> None:
        if word in OPENERS:
            try:
                condition = matlab_values.evaluate(statement.text[2:], self._lookup) if word == "if" else None
            except Unsupported:
                condition = None
            self._blocks.append(None if condition is None else bool(condition.all()))
        elif self._blocks:
            ran = self._blocks.pop()
            if statement.text not in ENDS:
                self._blocks.append(not ran if statement.text == "else" and ran is not None else None)

    def _assign(self, found: re.Match[str], statement: Statement) -> None:
        name, source = found["name"], statement.text[found.end() :]
        try:
            if None in self._blocks:
                raise Unsupported
            if found["part"]:
                value = matlab_values.evaluate(source, self._lookup)
                matlab_values.assign(self._lookup(name), found["target"], value, self._lookup)
                return
            if source[:1] + source[-1:] in ("[]", "{}", "''", '""'):
                self._literals[name] = Statement(statement.row + found[0].count(matlab_text.CONTINUED), source)
                self._scalars_at[name] = self._scalars()
                self._values.pop(name, None)
            else:
                self._values[name] = matlab_values.evaluate(source, self._lookup).copy()
                self._rows[name] = [statement.row] * len(self._values[name])
            self._unknown.pop(name, None)
        except Unsupported:
            self._unknown.setdefault(name, statement)

    def _lookup(self, name: str) -> Matrix:
        if name in self._unknown:
            raise Unsupported
        if name not in self._values and name in self._literals:
            self._rows[name], self._values[name] = self._matrix(self._literals[name], self._scalars_at[name])
        if name in self._values:
            return self._values[name]
        if name in CONSTANTS:
            return np.array([[float(CONSTANTS[name])]])
        raise Unsupported

    def _matrix(self, literal: Statement, scalars: dict[str, float]) -> tuple[list[int], Matrix]:
        rows = matlab_text.matrix_rows(literal, self.file)
        width = len(rows[0][1]) if rows else 0
        for row, cells in rows:
            if len(cells) != width:
                message = f"This row has {len(cells)} values, and row {rows[0][0]} has {width}. Make them alike."
                raise BadInput(Problem(message, self.file, row))
        try:
            matrix = np.array([cells for _, cells in rows], dtype=float)
        except ValueError:
            known = CONSTANTS | scalars
            matrix = np.array([[self._cell(cell, row, known) for cell in cells] for row, cells in rows])
        return [row for row, _ in rows], matrix.reshape(len(rows), width)

    def _cell(self, cell: str, row: int, known: dict[str, float]) -> float:
        try:
            return known[cell] if cell in known else float(cell)
        except ValueError:
            pass
        try:
            return float(matlab_values.evaluate(cell, lambda name: np.array([[float(known[name])]])).item())
        except (Unsupported, ValueError, KeyError):
            raise BadInput(Problem(f"{quoted(cell)} is not a number. Write it like 0.025.", self.file, row)) from None

    def _scalars(self) -> dict[str, float]:
        known = ((name, value) for name, value in self._values.items() if name not in self._unknown)
        return {name: value.item() for name, value in known if value.size == 1}
