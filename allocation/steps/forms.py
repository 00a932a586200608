"""Forms for scheduling a step and for requests, and the filters of their lists."""

from typing import Any

from django import forms
from django_filters import FilterSet

from allocation.calculations.nominations import LOWEST_PRIORITY
from allocation.class_a.eligibility import years_on_offer
from allocation.steps.drafts import Draft
from allocation.steps.models import Request, Step, StepKind, Tranche
from markets.network.fields import LocationField, LocationFilter
from markets.network.models import LocationKind
from portal.rulebook.book import RuleBook
from portal.tables import cells
from portal.tables.field_names import field_of
from portal.web import fields, filters
from portal.windows.views import TimesForm

NOMINATION_ROWS = 8


class StepFilter(FilterSet):
    planning_year = filters.Id(label="Planning year")
    kind = filters.Choice(StepKind, label="Step")


class RequestFilter(FilterSet):
    q = filters.Search("participant__name", "participant__code", "source__name", "sink__name", "zone__name")
    status = filters.Choice(Request.Status, label="Status")


class RequestApiFilter(RequestFilter):
    step = filters.Id()
    location = LocationFilter("source", "sink")


class StepForm(TimesForm):
    kind = forms.ChoiceField(label="Step", choices=StepKind.choices)
    planning_year = forms.IntegerField(help_text="The year in which its rights start.")
    field_order = ["kind", "planning_year"]


class PathForm(forms.Form):
    source = LocationField(biddable=True)
    sink = LocationField(biddable=True)
    quantity_mw = fields.NumberField(cells.mw, label="MW")

    def __init__(self, *args: Any, step: Step, book: RuleBook, **options: Any) -> None:
        super().__init__(*args, **options)
        if step.kind == StepKind.CLASS_A:
            terms = [(years, f"{years} years") for years in years_on_offer(book)]
            self.fields["years"] = forms.TypedChoiceField(label="Term", choices=terms, coerce=int)
        elif step.kind == StepKind.SHORT_TERM:
            self.fields["first_day"] = fields.DayField(required=False, help_text="Empty: as soon as possible.")
            self.fields["last_day"] = fields.DayField(required=False, help_text="Empty: the end of the year.")
        else:
            help_text = "Whose peak load this counts against. Leave it empty unless you are asked for it."
            self.fields["zone"] = LocationField(kinds=[LocationKind.ZONE], required=False, help_text=help_text)

    def draft(self) -> Draft | None:
        """What has been typed so far, once that names a path."""
        typed = self.cleaned_data
        return Draft(**typed) if "source" in typed and "sink" in typed else None


class NominationForm(forms.Form):
    """One row for each tranche. Rows with neither a location nor MW are passed over."""

    def __init__(self, *args: Any, step: Step, book: RuleBook, **options: Any) -> None:
        super().__init__(*args, **options)
        ends, priorities = [("source", "Source"), ("sink", "Sink")], [(n, n) for n in range(1, LOWEST_PRIORITY + 1)]
        for n in range(1, NOMINATION_ROWS + 1):
            row = {
                "End": forms.ChoiceField(choices=ends, initial="source" if n <= NOMINATION_ROWS / 2 else "sink"),
                "Location": LocationField(biddable=True),
                "MW": fields.NumberField(cells.mw),
                "Priority": forms.TypedChoiceField(choices=priorities, coerce=int),
            }
            for label, field in row.items():
                field.required, field.label = False, f"{label} of row {n}"
                field.widget.attrs["aria-label"] = field.label
                self.fields[f"{field_of(label.lower())}_{n}"] = field

    def rows(self) -> list[list[forms.BoundField]]:
        names = "end", "location", "quantity_mw", "priority"
        return [[self[f"{name}_{n}"] for name in names] for n in range(1, NOMINATION_ROWS + 1)]

    def clean(self) -> None:
        for row in self.rows():
            if row[1].data or row[2].data:
                for field in (each for each in row if not each.data):
                    self.add_error(field.name, "Fill this in, or empty the row.")

    def draft(self) -> Draft | None:
        typed = ([self.cleaned_data.get(field.name) for field in row] for row in self.rows())
        whole = (row for row in typed if all(row))
        tranches = [
            Tranche(is_source=end == "source", location=at, quantity_mw=mw, priority=p)  # type: ignore[misc]
            for end, at, mw, p in whole
        ]
        return Draft(tranches=tranches) if len({each.is_source for each in tranches}) == 2 else None
