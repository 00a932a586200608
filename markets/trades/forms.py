"""The secondary market's forms."""

from typing import Any

from django import forms

from portal.accounts.models import Participant
from portal.tables import cells
from portal.web.fields import MonthField, NumberField


class PostingForm(forms.Form):
    quantity_mw = NumberField(cells.positive_mw, label="MW")
    first_month = MonthField()
    last_month = MonthField()
    price_per_mw = NumberField(
        cells.price_in_cents,
        label="Price ($/MW for these months)",
        help_text="What the buyer pays you, on top of taking over the unbilled auction cost. It may be below zero.",
    )
    buyer = forms.ModelChoiceField(
        Participant.objects.none(), required=False, empty_label="Anyone, on the bulletin board"
    )
    is_whole_only = forms.BooleanField(label="Sell all the MW or none", required=False)
    note = forms.CharField(max_length=300, required=False, help_text="Shown to whoever can see the posting.")

    def __init__(self, *args: Any, seller: Participant, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["buyer"].queryset = Participant.objects.approved().exclude(pk=seller.pk)  # type: ignore[attr-defined]


class ConfirmationForm(forms.Form):
    quantity_mw = NumberField(cells.positive_mw, label="MW to buy")
    seen_mw = forms.DecimalField(widget=forms.HiddenInput)
