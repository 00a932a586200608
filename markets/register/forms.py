"""The register's forms."""

from decimal import Decimal
from typing import Any

from django import forms

from markets.grid.rights import Right
from markets.network.fields import LocationField
from markets.network.models import NetworkModel
from markets.register.awards import NewRight
from markets.register.models import RightKind
from portal.accounts.models import Participant, User
from portal.calendar import DAY
from portal.errors import Refused
from portal.products import Hedge, TimeClass, choices
from portal.tables import cells
from portal.terms import Month, Term
from portal.web.fields import CellField, DayField, MonthField, NumberField, ReasonField, SourceField

PUBLIC_REASON = "Every participant can read this in the register."


def months_term(first: Month, last: Month) -> Term:
    if last < first:
        raise Refused("The last month comes before the first. Correct one of them.", field="last_month")
    return Term.of_months(first, last)


def corrected_right(data: dict[str, Any], kind: str) -> NewRight:
    """From a correction's fields, as the form or the API gives them."""
    if data["last_day"] < data["first_day"]:
        raise Refused("The last day comes before the first. Correct one of them.", field="last_day")
    return NewRight(
        *(data["participant"].pk, data["source"].pk, data["sink"].pk, data["quantity_mw"]),
        Term(data["first_day"], data["last_day"] + DAY),
        *(TimeClass(data["time_class"]), Hedge(data["hedge"]), data["price_per_mw"], RightKind(kind)),
    )


class PublicReasonForm(forms.Form):
    reason = ReasonField(help_text=PUBLIC_REASON)


class CorrectionForm(forms.Form):
    participant = forms.ModelChoiceField(Participant.objects.approved(), label="Holder")
    source = LocationField()
    sink = LocationField()
    quantity_mw = NumberField(cells.positive_mw, label="MW")
    time_class = forms.ChoiceField(choices=choices(TimeClass), label="Class")
    hedge = forms.ChoiceField(choices=choices(Hedge))
    first_day = DayField()
    last_day = DayField()
    price_per_mw = NumberField(cells.price, label="Price paid ($/MW for the term)")
    reason = ReasonField(help_text=PUBLIC_REASON)


class StudyForm(forms.Form):
    draft = forms.ModelChoiceField(
        NetworkModel.objects.none(),
        label="Network model",
        required=False,
        empty_label="The active model",
        error_messages={"invalid_choice": "That model is no longer a draft. Choose another."},
    )
    source = LocationField(required=False)
    sink = LocationField(required=False)
    quantity_mw = NumberField(cells.positive_mw, label="MW", required=False)
    time_class = forms.TypedChoiceField(choices=choices(TimeClass), coerce=TimeClass, label="Class", initial="24H")
    hedge = forms.TypedChoiceField(choices=choices(Hedge), coerce=Hedge)
    first_month = MonthField()
    last_month = MonthField()
    capability = CellField(cells.share, label="Share of capability", initial="100%")
    with_held = forms.BooleanField(label="On top of the rights held", required=False, initial=True)
    file = SourceField(required=False)
    pasted = forms.CharField(
        label="Or paste rows, with their header",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 5, "class": "code", "spellcheck": "false"}),
    )

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.drafts = self.fields["draft"].queryset = NetworkModel.objects.drafts(user)  # type: ignore[attr-defined]

    def clean(self) -> None:
        given = {
            name for name in ("source", "sink", "quantity_mw") if self.cleaned_data.get(name) or name in self.errors
        }
        for name in {"source", "sink", "quantity_mw"} - given if given else ():
            self.add_error(name, "A trial right needs a source, a sink and MW. Fill this in.")
        if self.cleaned_data.get("source") and self.cleaned_data["source"] == self.cleaned_data.get("sink"):
            self.add_error("sink", "The source and the sink are the same. Change one of them.")

    def typed_rights(self) -> list[Right]:
        data = self.cleaned_data
        if not data["quantity_mw"]:
            return []
        return [
            Right(
                data["source"].name, data["sink"].name, Decimal(data["quantity_mw"]), data["time_class"], data["hedge"]
            )
        ]
