"""How each kind of feasibility input is named and shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from markets.grid.keeping import kept
from markets.grid.network import Network
from markets.grid.topology import Topology
from markets.network import input_forms
from markets.network.models import Interface, LoopFlow
from markets.network.views.models import branch_columns
from portal.products import TimeClass
from portal.tables.wording import some
from portal.web import columns
from portal.web.pages import Link

SPLITS = "No: it splits the grid"
WHEN = columns.text("When", "term", show=lambda term: term or "Always", sort="start")


def _named(network: Network, numbers: Any) -> str:
    return some(map(network.branch_label, numbers), len(numbers), 12)


def _splits(network: Network) -> Callable[[Sequence[int]], bool]:
    """Whether losing some branches would split the grid."""
    topology = kept(network, Topology.of, network, ())
    return lambda numbers: topology.is_split_by([number - 1 for number in numbers])


def _contingency_columns(network: Network) -> list[columns.Column]:
    splits = _splits(network)
    return [
        columns.text("Name", "name"),
        columns.prose("Branches lost", lambda row: _named(network, row.branches)),
        columns.text("Enforced", lambda row: SPLITS if splits(row.branches) else "Yes"),
    ]


def _interface_columns(network: Network) -> list[columns.Column]:
    def members(row: Any) -> str:
        pairs = list(zip(row.branches, row.factors, strict=True)) if isinstance(row, Interface) else row.branches
        signed = (network.branch_label(number) + f" (× {factor:g})" * (factor != 1) for number, factor in pairs)
        return some(signed, len(pairs), 12)

    return [
        columns.text("Name", "name"),
        columns.prose("Branches", members),
        columns.mw("Forward limit (MW)", "forward_limit_mw"),
        columns.mw("Reverse limit (MW)", "reverse_limit_mw"),
        columns.yes_no("After contingencies", "after_contingencies"),
    ]


def _outage_columns(network: Network) -> list[columns.Column]:
    splits = _splits(network)

    def is_derate(row: Any) -> bool:
        return row.normal_mw is not None or row.emergency_mw is not None

    return [
        columns.text("Branch", lambda row: network.branch_label(row.branch), sort="branch"),
        columns.text("Kind", lambda row: "Derate" if is_derate(row) else "Outage"),
        WHEN,
        columns.mw("Rating A (MW)", lambda row: network.branches[row.branch - 1].rating_a_mw or None),
        columns.mw("Derated normal (MW)", "normal_mw"),
        columns.mw("Derated emergency (MW)", "emergency_mw"),
        columns.text("Enforced", lambda row: SPLITS if not is_derate(row) and splits([row.branch]) else "Yes"),
    ]


def _loop_flow_columns(network: Network) -> list[columns.Column]:
    def injected_mw(row: Any) -> float:
        return row.quantity_mw if isinstance(row, LoopFlow) else row.mw

    return [
        columns.text("Location", "location", sort="location__name"),
        columns.mw("Injected (MW)", injected_mw, sort="quantity_mw"),
        columns.choice("Class", "time_class", TimeClass),
        WHEN,
    ]


@dataclass(frozen=True)
class Kind:
    """`shown` gives columns that suit both stored rows and the values in a file."""

    title: str
    one: str
    about: str
    when_none: str
    formats: str
    shown: Callable[[Network], list[columns.Column]]
    form: type[input_forms.InputForm] = input_forms.InputForm


KINDS = {
    "contingencies": Kind(
        "Contingencies",
        "contingency",
        "Sudden losses that rights must survive within emergency ratings.",
        "No contingency is listed, such as the loss of two circuits on one tower.",
        "A table, a PSS/E .con file or a MATPOWER change table. Rows that share a name are lost together.",
        _contingency_columns,
        input_forms.ContingencyForm,
    ),
    "monitored": Kind(
        "Monitored branches",
        "branch",
        "Branches whose ratings are enforced.",
        "No branch is monitored, so no rating limits the rights on offer.",
        "A table of branches, or a PSS/E .mon file, which may bring interfaces too.",
        branch_columns,
    ),
    "interfaces": Kind(
        "Interfaces",
        "interface",
        "Sums of branch flows, with a limit each way.",
        "No interface is listed, so only single branches limit the rights on offer.",
        "A table with a row for each branch of an interface, or a PSS/E .mon file.",
        _interface_columns,
        input_forms.InterfaceForm,
    ),
    "outages": Kind(
        "Outages and derates",
        "outage or derate",
        "Planned work. Each counts in every month that it touches.",
        "No outage is planned, so every month is tested with the whole grid in service.",
        "A table. A row with a rating is a derate.",
        _outage_columns,
        input_forms.OutageForm,
    ),
    "loop-flows": Kind(
        "Loop flows",
        "loop flow",
        "Power that other regions send through this grid, which takes up room before any right.",
        "No loop flow is listed, so all of the grid's room goes to rights.",
        "A table. Its MW must add up to 0 in each class and period.",
        _loop_flow_columns,
        input_forms.LoopFlowForm,
    ),
}


def list_url(kind: str) -> str:
    return reverse("network:contingencies") if kind == "contingencies" else reverse("network:inputs", args=[kind])


def crumbs(kind: str) -> list[Link]:
    return [Link(KINDS[kind].title, list_url(kind))]
