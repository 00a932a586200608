"""The feasibility inputs as files: reading an upload, storing it, and writing what is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db import transaction

from markets.formats import contingencies, interfaces, loop_flows, monitored, outages
from markets.grid import inputs as values
from markets.network import grid, inputs
from markets.network.directory import Directory
from markets.network.examples import example_path
from markets.network.models import Contingency, Interface, LoopFlow, NetworkModel, Outage
from portal.accounts.models import User
from portal.errors import Problem
from portal.tables.names import name_key
from portal.tables.source import Source
from portal.terms import Month

TABLES: dict[str, Any] = {
    "contingencies": Contingency,
    "interfaces": Interface,
    "outages": Outage,
    "loop-flows": LoopFlow,
}


@dataclass
class Upload:
    """What a file holds, by the branch numbers of `model`. A .mon file may bring interfaces too."""

    kind: str
    model: NetworkModel
    values: Sequence[Any] = ()
    interfaces: Sequence[Any] = ()
    warnings: list[Problem] = field(default_factory=list)


def read_upload(kind: str, source: Source, subsystems: Source | None = None) -> Upload:
    found = Upload(kind, NetworkModel.objects.require_active())
    network = found.model.network
    psse: dict[str, Any] = {"subsystems": subsystems, "warn": found.warnings.append}
    if kind == "monitored":
        monitoring = monitored.read_monitored(source, network, **psse)
        found.values, found.interfaces = sorted(monitoring.branches), monitoring.interfaces
    elif kind == "contingencies":
        found.values = contingencies.read_contingencies(source, network, **psse)
    elif kind == "interfaces":
        found.values = interfaces.read_interfaces(source, network, **psse)
    elif kind == "outages":
        found.values = outages.read_outages(source, network)
    else:
        found.values = loop_flows.read_loop_flows(source, Directory().locate)
    return found


@transaction.atomic
def store_upload(upload: Upload, *, keep: bool = False, by: User, now: datetime) -> None:
    """Replace the list or, with `keep`, add to it. A list of contingencies that replaces is then all that is tested."""
    model_id = upload.model.pk
    if upload.kind != "monitored":
        inputs.change_inputs(TABLES[upload.kind], model_id, add=upload.values, replace_all=not keep, by=by, now=now)
    elif keep:
        inputs.change_monitoring(model_id, upload.values, True, by=by, now=now)
    else:
        inputs.set_monitored(model_id, upload.values, by=by, now=now)
    if upload.kind == "contingencies" and not keep:
        inputs.set_single_branch_testing(model_id, False, by=by, now=now)
    if names := {name_key(each.name) for each in upload.interfaces}:
        namesakes = [each.pk for each in Interface.objects.all() if name_key(each.name) in names]
        inputs.change_inputs(Interface, model_id, add=upload.interfaces, remove=namesakes, by=by, now=now)


def stored_rows(kind: str, model: NetworkModel) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The header and rows of a table that `read_upload` reads back."""
    network = model.network
    if kind == "monitored":
        every = range(1, model.branch_count + 1)
        return monitored.monitored_rows(every if model.monitored is None else model.monitored, network)
    if kind == "contingencies":
        return contingencies.contingency_rows(grid.contingencies_of(Contingency.objects.all()), network)
    if kind == "interfaces":
        return interfaces.interface_rows(grid.interfaces_of(Interface.objects.all()), network)
    if kind == "outages":
        return outages.outage_rows(grid.outages_of(Outage.objects.all()), network)
    return loop_flows.loop_flow_rows(grid.loop_flows_of(LoopFlow.objects.select_related("location")))


def example_rows(kind: str, model: NetworkModel, month: Month) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The same for a template, on this market's own branches and locations."""
    network = model.network
    pair = tuple(branch.number for branch in network.live_branches[:2])
    if kind == "monitored":
        return monitored.monitored_rows(pair, network)
    if kind == "contingencies":
        return contingencies.contingency_rows([values.Contingency("Example pair", pair)], network)
    if kind == "interfaces":
        interface = values.Interface("Example interface", tuple((number, 1) for number in pair), 900, 700)
        return interfaces.interface_rows([interface], network)
    if kind == "outages":
        ratings = zip(pair, (None, 100), strict=False)
        return outages.outage_rows([values.Outage(number, month.term, mw) for number, mw in ratings], network)
    ends = zip(example_path() or (), (50, -50), strict=False)
    return loop_flows.loop_flow_rows(values.LoopFlow(name, mw) for name, mw in ends)
