"""What changed from one version of a network model to the next."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from markets.grid.network import Branch, Bus, Network
from markets.grid.readers.elements import is_star_point

BUS_FIELDS = {"name": "name", "kv": "voltage (kV)", "area": "area", "zone": "zone", "in_service": "status"}
BUS_FIELDS |= {"load_mw": "load (MW)", "capacity_mw": "capacity (MW)"}
BRANCH_FIELDS = {"name": "name", "in_service": "status", "reactance": "reactance", "tap": "tap ratio"}
BRANCH_FIELDS |= {"rating_a_mw": "rating A (MW)", "rating_b_mw": "rating B (MW)", "rating_c_mw": "rating C (MW)"}

STAR_POINTS_LAST = 2**31

BranchKey = tuple[tuple[int, str], tuple[int, str], str]


class Change(NamedTuple):
    """`what` is `added`, `removed`, or the name of what went from `before` to `after`."""

    element: Literal["bus", "branch"]
    label: str
    what: str
    before: str = ""
    after: str = ""


def compare_networks(old: Network, new: Network) -> list[Change]:
    """Buses are matched by number, and branches by their ends and circuit, so moving a row changes nothing."""
    return [*_bus_changes(old, new), *_branch_changes(old, new)]


def matching_branches(old: Network, new: Network) -> dict[int, int]:
    """The new number of each old branch that is still there, negated if its ends were swapped."""
    before, after = _by_ends(old), _by_ends(new)
    return {
        branch.number: after[key].number * (1 if branch.from_bus == after[key].from_bus else -1)
        for key, branch in before.items()
        if key in after
    }


def _identity(bus: Bus) -> tuple[int, str]:
    """A star point's number depends on how many transformers come before it, so it goes by its name."""
    return (STAR_POINTS_LAST, bus.name) if is_star_point(bus) else (bus.number, "")


def _bus_changes(old: Network, new: Network) -> Iterator[Change]:
    befores, afters = ({_identity(bus): bus for bus in network.buses} for network in (old, new))
    for key in sorted(befores.keys() | afters.keys()):
        before, after = befores.get(key), afters.get(key)
        bus = after or befores[key]
        label = f"{bus.number} {bus.name}".strip()
        if before and after:
            yield from (Change("bus", label, *found) for found in _differences(before, after, BUS_FIELDS))
        else:
            yield Change("bus", label, "removed" if before else "added")


def _branch_changes(old: Network, new: Network) -> Iterator[Change]:
    befores, afters = _by_ends(old), _by_ends(new)
    for key in sorted(befores.keys() | afters.keys()):
        before, after = befores.get(key), afters.get(key)
        label = new.branch_label(after.number) if after else old.branch_label(befores[key].number)
        if before and after:
            yield from (Change("branch", label, *found) for found in _differences(before, after, BRANCH_FIELDS))
            if before.from_bus != after.from_bus:
                yield Change("branch", label, "direction", *(f"{b.from_bus} to {b.to_bus}" for b in (before, after)))
        else:
            yield Change("branch", label, "removed" if before else "added")


def _by_ends(network: Network) -> dict[tuple[BranchKey, int], Branch]:
    repeats: Counter[BranchKey] = Counter()
    found = {}
    for branch in network.branches:
        low, high = sorted(_identity(network.bus_by_number[end]) for end in (branch.from_bus, branch.to_bus))
        key = (low, high, branch.circuit.upper())
        repeats[key] += 1
        found[key, repeats[key]] = branch
    return found


def _differences(old: Bus | Branch, new: Bus | Branch, fields: Mapping[str, str]) -> Iterator[tuple[str, str, str]]:
    for field, what in fields.items():
        before, after = getattr(old, field), getattr(new, field)
        if before != after and not (isinstance(before, float) and math.isclose(before, after, rel_tol=1e-7)):
            yield what, _shown(before), _shown(after)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "in service" if value else "out of service"
    return f"{value:,.8g}" if isinstance(value, float) else str(value)
