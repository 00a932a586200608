"""How each kind of feasibility input is named and shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from markets.grid.network import Network
from markets.network import input_forms
from markets.network.views.models import branch_columns
from portal.products import TimeClass
from portal.tables.wording import some
from portal.web import columns

WHEN = columns.text("When", "term", show=lambda term: term or "Always", sort="start")


def _named(network: Network, numbers: Any) -> str:
    return some(map(network.branch_label, numbers), len(numbers), 12)


def _contingency_columns(network: Network) -> list[columns.Column]:
    return [columns.text("Name", "name"), columns.prose("Branches lost", lambda row: _named(network, row.branches))]


def _interface_columns(network: Network) -> list[columns.Column]:
    def members(row: Any) -> str:
        return _named(network, [each if isinstance(each, int) else each[0] for each in row.branches])

    return [
        columns.text("Name", "name"),
        columns.prose("Branches", members),
        columns.mw("Forward limit (MW)", "forward_limit_mw"),
        columns.mw("Reverse limit (MW)", "reverse_limit_mw"),
        columns.yes_no("After contingencies", "after_contingencies"),
    ]


def _outage_columns(network: Network) -> list[columns.Column]:
    return [
        columns.text("Branch", lambda row: network.branch_label(row.branch), sort="branch"),
        columns.text("Kind", lambda row: "Derate" if row.normal_mw or row.emergency_mw else "Outage"),
        WHEN,
        columns.mw("Normal rating (MW)", "normal_mw"),
        columns.mw("Emergency rating (MW)", "emergency_mw"),
    ]


def _loop_flow_columns(network: Network) -> list[columns.Column]:
    shown = [columns.text("Location", "location"), columns.mw("Injected (MW)", "mw")]
    return [*shown, columns.choice("Class", "time_class", TimeClass), WHEN]


@dataclass(frozen=True)
class Kind:
    """`shown` gives columns that suit both stored rows and the values in a file."""

    title: str
    one: str
    about: str
    formats: str
    shown: Callable[[Network], list[columns.Column]]
    form: type[input_forms.InputForm] = input_forms.InputForm


KINDS = {
    "contingencies": Kind(
        "Contingencies",
        "contingency",
        "Sudden losses that rights must survive within emergency ratings.",
        "A table, a PSS/E .con file or a MATPOWER change table. A list that replaces is then all that is tested.",
        _contingency_columns,
        input_forms.ContingencyForm,
    ),
    "monitored": Kind(
        "Monitored branches",
        "branch",
        "Branches whose ratings are enforced.",
        "A table or a PSS/E .mon file.",
        branch_columns,
    ),
    "interfaces": Kind(
        "Interfaces",
        "interface",
        "Sums of branch flows, with a limit each way.",
        "A table or a PSS/E .mon file.",
        _interface_columns,
        input_forms.InterfaceForm,
    ),
    "outages": Kind(
        "Outages and derates",
        "outage or derate",
        "Planned work. Each counts in every month that it touches.",
        "A table. A row with a rating is a derate.",
        _outage_columns,
        input_forms.OutageForm,
    ),
    "loop-flows": Kind(
        "Loop flows",
        "loop flow",
        "Power that other regions send through this grid, which takes up room before any right.",
        "A table. Its MW must add up to 0 in each class and period.",
        _loop_flow_columns,
        input_forms.LoopFlowForm,
    ),
}


def list_url(kind: str) -> str:
    return reverse("network:contingencies") if kind == "contingencies" else reverse("network:inputs", args=[kind])
