"""The columns by which a table names a branch: `branch`, or `from_bus`, `to_bus` and `circuit`, or all four."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from markets.grid.network import Branch, Network
from markets.grid.readers.elements import Element, Elements, is_circuit
from portal.errors import BadInput, Problem
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.tables.reader import Column, Table, read_table
from portal.tables.source import Source

BRANCH_COLUMNS = (
    Column("branch", optional=True, aliases=("branch_number", "branch_name", "line")),
    Column("from_bus", optional=True, aliases=("from", "fbus", "from_bus_number"), example="101"),
    Column("to_bus", optional=True, aliases=("to", "tbus", "to_bus_number"), example="102"),
    Column("circuit", optional=True, aliases=("ckt", "circuit_id"), example="1"),
)
NUMBER = re.compile(r"[0-9][0-9,.]{0,14}")
ENDS = re.compile(r"([0-9]{1,10}) ?(?:-|–|to) ?([0-9]{1,10})(?: ?\((.{1,8})\)| (\S{1,8}))?")


class BranchRow(NamedTuple):
    number: int  # Of the row.
    branch: int
    sign: int  # −1 where the row gives the branch's ends the other way round.
    values: dict[str, Any]


class BranchIndex:
    """A cell parser for a branch's row number, its name or label, or its ends and circuit as in `12-40 (2)`."""

    def __init__(self, network: Network) -> None:
        self._network, self._elements = network, Elements(network)

    def __call__(self, cell: str) -> int:
        return self.directed(cell)[0]

    def directed(self, cell: str, circuit: str | None = None) -> tuple[int, int]:
        """The branch, and −1 if its ends were given the other way round. `circuit` serves ends that name none."""
        if NUMBER.fullmatch(cell):
            number = cells.whole_number(cell)
            if not 1 <= number <= len(self._network.branches):
                raise ValueError(
                    f"The network has no branch {number}. Give a row from 1 to {len(self._network.branches)}."
                )
            return number, 1
        if ends := ENDS.fullmatch(cell):
            return self.between(ends[1], ends[2], ends[3] or ends[4] or circuit)
        return self._elements.branch_named(cell).number if cell in self._names else self._by_label(cell), 1

    def written(self, number: int) -> str:
        """What a person would type for a branch: its label, unless that could mean another."""
        label = self._network.branch_label(number)
        is_plain = ";" not in label and not NUMBER.fullmatch(label) and not ENDS.fullmatch(label)
        return label if is_plain and label in self._by_label else str(number)

    @cached_property
    def _names(self) -> NameIndex[None]:
        return NameIndex(dict.fromkeys(branch.name for branch in self._network.branches if branch.name))

    @cached_property
    def _by_label(self) -> NameIndex[int]:
        labels = [self._network.branch_label(branch.number) for branch in self._network.branches]
        uses = Counter(labels)
        found = {label: number for number, label in enumerate(labels, 1) if uses[label] == 1}
        return NameIndex(found | {label.replace("–", "-"): number for label, number in found.items()}, "branch")

    def between(self, tail: str, head: str, circuit: str | None, expected: int | None = None) -> tuple[int, int]:
        """The same from separate cells. They must agree with the branch that the row has named already, if any."""
        buses = (self._bus(tail), self._bus(head))
        if expected is None:
            element = self._elements.between(buses, circuit)
            return element.branches[0].number, element.sign
        branch = self._network.branches[expected - 1]
        if {branch.from_bus, branch.to_bus} != set(buses) or not is_circuit(branch, circuit):
            raise ValueError(f"{_described(branch)}. If the file is for another model, empty its branch column.")
        return expected, Element(buses, (branch,)).sign

    def check_circuit(self, number: int, circuit: str | None) -> None:
        if not is_circuit(branch := self._network.branches[number - 1], circuit):
            raise ValueError(f"{_described(branch)}. Correct the branch or the circuit.")

    def _bus(self, cell: str) -> int:
        return cells.whole_number(cell) if NUMBER.fullmatch(cell) else self._elements.bus_named(cell)


def _described(branch: Branch) -> str:
    return f"Branch {branch.number} joins buses {branch.from_bus} and {branch.to_bus}, circuit {branch.circuit}"


def read_branch_table(source: Source, network: Network, columns: Sequence[Column]) -> tuple[Table, list[BranchRow]]:
    """The table, and those of its rows that name a branch of the network."""
    table = read_table(source, columns)
    if "branch" not in table.present and not table.present >= {"from_bus", "to_bus"}:
        raise BadInput(Problem("The header lacks branch, or else from_bus and to_bus. Add those columns.", source.name))
    return table, list(_branch_rows(table, BranchIndex(network)))


def _branch_rows(table: Table, index: BranchIndex) -> Iterator[BranchRow]:
    for number, row in table.rows():
        column = "branch"
        try:
            found = index.directed(row["branch"], row["circuit"]) if row["branch"] else None
            if row["from_bus"] and row["to_bus"]:
                column = "from_bus"
                found = index.between(row["from_bus"], row["to_bus"], row["circuit"], found[0] if found else None)
            elif row["from_bus"] or row["to_bus"]:
                column = "to_bus" if row["from_bus"] else "from_bus"
                raise ValueError("This row gives one end of its branch. Fill in the other.")
            elif found:
                column = "circuit"
                index.check_circuit(found[0], row["circuit"])
            if found is None:
                raise ValueError("This row names no branch. Fill in branch, or from_bus and to_bus.")
            yield BranchRow(number, *found, row)
        except ValueError as error:
            table.complain(number, column, str(error))


def branch_cells(network: Network, number: int) -> tuple[int, int, int, str]:
    """The ends go with the number, so that a file made for another version of the model is not misread."""
    branch = network.branches[number - 1]
    return number, branch.from_bus, branch.to_bus, branch.circuit
