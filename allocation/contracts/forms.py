"""Forms for contracts, and the filters of their lists."""

from typing import Any

from django import forms
from django_filters import FilterSet

from allocation.contracts.filing import PARTICULARS
from allocation.contracts.models import Contract
from allocation.reference.models import Generator
from markets.network.fields import LocationField
from markets.network.models import Location, LocationKind
from portal.tables import cells
from portal.web import fields, filters


class ContractFilter(FilterSet):
    q = filters.Search(
        "title", "participant__name", "participant__code", "zone__name", "generator__location__name", "source__name"
    )
    kind = filters.Choice(Contract.Kind, label="Kind")
    status = filters.Choice(Contract.Status, label="Status")


class SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class EvidenceField(fields.SourceField):
    """Gives a list of Sources."""

    widget = SeveralFiles

    def clean(self, data: Any, initial: Any = None) -> Any:
        return list(filter(None, [fields.SourceField.clean(self, each) for each in data or [None]]))


class ContractForm(forms.Form):
    """Keeps the particulars of one kind of contract."""

    title = forms.CharField(max_length=120, help_text="What you call it.")
    zone = forms.ModelChoiceField(Location.objects.filter(kind=LocationKind.ZONE), label="Load zone")
    basis = forms.ChoiceField(choices=Contract.Basis.choices, label="Established by")
    generator = forms.ModelChoiceField(
        Generator.objects.select_related("location"), help_text="If yours is missing, ask the market desk to list it."
    )
    source = LocationField(biddable=True)
    sink = LocationField(biddable=True)
    quantity_mw = fields.NumberField(cells.mw, label="MW")
    share = fields.NumberField(cells.share, label="Share owned", help_text="Such as 25%.")
    first_day = fields.DayField()
    last_day = fields.DayField()
    evidence = EvidenceField(help_text="One file or several. Only your company and the market desk can open them.")

    def __init__(self, *args: Any, kind: str, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in {name for names in PARTICULARS.values() for name in names} - set(PARTICULARS[kind]):
            del self.fields[name]


class ReconfirmForm(forms.Form):
    evidence = EvidenceField(label="New evidence, if any", required=False)
