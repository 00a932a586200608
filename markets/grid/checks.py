"""Faults in rights and loop flows that only the grid can show."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from markets.grid.model import GridModel
from markets.grid.periods import Slot
from markets.grid.rights import Bid, Right
from portal.errors import BadInput, Problem

IMBALANCE_MW = 1e-3


def path_faults(model: GridModel, rows: Sequence[Right | Bid]) -> Iterator[tuple[int, str]]:
    """The index of each row that names an unknown location or joins two islands, and what to tell its owner."""
    locations = model.locations
    if not locations.fault({row.source for row in rows} | {row.sink for row in rows}):
        return
    island = {name: i for name, i in zip(locations.names, locations.island.tolist(), strict=False) if i >= 0}
    legs = defaultdict(list)
    for index, row in enumerate(rows):
        if island.get(row.source, -1) == island.get(row.sink, -2):
            continue
        if row.is_leg:
            legs[row.participant, row.bid_id if isinstance(row, Bid) else row.right_id].append(index)
        elif fault := model.path_fault(row.source, row.sink):
            yield index, fault
    for indices in legs.values():
        if fault := locations.fault(rows[index].source or rows[index].sink for index in indices):
            yield from ((index, fault) for index in indices)


def check_rights(model: GridModel, rights: Sequence[Right]) -> None:
    faults = [(rights[index], fault) for index, fault in path_faults(model, rights)]
    if faults:
        names = ((right.right_id or f"from {right.source} to {right.sink}", fault) for right, fault in faults)
        raise BadInput(Problem(f"Right {name}: {fault}") for name, fault in dict.fromkeys(names))


def check_loop_flows(model: GridModel, slots: Sequence[Slot]) -> None:
    """Unbalanced loop flow would end at the slack bus, making flows depend on the order of buses in a file."""
    locations, flows = model.locations, model.inputs.loop_flows
    if faults := [fault for flow in flows if (fault := locations.fault([flow.location]))]:
        raise BadInput(Problem(f"Loop flow: {fault}") for fault in faults)
    for slot in slots:
        net_mw: dict[int, float] = defaultdict(float)
        for flow in flows:
            if slot.holds(flow.time_class, flow.term):
                net_mw[locations.island[locations.column[flow.location]]] += flow.mw
        for island, mw in net_mw.items():
            if abs(mw) > IMBALANCE_MW:
                when = ", ".join(part.label for part in slot if part)
                place = f"the island of bus {locations.names[island]} ({when})"
                raise BadInput(Problem(f"Loop flows in {place} add up to {mw:g} MW. Make them add up to 0."))
