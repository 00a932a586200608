"""PSS/E monitored-element files (.mon)."""

from typing import NamedTuple

from markets.grid.inputs import Interface
from markets.grid.network import Network
from markets.grid.readers.elements import Element, Elements
from markets.grid.readers.statements import Line, Script, Warn
from markets.grid.readers.subsystems import Subsystems
from portal.tables.source import Source
from portal.tables.wording import quoted


class Monitoring(NamedTuple):
    branches: frozenset[int]
    interfaces: tuple[Interface, ...] = ()


def read_mon(source: Source, network: Network, subsystems: Source | None, warn: Warn) -> Monitoring:
    elements = Elements(network)
    script, selections = Script(source, ".mon", elements, warn), Subsystems(subsystems, elements, warn)
    monitored: list[Element] = []
    interfaces: list[Interface] = []
    for line in script.statements():
        with script.reading(line):
            line.take("MONITOR")
            if line.take("VOLTAGE", "VOLTAGES"):
                script.warn(line, f"{quoted(line.text)} is left out: a DC model has no voltages.")
            elif line.take("INTERFACE"):
                interfaces += _interfaces(script, line, selections, {interface.name for interface in interfaces})
            else:
                monitored += _elements(script, line, selections)
    script.raise_problems()
    return Monitoring(frozenset(b.number for element in monitored for b in element.branches), tuple(interfaces))


def _elements(script: Script, line: Line, selections: Subsystems) -> list[Element]:
    if line.take("ALL"):
        line.expect("BRANCHES", "LINES")
        line.finish()
        return script.elements.live
    if line.take("TIES", "TIE"):
        return selections.ties(script, line)
    if line.take("BRANCH", "LINE"):
        return [script.element(line)]
    line.expect("BRANCHES", "LINES")
    if line.starts("FROM"):
        return selections.ties(script, line)
    if line.words:
        return selections.branches_in(script, line)
    listed = []
    for item in script.block(line, "MONITOR"):
        with script.reading(item):
            listed.append(script.element(item))
    return listed


def _interfaces(script: Script, opening: Line, selections: Subsystems, taken: set[str]) -> list[Interface]:
    """The first rating holds each way with the grid intact, and the second, if any, after each contingency."""
    name = opening.word()
    factors: dict[int, float] = {}
    for line in script.block(opening):
        with script.reading(line):
            line.take("MONITOR")
            is_statement = line.starts("BRANCH", "LINE", "TIES", "TIE")
            for element in _elements(script, line, selections) if is_statement else [script.element(line)]:
                factors[element.branches[0].number] = element.sign
    ratings = []
    if opening.take("RATING", "RATINGS"):
        while opening.has_number():
            ratings.append(abs(opening.number()))
        opening.take("MW")
    opening.finish()
    if name in taken:
        raise ValueError(f"Interface {quoted(name)} is defined twice. Rename one.")
    if not (factors and ratings and ratings[0]):
        script.warn(opening, f"Interface {quoted(name)} has no rating or no branches, so it limits nothing.")
        return []
    branches, normal = tuple(factors.items()), ratings[0]
    emergency = ratings[1] if len(ratings) > 1 and ratings[1] else normal
    if emergency == normal:
        return [Interface(name, branches, normal, normal, after_contingencies=True)]
    return [
        Interface(name, branches, normal, normal),
        Interface(f"{name} (emergency)", branches, emergency, emergency, after_contingencies=True),
    ]
