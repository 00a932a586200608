"""PSS/E contingency files (.con).

Events that change only generation, load or shunts move no rights, so they are left out with a warning. Any other
statement that is not understood is an error: without it, a different grid would be tested.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, combinations, islice

from markets.grid.inputs import Contingency
from markets.grid.network import Network
from markets.grid.readers.elements import Element, Elements
from markets.grid.readers.statements import Line, Script, Warn
from markets.grid.readers.subsystems import Subsystems
from portal.tables import limits
from portal.tables.source import Source
from portal.tables.wording import quoted

OPEN = ("OPEN", "TRIP", "DISCONNECT", "REMOVE")
BRANCH = ("BRANCH", "BRANCHES", "LINE", "LINES")
AUTOMATIC = ("SINGLE", "DOUBLE", "PARALLEL", "BUSDOUBLE")
CHANGE = ("SET", "CHANGE", "ALTER", "MODIFY", "INCREASE", "RAISE", "DECREASE", "REDUCE")
INJECTORS = ("MACHINE", "UNIT", "GENERATOR", "LOAD", "SHUNT", "SWSHUNT", "INDUCTIONMACHINE")
UNMODELLED_DEVICES = ("TWOTERMDC", "MULTITERMDC", "VSCDC", "FACTS", "DC", "DCLINE")


def read_con(source: Source, network: Network, subsystems: Source | None, warn: Warn) -> tuple[Contingency, ...]:
    elements = Elements(network)
    script, selections = Script(source, ".con", elements, warn), Subsystems(subsystems, elements, warn)
    named: dict[str, Contingency] = {}
    automatic: list[tuple[Element, ...]] = []
    skipped: set[int] = set()
    for line in script.statements():
        with script.reading(line):
            if line.take("CONTINGENCY"):
                _add_named(script, line, named)
            elif line.take("SKIP"):
                for item in script.block(line):
                    with script.reading(item):
                        skipped.update(branch.number for branch in script.element(item).branches)
            elif line.take("DEFAULT") and line.take("DISPATCH"):
                script.skip_block(line, _left_out(line))
            else:
                automatic.extend(islice(_automatic(script, line, selections), limits.CONTINGENCIES + 1))
        limits.check(source.name, len(named) + len(automatic), limits.CONTINGENCIES, "contingencies")
    script.raise_problems()
    for group in automatic:
        if not any(branch.number in skipped for element in group for branch in element.branches):
            name = " and ".join(map(elements.label, group))
            lost = tuple(chain.from_iterable(map(elements.lost_with, group)))
            if name in named and named[name].branches != lost:
                name = f"{name} (branch {'+'.join(map(str, lost))})"
            named[name] = Contingency(name, lost)
    return tuple(contingency for contingency in named.values() if contingency.branches)


def _left_out(line: Line) -> str:
    return f"{quoted(line.text)} opens no branch, so it does not bear on rights and is left out."


def _add_named(script: Script, opening: Line, named: dict[str, Contingency]) -> None:
    name = " ".join(opening.word() for _ in range(len(opening.words))) or f"Row {opening.row}"
    lost: list[int] = []
    for line in script.block(opening, "CONTINGENCY"):
        with script.reading(line):
            lost += _event(script, line)
    if name in named:
        script.warn(opening, f"Contingency {quoted(name)} is named twice, so this one's name gets its row added.")
        name = f"{name} (row {opening.row})"
    named[name] = Contingency(name, tuple(dict.fromkeys(lost)))


def _event(script: Script, line: Line) -> list[int]:
    """The branches that one statement of a contingency opens."""
    elements = script.elements
    verb = line.expect(*OPEN, *CHANGE, "ADD", "MOVE", "BLOCK")
    if verb == "MOVE" or line.starts(*INJECTORS, *UNMODELLED_DEVICES) or (verb in CHANGE and line.starts("BUS")):
        _leave_out(script, line)
        return []
    if verb not in OPEN:
        raise line.unsupported()
    if line.take(*BRANCH):
        return elements.lost_with(script.element(line))
    if line.take("THREEWINDING"):
        return [script.element(line).branches[0].number]
    if line.take("WND"):
        winding = int(line.expect("1", "2", "3"))
        return sorted(branch.number for branch in script.element(line).branches)[winding - 1 : winding]
    if line.take("BUS"):
        bus = script.bus(line)
        line.finish()
        return [branch.number for branch in elements.at(bus)]
    if len(line.words) == 1:
        return [elements.branch_named(line.word()).number]
    raise line.unsupported()


def _leave_out(script: Script, line: Line) -> None:
    if line.words and line.words[-1].upper() == "DISPATCH":
        script.skip_block(line, _left_out(line))
    else:
        script.warn(line, _left_out(line))


def _automatic(script: Script, line: Line, selections: Subsystems) -> Iterable[tuple[Element, ...]]:
    kind = line.expect(*AUTOMATIC)
    if line.starts(*INJECTORS):
        _leave_out(script, line)
        return []
    if line.starts("BUS"):
        script.warn(line, f"{quoted(line.text)} is left out: losing a bus splits the grid, which is never enforced.")
        return []
    is_tie = line.expect(*BRANCH, "TIE", "TIES") not in BRANCH or line.starts("FROM")
    found = selections.ties(script, line) if is_tie else selections.branches_in(script, line)
    if kind == "SINGLE":
        return ((element,) for element in found)
    return combinations(found, 2) if kind == "DOUBLE" else _neighbours(found, parallel=kind == "PARALLEL")


def _neighbours(found: list[Element], *, parallel: bool) -> Iterator[tuple[Element, ...]]:
    """Each set of parallel circuits, or each pair of elements that meet at a bus."""
    groups: dict[object, list[Element]] = defaultdict(list)
    for element in found:
        for key in [frozenset(element.buses)] if parallel else element.buses:
            groups[key].append(element)
    for group in groups.values():
        if len(group) > 1:
            yield from [tuple(group)] if parallel else combinations(group, 2)
