"""Forms for one feasibility input. Each gives the values to store, and starts from a stored row."""

from typing import Any

from django import forms

from markets.formats.branches import BranchIndex
from markets.formats.interfaces import parse_factor
from markets.grid import inputs
from markets.network.fields import LocationField, read_lines
from markets.network.inputs import Value, days_term
from markets.network.models import Contingency, Interface, NetworkModel, Outage
from portal.products import TimeClass, choices
from portal.tables import cells
from portal.web.fields import DayField, NumberField, Suggest

BRANCH_HELP = "A branch's name, its number, or its buses and circuit as in 12-40 (2)."
BRANCHES_HELP = f"One a line. {BRANCH_HELP}"


def _optional(figure: Any) -> float | None:
    return None if figure is None else float(figure)


def _plain(figure: float | None) -> str:
    return "" if figure is None else f"{figure:.10g}"


class InputForm(forms.Form):
    model_id = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, data: Any = None, files: Any = None, *, model: NetworkModel, row: Any = None) -> None:
        self.branches = BranchIndex(model.network)
        super().__init__(data, files, initial={"model_id": model.pk, **(self.initial_of(row) if row else {})})

    def initial_of(self, row: Any) -> dict[str, Any]:
        return {}

    def values(self) -> list[Value]:
        raise NotImplementedError

    def _branches(self, field: str) -> list[int]:
        def parse(name: str, rest: str) -> int:
            if rest:
                raise ValueError("Give each branch a line of its own.")
            return self.branches(name)

        return read_lines(self.cleaned_data[field], parse)


class ContingencyForm(InputForm):
    name = forms.CharField(max_length=120)
    lost = forms.CharField(label="Branches lost together", widget=forms.Textarea({"rows": 4}), help_text=BRANCHES_HELP)

    def initial_of(self, row: Contingency) -> dict[str, Any]:
        return {"name": row.name, "lost": "\n".join(map(self.branches.written, row.branches))}

    def clean_lost(self) -> tuple[int, ...]:
        return tuple(self._branches("lost"))

    def values(self) -> list[Value]:
        return [inputs.Contingency(self.cleaned_data["name"], self.cleaned_data["lost"])]


class InterfaceForm(InputForm):
    name = forms.CharField(max_length=120)
    members = forms.CharField(
        label="Branches",
        widget=forms.Textarea({"rows": 6}),
        help_text=f"{BRANCHES_HELP} To count one against its own direction, end its line with ; -1",
    )
    forward_limit_mw = NumberField(
        cells.unsigned_mw,
        label="Forward limit (MW)",
        required=False,
        help_text="On the sum of their flows. Empty for no limit.",
    )
    reverse_limit_mw = NumberField(cells.unsigned_mw, label="Reverse limit (MW)", required=False)
    after_contingencies = forms.BooleanField(label="The limits also hold after each contingency", required=False)

    def initial_of(self, row: Interface) -> dict[str, Any]:
        pairs = zip(row.branches, row.factors, strict=True)
        lines = (self.branches.written(number) + f"; {_plain(factor)}" * (factor != 1) for number, factor in pairs)
        limits = {name: _plain(getattr(row, name)) for name in ("forward_limit_mw", "reverse_limit_mw")}
        return {"name": row.name, "members": "\n".join(lines), "after_contingencies": row.after_contingencies, **limits}

    def clean_members(self) -> tuple[tuple[int, float], ...]:
        def parse(name: str, factor: str) -> tuple[int, float]:
            number, sign = self.branches.directed(name)
            return number, sign * parse_factor(factor or "1")

        return tuple(read_lines(self.cleaned_data["members"], parse))

    def values(self) -> list[Value]:
        data = self.cleaned_data
        forward, reverse = _optional(data["forward_limit_mw"]), _optional(data["reverse_limit_mw"])
        return [inputs.Interface(data["name"], data["members"], forward, reverse, data["after_contingencies"])]


class OutageForm(InputForm):
    branch = forms.CharField(widget=Suggest("network:suggest-branches"), max_length=300, help_text=BRANCH_HELP)
    first_day = DayField(required=False)
    last_day = DayField(required=False, help_text="It counts in every month that it touches. With no dates, always.")
    normal_mw = NumberField(
        cells.positive_mw, label="Normal rating (MW)", required=False, help_text="For a derate. Empty for an outage."
    )
    emergency_mw = NumberField(
        cells.positive_mw,
        label="Emergency rating (MW)",
        required=False,
        help_text="Left empty, it falls with the normal one.",
    )

    def initial_of(self, row: Outage) -> dict[str, Any]:
        ratings = {"normal_mw": _plain(row.normal_mw), "emergency_mw": _plain(row.emergency_mw)}
        days = {"first_day": row.term.start, "last_day": row.term.last_day} if row.term else {}
        return {"branch": self.branches.written(row.branch), **ratings, **days}

    def clean_branch(self) -> int:
        try:
            return self.branches(self.cleaned_data["branch"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None

    def values(self) -> list[Value]:
        data = self.cleaned_data
        ratings = _optional(data["normal_mw"]), _optional(data["emergency_mw"])
        return [inputs.Outage(data["branch"], days_term(data["first_day"], data["last_day"]), *ratings)]


class LoopFlowForm(InputForm):
    """A flow in at one place and out at another, so that the list stays balanced."""

    source = LocationField(label="Enters at")
    sink = LocationField(label="Leaves at")
    quantity_mw = NumberField(cells.positive_mw, label="MW")
    time_class = forms.TypedChoiceField(choices=choices(TimeClass), coerce=TimeClass, label="Class", initial="24H")
    first_day = DayField(required=False)
    last_day = DayField(required=False, help_text="With no dates, it always applies.")

    def values(self) -> list[Value]:
        data = self.cleaned_data
        when = data["time_class"], days_term(data["first_day"], data["last_day"])
        return [
            inputs.LoopFlow(data[end].name, sign * float(data["quantity_mw"]), *when)
            for end, sign in (("source", 1), ("sink", -1))
        ]


class SingleBranchesForm(forms.Form):
    every_branch = forms.BooleanField(widget=forms.HiddenInput, required=False)


class MonitoringForm(InputForm):
    change = forms.ChoiceField(
        choices={"stop": "Stop monitoring these", "start": "Start monitoring these", "all": "Monitor every branch"}
    )
    chosen = forms.CharField(
        label="Branches", widget=forms.Textarea({"rows": 4}), required=False, help_text=BRANCHES_HELP
    )

    def clean_chosen(self) -> list[int]:
        if not self.cleaned_data["chosen"] and self.cleaned_data.get("change") != "all":
            raise forms.ValidationError("Name at least one branch.")
        return self._branches("chosen")
