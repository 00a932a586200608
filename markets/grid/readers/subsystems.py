"""PSS/E subsystem files (.sub), and the parts of the grid that other statements select."""

from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path

from markets.grid.readers.elements import Element, Elements
from markets.grid.readers.statements import Line, Script, Warn
from portal.tables.names import NameIndex
from portal.tables.source import Source
from portal.tables.wording import quoted

# Each selector's field of a bus. A plural takes a range: its first and last value.
SINGLE = {"BUS": "number", "AREA": "area", "ZONE": "zone", "KV": "kv"}
RANGED = {"BUSES": "number", "BUSRANGE": "number", "AREAS": "area", "ZONES": "zone", "KVRANGE": "kv"}
SUBSYSTEM = ("SUBSYSTEM", "SYSTEM")
KV_TOLERANCE = 1e-3
BARE_VOLTAGE = "As in PSS/E, the voltage here adds all its buses. To narrow the rest by it, put them in a JOIN."


def beside(path: Path | str | None) -> Source | None:
    """The .sub file with the same name as a .con or .mon file, if there is one."""
    if path is None or Path(path).suffix.lower() not in (".con", ".mon"):
        return None
    found = [candidate for suffix in (".sub", ".SUB") if (candidate := Path(path).with_suffix(suffix)).is_file()]
    return Source.from_path(found[0]) if found else None


class Subsystems:
    """A subsystem is all the buses that its statements select; within a JOIN, those that each kind selects."""

    def __init__(self, source: Source | None, elements: Elements, warn: Warn) -> None:
        self._source, self._elements, self._warn = source, elements, warn
        self._named: NameIndex[set[int]] | None = None

    def branches_in(self, script: Script, line: Line) -> list[Element]:
        """`IN selection`: the elements whose buses are all in it, or on request a transformer's lowest winding."""
        line.take("IN")
        buses = self._selection(script, line)
        if line.take("IN") or line.starts("KV", "KVRANGE"):
            buses = buses & self._selection(script, line)
        by_low_winding = line.take("3WLOWVOLTAGE")
        line.finish()
        kv = {bus.number: bus.kv for bus in self._elements.network.buses} if by_low_winding else {}
        return [
            element
            for element in self._elements.live
            if buses.issuperset(element.buses)
            or (by_low_winding and len(element.buses) == 3 and min(element.buses, key=kv.__getitem__) in buses)
        ]

    def ties(self, script: Script, line: Line) -> list[Element]:
        """`FROM selection [TO selection]`: the elements that leave it, each turned to start inside."""
        line.take("FROM", "IN")
        inside = self._selection(script, line)
        others = self._selection(script, line) if line.take("TO") else set(self._elements.network.bus_by_number)
        line.take("3WLOWVOLTAGE")
        line.finish()
        outside = others - inside
        ties = (e for e in self._elements.live if not inside.isdisjoint(e.buses) and not outside.isdisjoint(e.buses))
        return [_starting_in(element, inside) for element in ties]

    def _selection(self, script: Script, line: Line) -> set[int]:
        if not line.take(*SUBSYSTEM):
            return self._selected(script, line)[1]
        name = line.word()
        if self._source is None:
            raise ValueError(f"Subsystem {quoted(name)} is defined in a .sub file. Give that file too.")
        if self._named is None:
            self._named = NameIndex(self._read(self._source), "subsystem")
        return self._named(name)

    def _selected(self, script: Script, line: Line) -> tuple[str, set[int]]:
        """The field that the next selector tests, and the buses that pass."""
        if line.starts("OWNER", "OWNERS"):
            raise ValueError("Owners are not modelled. Select by bus, area, zone or voltage.")
        keyword = line.expect(*SINGLE, *RANGED)
        tested = SINGLE.get(keyword) or RANGED[keyword]
        if keyword == "BUS" and not line.has_number():
            return tested, {script.bus(line)}
        low = line.number()
        high = line.number() if keyword in RANGED else low
        network, value = self._elements.network, attrgetter(tested)
        if keyword == "BUS":
            buses = {int(low)} & network.bus_by_number.keys()
        else:
            buses = {bus.number for bus in network.buses if low - KV_TOLERANCE <= value(bus) <= high + KV_TOLERANCE}
        if not buses:
            script.warn(line, f"{quoted(line.text)} selects no bus of this network.")
        return tested, buses

    def _read(self, source: Source) -> dict[str, set[int]]:
        script = Script(source, ".sub", self._elements, self._warn)
        found: dict[str, set[int]] = {}
        for line in script.statements():
            with script.reading(line):
                line.expect(*SUBSYSTEM)
                name = line.word()
                buses = self._subsystem(script, line)
                if name in found:
                    raise ValueError(f"Subsystem {quoted(name)} is defined twice. Rename one.")
                found[name] = buses
        script.raise_problems()
        return found

    def _subsystem(self, script: Script, opening: Line) -> set[int]:
        """Statements may share a line, so this goes word by word."""
        parts = _Parts()
        for line in script.lines_from(opening):
            with script.reading(line):
                while line.words:
                    if not line.take("END"):
                        self._add_part(script, line, parts)
                    elif parts.joining:
                        parts.joining = False
                    else:
                        if "kv" in parts.plain and len(parts.plain) > 1:
                            script.warn(opening, BARE_VOLTAGE)
                        return parts.buses()
        raise ValueError(f"{quoted(opening.text)} has no END. Add one. Was the file cut short?")

    def _add_part(self, script: Script, line: Line, parts: "_Parts") -> None:
        if line.take("JOIN"):
            parts.joins.append({})
            parts.joining = True
            if line.words and not line.starts(*SINGLE, *RANGED, "OWNER", "OWNERS"):
                line.word()  # The group's label.
        elif line.take("PARTICIPATE"):
            script.skip_block(line, "Participation factors do not bear on rights, and are left out.")
        elif line.take("SCALE"):
            script.warn(line, "Scaling does not bear on rights, and is left out.")
            line.words.clear()
        elif line.take("SKIP", "EXCEPT"):
            parts.skipped |= self._selected(script, line)[1]
        else:
            tested, buses = self._selected(script, line)
            (parts.joins[-1] if parts.joining else parts.plain).setdefault(tested, set()).update(buses)


@dataclass
class _Parts:
    """The buses that a subsystem's statements select, by the field that they test."""

    plain: dict[str, set[int]] = field(default_factory=dict)
    joins: list[dict[str, set[int]]] = field(default_factory=list)
    skipped: set[int] = field(default_factory=set)
    joining: bool = False

    def buses(self) -> set[int]:
        joined = (set.intersection(*join.values()) for join in self.joins if join)
        return set().union(*self.plain.values(), *joined) - self.skipped


def _starting_in(element: Element, inside: set[int]) -> Element:
    """Its first bus is inside, and its first branch is one that carries all that crosses the border."""
    buses = sorted(element.buses, key=lambda bus: bus not in inside)
    lone = buses[-1] if buses[1] in inside else buses[0]
    return Element(tuple(buses), tuple(sorted(element.branches, key=lambda branch: branch.from_bus != lone)))
