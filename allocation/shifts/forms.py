"""The form, the upload table and the filters of load shifts."""

from django import forms
from django_filters import FilterSet

from allocation import cells as records
from allocation.shifts.recording import ShiftDraft
from markets.network.models import Location, LocationKind
from portal.accounts.models import Participant
from portal.tables import cells
from portal.tables.field_names import as_fields
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.web import fields, filters

SUPPLIERS = Participant.objects.approved().filter(kind=Participant.Kind.LOAD_SERVING)


class ShiftFilter(FilterSet):
    q = filters.Search("zone__name", "loser__name", "gainer__name")


class ShiftForm(forms.Form):
    zone = forms.ModelChoiceField(Location.objects.filter(kind=LocationKind.ZONE))
    loser = forms.ModelChoiceField(SUPPLIERS, label="From")
    gainer = forms.ModelChoiceField(SUPPLIERS, label="To")
    quantity_mw = fields.NumberField(cells.mw, label="MW of peak load")
    effective_on = fields.DayField(help_text="The next market day at the earliest.")


class CorrectionForm(ShiftForm):
    effective_on = fields.DayField(help_text="It may keep its day, even if that is past.")
    reason = fields.ReasonField(help_text="Both suppliers are sent it.")


def shift_columns() -> list[Column]:
    participant = records.participants()
    return [
        Column("zone", records.zones(), example="Harbor Zone"),
        Column("loser", participant, aliases=("from",), example="ACME"),
        Column("gainer", participant, aliases=("to",), example="ZENITH"),
        Column("mw", cells.mw, example="25", unit="MW"),
        Column("effective_on", cells.day, aliases=("date",), example="2028-03-01"),
    ]


def read_shifts(source: Source) -> dict[int, ShiftDraft]:
    """By row. An export's undone shifts are left out."""
    table = read_table(source, [*shift_columns(), Column("status", optional=True, default="")])
    table.raise_problems()
    return {
        number: ShiftDraft(**as_fields(row)) for number, row in table.rows() if row.pop("status").lower() != "undone"
    }
