"""Carrying the feasibility inputs over to a new model, whose branches have other numbers."""

from dataclasses import dataclass, field

from markets.grid.readers.changes import matching_branches
from markets.network.models import Contingency, Interface, NetworkModel, Outage


@dataclass
class Carried:
    """The inputs as they would be, and a sentence for each that would not survive whole."""

    tests_every_branch: bool
    monitored: list[int] | None = None
    contingencies: list[Contingency] = field(default_factory=list)
    interfaces: list[Interface] = field(default_factory=list)
    outages: list[Outage] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)

    def store(self, model: NetworkModel) -> None:
        model.tests_every_branch, model.monitored = self.tests_every_branch, self.monitored
        for table in (Contingency, Interface, Outage):
            table.objects.all().delete()
        Contingency.objects.bulk_create(self.contingencies, 2000)
        Interface.objects.bulk_create(self.interfaces, 2000)
        Outage.objects.bulk_create(self.outages, 2000)


def carry(old: NetworkModel, new: NetworkModel) -> Carried:
    """Branches are matched by their ends and circuit. One that is new is monitored."""
    match, label = matching_branches(old.network, new.network), old.network.branch_label
    carried = Carried(old.tests_every_branch)

    def survives(what: str, branches: list[int]) -> bool:
        lost = [label(branch) for branch in branches if branch not in match]
        if lost:
            fate = "is dropped, as the model lacks" if len(lost) == len(branches) else "loses"
            carried.losses.append(f"{what} {fate} {', '.join(lost)}.")
        return len(lost) < len(branches)

    for contingency in Contingency.objects.all():
        if survives(f"Contingency {contingency}", contingency.branches):
            contingency.branches = [abs(match[branch]) for branch in contingency.branches if branch in match]
            carried.contingencies.append(contingency)
    for interface in Interface.objects.all():
        if survives(f"Interface {interface}", interface.branches):
            kept = [(match[b], f) for b, f in zip(interface.branches, interface.factors, strict=True) if b in match]
            interface.branches = [abs(branch) for branch, _ in kept]
            interface.factors = [factor if branch > 0 else -factor for branch, factor in kept]
            carried.interfaces.append(interface)
    for outage in Outage.objects.all():
        if survives("An outage", [outage.branch]):
            outage.branch = abs(match[outage.branch])
            carried.outages.append(outage)
    if not (carried.contingencies or carried.tests_every_branch) and Contingency.objects.exists():
        carried.tests_every_branch = True
        carried.losses.append("No listed contingency is left, so the loss of every single branch will be tested.")
    if old.monitored is not None:
        watched = set(old.monitored)
        unmonitored = {abs(after) for before, after in match.items() if before not in watched}
        carried.monitored = [branch.number for branch in new.network.branches if branch.number not in unmonitored]
    return carried
