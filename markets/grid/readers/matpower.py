"""MATPOWER case files, of format version 1 or 2."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from markets.grid.network import Branch, Bus, Network
from markets.grid.readers.matlab import CONSTANTS, Workspace
from markets.grid.readers.report import NetworkReport, checked_network
from portal.errors import BadInput, Problem
from portal.tables.wording import printable

ISOLATED = 4
NOT_MODELLED = {
    "dcline": "DC lines",
    "branchdc": "DC grid branches",
    "storage": "storage units",
    "switch": "switches in mpc.switch",
    "ne_branch": "planned branches",
    "if.map": "interface branches in mpc.if, which belong in the interfaces table",
    "line3p": "three-phase lines",
}
WHOLE_NUMBERS = ("BUS_I", "BUS_TYPE", "BUS_AREA", "ZONE", "GEN_BUS", "F_BUS", "T_BUS", "BR_STATUS")


def read_case(text: str, report: NetworkReport) -> Network:
    report.format = "MATPOWER"
    case = Workspace(text, report.file)
    buses, branches = _buses(case, report), _branches(case, report)
    for field, what in NOT_MODELLED.items():
        report.leave_out(what, case.length(field), case.row_of(field))
    name = next(iter(case.strings("case_name")), case.function_name or PurePath(report.file).stem)
    network = checked_network(printable(name), buses, branches, report)
    return replace(network, notes=tuple(printable(note, 1_000) for note in case.strings("case_notes")))


def _columns(case: Workspace, table: str, names: str, *, required: bool = True) -> tuple[list[int], list[list[Any]]]:
    """The table's rows in the file, and the named columns."""
    rows, matrix = case.table(table)
    places = {name: int(CONSTANTS[name]) - 1 for name in names.split()}
    if not rows:
        if required:
            raise BadInput(Problem(f"The case has no mpc.{table} table, or an empty one. Add it.", case.file))
        return [], [[] for _ in places]
    if matrix.shape[1] <= (last := max(places.values())):
        message = f"mpc.{table} has {matrix.shape[1]} columns, and needs at least {last + 1}. Add the rest."
        raise BadInput(Problem(message, case.file, rows[0]))
    for name, place in places.items():
        values = matrix[:, place]
        is_whole = name in WHOLE_NUMBERS
        is_bad = ~(abs(values) < 1e15) | (values != values.round()) if is_whole else np.isnan(values)
        if is_bad.any():
            message = f"{values[is_bad][0]:g} is not a {'whole ' if is_whole else ''}number. Correct it."
            raise BadInput(Problem(message, case.file, rows[is_bad.argmax()], name))
    return rows, [matrix[:, p].astype(int if name in WHOLE_NUMBERS else float).tolist() for name, p in places.items()]


def _buses(case: Workspace, report: NetworkReport) -> list[tuple[int, Bus]]:
    rows, (numbers, kinds, loads, areas, voltages, zones) = _columns(
        case, "bus", "BUS_I BUS_TYPE PD BUS_AREA BASE_KV ZONE"
    )
    capacity = dict.fromkeys(numbers, 0.0)
    generator_rows, generators = _columns(case, "gen", "GEN_BUS PMAX", required=False)
    for row, bus, most in zip(generator_rows, *generators, strict=True):
        if bus in capacity:
            capacity[bus] += most if math.isfinite(most) else 0
        else:
            report.complain(row, "GEN_BUS", f"This generator is at bus {bus}, which the model lacks. Correct it.")
    names = _names(case, "bus_name", len(rows), report) or [""] * len(rows)
    live = [kind != ISOLATED for kind in kinds]
    buses = list(map(Bus, numbers, names, voltages, areas, zones, loads, map(capacity.get, numbers), live))
    _, places = case.table("bus_lon_lat")
    if places.shape == (len(buses), 2):
        buses = [
            bus._replace(longitude=longitude, latitude=latitude) if math.isfinite(longitude + latitude) else bus
            for bus, (longitude, latitude) in zip(buses, places.tolist(), strict=True)
        ]
    return list(zip(rows, buses, strict=True))


def _branches(case: Workspace, report: NetworkReport) -> list[tuple[int, Branch]]:
    rows, (tails, heads, reactances, taps, shifts, status, *ratings) = _columns(
        case, "branch", "F_BUS T_BUS BR_X TAP SHIFT BR_STATUS RATE_A RATE_B RATE_C"
    )
    report.leave_out("phase-shifter angles, which may be entered as loop flow", sum(map(bool, shifts)))
    circuits = _names(case, "branch_circuit", len(rows), report) or _circuits(tails, heads)
    names = _names(case, "branch_name", len(rows), report) or [""] * len(rows)
    taps = [tap or 1.0 for tap in taps]
    ratings = [[0.0 if rating == math.inf else rating for rating in column] for column in ratings]
    numbers = range(1, len(rows) + 1)
    branches = map(Branch, numbers, tails, heads, reactances, taps, *ratings, map(bool, status), circuits, names)
    return list(zip(rows, branches, strict=True))


def _circuits(tails: list[int], heads: list[int]) -> list[str]:
    """MATPOWER has no circuit names, so parallel branches are counted in the order of their rows."""
    seen: Counter[tuple[int, int]] = Counter()
    circuits = []
    for tail, head in zip(tails, heads, strict=True):
        ends = (tail, head) if tail < head else (head, tail)
        seen[ends] += 1
        circuits.append(str(seen[ends]))
    return circuits


def _names(case: Workspace, field: str, count: int, report: NetworkReport) -> list[str]:
    names = case.strings(field)
    if names and len(names) != count:
        report.warn(f"mpc.{field} has {len(names):,} names for {count:,} rows, so none is used.", case.row_of(field))
        return []
    return list(map(printable, names))
