"""PSS/E RAW files, versions 29 to 35.

Branches are numbered as MATPOWER's converter orders them: lines, then switching devices, two-winding transformers,
and the windings of three-winding ones. Star points are numbered on from the next power of ten above the last bus.
"""

from collections import Counter
from pathlib import PurePath

from markets.grid.network import Branch, Bus, Network
from markets.grid.readers.raw_records import FieldError, Line, RawFile, Record
from markets.grid.readers.raw_transformers import bus_at, ratings, three_winding, two_winding
from markets.grid.readers.report import NetworkReport, checked_network
from portal.errors import BadInput, Problem
from portal.tables.wording import printable

ISOLATED = 4
NOT_MODELLED = {
    "dc": "two-terminal DC lines",
    "vsc": "voltage-source converter DC lines",
    "multi-terminal dc": "multi-terminal DC lines",
    "facts": "FACTS devices",
    "correction": "lines of impedance correction tables",
    "gne": "lines of GNE device data",
    "induction machine": "induction machines",
    "substation": "lines of substation node and breaker data, so each bus is taken as whole",
}


def read_raw(text: str, report: NetworkReport) -> Network:
    report.format = "PSS/E RAW"
    try:
        raw = RawFile(text, report.file)
        report.format += f" {raw.version}"
        if not raw.stated_version:
            report.warn(f"The file states no version, and is read as version {raw.version}.")
        model = _Model(raw, report)
        for section, record in raw.records():
            model.add(section, record)
    except FieldError as error:
        raise BadInput(Problem(str(error), report.file, error.row, error.name)) from None
    for section, what in NOT_MODELLED.items():
        report.leave_out(what, raw.counts[section], raw.first_rows.get(section))
    return model.network(raw.title or printable(PurePath(report.file).stem))


class _Model:
    def __init__(self, raw: RawFile, report: NetworkReport) -> None:
        self._raw, self._report = raw, report
        self._bus_rows: list[tuple[int, Bus]] = []
        self._buses: dict[int, Bus] = {}
        self._voltages: dict[int, float] = {}
        self._loads: dict[int, float] = {}
        self._capacities: dict[int, float] = {}
        self._branches: list[tuple[int, Branch]] = []
        self._stars: list[tuple[int, Bus]] = []
        self._windings: list[tuple[int, Branch]] = []
        self._shifters = 0
        self._readers = {"bus": self._bus, "load": self._load, "generator": self._generator}
        self._readers |= {"branch": self._line, "switch": self._switch}

    def add(self, section: str, record: Record) -> None:
        try:
            if section == "transformer":
                self._transformer(record)
            elif section in self._readers:
                self._readers[section](record[0])
        except FieldError as error:
            self._report.complain(error.row, error.name, str(error))

    def network(self, name: str) -> Network:
        report = self._report
        report.leave_out("phase-shifter angles, which may be entered as loop flow", self._shifters)
        report.warn_of("Buses added as star points of three-winding transformers", [b.number for _, b in self._stars])
        circuits = Counter((*sorted((b.from_bus, b.to_bus)), b.circuit) for _, b in self._branches)
        repeated = ["{}-{} ({})".format(*circuit) for circuit, count in circuits.items() if count > 1]
        report.warn_of("Circuits that are given twice, and taken as parallel", repeated)
        buses = [
            (
                row,
                bus._replace(
                    load_mw=self._loads.get(bus.number, 0.0), capacity_mw=self._capacities.get(bus.number, 0.0)
                ),
            )
            for row, bus in self._bus_rows
        ]
        branches = [(row, Branch(n, *b[1:])) for n, (row, b) in enumerate(self._branches + self._windings, 1)]
        return checked_network(name, buses + self._stars, branches, report)

    def _bus(self, line: Line) -> None:
        has_shunt = self._raw.version < 31
        if not has_shunt and "." in line.raw(4) and line.raw(7).isdigit() and "." in line.raw(8):
            message = "This bus is laid out as in version 30, with its shunt. Correct the version in the first line."
            raise FieldError(line.row, "AREA", message)
        area = 6 if has_shunt else 4
        place = (line.number(2, "BASKV", 0.0), line.whole(area, "AREA", 1), line.whole(area + 1, "ZONE", 1))
        is_live = abs(line.whole(3, "IDE", 1, range(-2, 5))) != ISOLATED
        bus = Bus(abs(line.whole(0, "I")), line.text(1), *place, in_service=is_live)
        self._voltages[bus.number] = line.number(8 if has_shunt else 7, "VM", 1.0)
        self._buses[bus.number] = bus
        self._bus_rows.append((line.row, bus))

    def _load(self, line: Line) -> None:
        """Constant-current and constant-admittance loads count at the bus's voltage in the case."""
        bus = bus_at(line, 0, self._buses).number
        if line.whole(2, "STATUS", 1):
            volts = self._voltages[bus]
            mw = line.number(5, "PL", 0.0) + line.number(7, "IP", 0.0) * volts + line.number(9, "YP", 0.0) * volts**2
            self._loads[bus] = self._loads.get(bus, 0.0) + mw

    def _generator(self, line: Line) -> None:
        bus = bus_at(line, 0, self._buses).number
        most_mw = line.number(17 if self._raw.version >= 35 else 16, "PT", 9999.0)
        self._capacities[bus] = self._capacities.get(bus, 0.0) + most_mw

    def _line(self, line: Line) -> None:
        if self._raw.version < 34:
            self._add(line, line.number(4, "X"), ratings(line, 6), line.whole(13, "ST", 1, range(2)), "")
        elif line.raw(6).replace(".", "").isdigit():
            message = f"A name belongs here in version {self._raw.version}. Correct the version in the first line."
            raise FieldError(line.row, "NAME", message)
        else:
            self._add(line, line.number(4, "X"), ratings(line, 7), line.whole(23, "ST", 1, range(2)), line.text(6))

    def _switch(self, line: Line) -> None:
        """Status 2 is stuck closed."""
        self._add(line, line.number(3, "X", 1e-4), ratings(line, 4), line.whole(16, "STAT", 1, range(3)), line.text(20))

    def _add(self, line: Line, reactance: float, rated: tuple[float, float, float], status: int, name: str) -> None:
        tail, head = (bus_at(line, place, self._buses).number for place in (0, 1))
        self._branches.append(
            (line.row, Branch(0, tail, head, reactance, 1.0, *rated, status > 0, line.text(2, "1"), name))
        )

    def _transformer(self, record: Record) -> None:
        row, is_two_winding = record[0].row, len(record) == 4
        ends = [abs(record[0].whole(place, name)) for place, name in enumerate("IJ" if is_two_winding else "IJK")]
        if missing := [end for end in ends if end not in self._buses]:
            # PSS/E and MATPOWER both pass over such a record, so cases are exchanged with them still in.
            self._report.warn(f"This transformer is left out, as the model has no bus {missing[0]}.", row)
            return
        if is_two_winding:
            self._branches.append((row, two_winding(record, self._buses, self._raw.base_mva)))
        else:
            last = self._stars[-1][1].number if self._stars else 10 ** len(str(max(self._buses, default=0)))
            star, windings = three_winding(record, self._buses, self._raw.base_mva, last + 1)
            self._stars.append((row, star))
            self._windings += [(row, winding) for winding in windings]
        self._shifters += any(line.number(2, "ANG", 0.0) for line in (record[2:3] if is_two_winding else record[2:]))
