"""PSS/E subsystem files (.sub), and the parts of the grid that other statements select."""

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
        """`IN selection`: the elements whose buses are all in it."""
        line.take("IN")
        buses = self._selection(script, line)
        if line.take("IN") or line.starts("KV", "KVRANGE"):
            buses = buses & self._selection(script, line)
        line.finish()
        return [element for element in self._elements.live if buses.issuperset(element.buses)]

    def ties(self, script: Script, line: Line) -> list[Element]:
        """`FROM selection [TO selection]`: the elements that leave it, each turned to start inside."""
        line.take("FROM", "IN")
        inside = self._selection(script, line)
        others = self._selection(script, line) if line.take("TO") else set(self._elements.network.bus_by_number)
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
        field = SINGLE.get(keyword) or RANGED[keyword]
        if keyword == "BUS" and not line.has_number():
            return field, {script.bus(line)}
        low = line.number()
        high = line.number() if keyword in RANGED else low
        network, value = self._elements.network, attrgetter(field)
        if keyword == "BUS":
            buses = {int(low)} & network.bus_by_number.keys()
        else:
            buses = {bus.number for bus in network.buses if low - KV_TOLERANCE <= value(bus) <= high + KV_TOLERANCE}
        if not buses:
            script.warn(line, f"{quoted(line.text)} selects no bus of this network.")
        return field, buses

    def _read(self, source: Source) -> dict[str, set[int]]:
        script = Script(source, self._elements, self._warn)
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
        buses: set[int] = set()
        skipped: set[int] = set()
        join: dict[str, set[int]] | None = None
        for line in script.lines_from(opening):
            with script.reading(line):
                while line.words:
                    if line.take("END"):
                        if join is None:
                            return buses - skipped
                        buses |= set.intersection(*join.values()) if join else set()
                        join = None
                    elif line.take("JOIN"):
                        join = {}
                        if line.words and not line.starts(*SINGLE, *RANGED, "OWNER", "OWNERS"):
                            line.word()  # The group's label.
                    elif line.take("PARTICIPATE"):
                        script.skip_block(line, "Participation factors play no part in rights, and are left out.")
                    elif line.take("SKIP", "EXCEPT"):
                        skipped |= self._selected(script, line)[1]
                    else:
                        field, selected = self._selected(script, line)
                        (buses if join is None else join.setdefault(field, set())).update(selected)
        raise ValueError(f"{quoted(opening.text)} has no END. Add one. Was the file cut short?")


def _starting_in(element: Element, inside: set[int]) -> Element:
    if len(element.branches) == 1:
        return Element(tuple(sorted(element.buses, key=lambda bus: bus not in inside)), element.branches)
    windings = sorted(element.branches, key=lambda winding: winding.from_bus not in inside)
    return Element(tuple(winding.from_bus for winding in windings), tuple(windings))
