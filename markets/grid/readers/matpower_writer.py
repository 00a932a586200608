"""A network as a MATPOWER case that reads back exactly. What that format lacks goes in fields of its own."""

from collections.abc import Iterable
from typing import TextIO

from markets.grid.network import Network

HEADING = """\
function mpc = network
% The DC model that Tieline uses. Resistance, charging and reactive power are left out,
% and the generators at a bus are joined into one.
mpc.version = '2';
mpc.baseMVA = 100;
"""


def write_network(out: TextIO, network: Network) -> None:
    buses, branches = network.buses, network.branches
    live = [bus for bus in buses if bus.in_service]
    kinds = {bus.number: 2 if bus.capacity_mw else 1 for bus in live}
    if live:
        kinds[max(live, key=lambda bus: bus.capacity_mw).number] = 3
    out.write(f"{HEADING}mpc.case_name = {_string(network.name)};\n")
    bus_rows = (
        f"{b.number} {kinds.get(b.number, 4)} {b.load_mw} 0 0 0 {b.area} 1 0 {b.kv} {b.zone} 1.1 0.9" for b in buses
    )
    _table(out, "bus", bus_rows)
    _table(out, "gen", (f"{b.number} 0 0 0 0 1 100 1 {b.capacity_mw} 0" for b in buses if b.capacity_mw))
    branch_rows = (
        f"{b.from_bus} {b.to_bus} 0 {b.reactance} 0 {b.rating_a_mw} {b.rating_b_mw} {b.rating_c_mw} "
        f"{b.tap} 0 {b.in_service:d} -360 360"
        for b in branches
    )
    _table(out, "branch", branch_rows)
    if any(bus.longitude is not None for bus in buses):
        _table(out, "bus_lon_lat", (f"{b.longitude} {b.latitude}".replace("None", "NaN") for b in buses))
    _names(out, "bus_name", [bus.name for bus in buses])
    _names(out, "branch_name", [branch.name for branch in branches])
    _names(out, "branch_circuit", [branch.circuit for branch in branches])
    _names(out, "case_notes", list(network.notes))


def _table(out: TextIO, field: str, rows: Iterable[str], brackets: str = "[]") -> None:
    body = "".join(f"\t{row};\n" for row in rows)
    out.write(f"mpc.{field} = {brackets[0]}\n{body}{brackets[1]};\n")


def _names(out: TextIO, field: str, names: list[str]) -> None:
    if any(names):
        _table(out, field, map(_string, names), "{}")


def _string(text: str) -> str:
    return "'" + " ".join(text.splitlines()).replace("'", "''") + "'"
