"""PSS/E transformers as branches, whichever units (CW, CZ) their windings and impedances are given in."""

import math
from collections.abc import Mapping

from markets.grid.network import Branch, Bus
from markets.grid.readers.elements import STAR_POINT
from markets.grid.readers.raw_records import FieldError, Line, Record

RATIO_OF_BUS_KV, WINDING_KV, RATIO_OF_NOMINAL_KV = 1, 2, 3  # CW
ON_SYSTEM_BASE, ON_WINDING_BASE, LOSS_AND_IMPEDANCE = 1, 2, 3  # CZ
WINDINGS_OUT = {0: (1, 2, 3), 1: (), 2: (2,), 3: (3,), 4: (1,)}  # By STAT.


def two_winding(record: Record, buses: Mapping[int, Bus], base_mva: float) -> Branch:
    """PSS/E puts the impedance between two ratios. Moving the second to the first's side scales it by its square."""
    head, impedances, first, second = record
    ends = _ends(head, 2, buses)
    first_ratio, second_ratio = _ratio(head, first, ends[0]), _ratio(head, second, ends[1])
    reactance = _reactance(head, impedances, 0, base_mva) * second_ratio**2
    in_service = head.whole(11, "STAT", 1, range(5)) != 0
    values = (reactance, first_ratio / second_ratio, *ratings(first, 3), in_service)
    return Branch(0, ends[0].number, ends[1].number, *values, head.text(3, "1"), head.text(10))


def three_winding(record: Record, buses: Mapping[int, Bus], base_mva: float, star: int) -> tuple[Bus, list[Branch]]:
    """A new bus numbered `star`, and a branch to it from each winding's bus."""
    head, impedances, *windings = record
    ends, circuit = _ends(head, 3, buses), head.text(3, "1")
    label = f"{'-'.join(str(end.number) for end in ends)} ({circuit})"
    x12, x23, x31 = (_reactance(head, impedances, place, base_mva) for place in (0, 3, 6))
    # Rounding keeps a leg that should be zero from coming out as 1e-18.
    legs = [round(total / 2, 14) + 0.0 for total in (x12 + x31 - x23, x12 + x23 - x31, x31 + x23 - x12)]
    out = WINDINGS_OUT[head.whole(11, "STAT", 1, range(5))]
    branches = []
    for n, (end, winding, leg) in enumerate(zip(ends, windings, legs, strict=True), 1):
        values = (leg, _ratio(head, winding, end), *ratings(winding, 3), n not in out)
        branches.append(Branch(0, end.number, star, *values, circuit, f"{head.text(10, label)} winding {n}"))
    is_live = any(branch.in_service and end.in_service for branch, end in zip(branches, ends, strict=True))
    return Bus(star, STAR_POINT + label, ends[0].kv, ends[0].area, ends[0].zone, in_service=is_live), branches


def ratings(line: Line, first: int) -> tuple[float, float, float]:
    """A, B and C; from version 34, the first three of twelve."""
    return line.number(first, "RATE1", 0.0), line.number(first + 1, "RATE2", 0.0), line.number(first + 2, "RATE3", 0.0)


def bus_at(line: Line, place: int, buses: Mapping[int, Bus]) -> Bus:
    """A minus sign only marks the metered end."""
    name = "IJK"[place]
    number = abs(line.whole(place, name))
    if number not in buses:
        raise FieldError(line.row, name, f"The model has no bus {number}. Add the bus or correct the number.")
    return buses[number]


def _ends(head: Line, count: int, buses: Mapping[int, Bus]) -> list[Bus]:
    return [bus_at(head, place, buses) for place in range(count)]


def _ratio(head: Line, winding: Line, bus: Bus) -> float:
    """The winding's voltage, per unit of its bus's."""
    code, nominal_kv = head.whole(4, "CW", 1, range(1, 4)), winding.number(1, "NOMV", 0.0)
    if code == RATIO_OF_BUS_KV or (code == RATIO_OF_NOMINAL_KV and not nominal_kv):
        ratio = winding.number(0, "WINDV", 1.0) or 1.0  # MATPOWER exports its 0, which means 1.
    elif bus.kv <= 0:
        raise FieldError(
            winding.row, "WINDV", f"This winding is in kV, and bus {bus.number} has no base kV. Give it one."
        )
    elif code == WINDING_KV:
        ratio = winding.number(0, "WINDV", bus.kv) / bus.kv
    else:
        ratio = winding.number(0, "WINDV", 1.0) * nominal_kv / bus.kv
    if not 1e-3 <= ratio <= 1e3:
        raise FieldError(
            winding.row, "WINDV", f"This gives a ratio of {ratio:g} to the bus's voltage. Check it and CW."
        )
    return ratio


def _reactance(head: Line, impedances: Line, place: int, base_mva: float) -> float:
    """Between two windings, on the system's MVA base. The ratios account for any difference in base voltage."""
    code, value = head.whole(5, "CZ", 1, range(1, 4)), impedances.number(place + 1, "X")
    if code == ON_SYSTEM_BASE:
        return value
    winding_mva = impedances.number(place + 2, "SBASE", base_mva) or base_mva
    if winding_mva < 1e-6:
        raise FieldError(impedances.row, "SBASE", "A winding's MVA base must be above zero. Correct it.")
    if code == LOSS_AND_IMPEDANCE:
        resistance = impedances.number(place, "R", 0.0) / (1e6 * winding_mva)
        if abs(resistance) > abs(value):
            raise FieldError(impedances.row, "X", "The load loss alone passes this impedance. Check both, and CZ.")
        value = math.copysign(math.sqrt(value**2 - resistance**2), value)
    return value * base_mva / winding_mva
