"""The forms of the ICAP pages."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from icap.models import ImportRight, Period
from icap.positions import known_areas
from icap.scaling import TOTAL
from icap.seasons import season_name, season_of
from portal.models import Participant
from portal.tables import cells
from portal.terms import Month
from portal.web import fields
from portal.windows.views import TimesForm

SEASONS_OFFERED = 5
SPARE_AREA_ROWS = 2


def _areas(period: Period | None = None, **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(choices=[(area, area) for area in known_areas(period)], **options)


def _months(months: Iterable[Month], **options: Any) -> forms.TypedMultipleChoiceField:
    choices = [(str(month), month.label) for month in months]
    widget = forms.CheckboxSelectMultiple({"class": "in-a-row"})
    return forms.TypedMultipleChoiceField(choices=choices, coerce=cells.month, widget=widget, **options)


def _participants(label: str) -> "forms.ModelChoiceField[Participant]":
    return forms.ModelChoiceField(Participant.objects.approved(), label=label)


class PeriodForm(TimesForm):
    def __init__(self, *args: Any, today: date) -> None:
        super().__init__(*args)
        seasons = [season_of(today)]
        while len(seasons) < SEASONS_OFFERED:
            seasons.append(season_of(seasons[-1].end))
        taken = set(Period.objects.live().values_list("start", flat=True))
        choices = [(str(s.first_month), f"{season_name(s)} ({s})") for s in seasons if s.start not in taken]
        self.fields["first_month"] = forms.TypedChoiceField(label="Period", choices=choices, coerce=cells.month)
        self.order_fields(["first_month"])


class LimitsForm(forms.Form):
    """A row for each area and a column for each month. An empty month repeats the one before it."""

    def __init__(self, *args: Any, months: list[Month], limits: dict[str, list[Decimal]]) -> None:
        super().__init__(*args)
        self.months = months
        areas = [area for area in limits if area != TOTAL]
        self.names = [*areas, *[""] * max(SPARE_AREA_ROWS, 5 - len(areas)), TOTAL]
        for row, area in enumerate(self.names):
            self._add(
                f"area_{row}", forms.CharField(required=False, initial=area, disabled=area == TOTAL), f"Area {row + 1}"
            )
            for column, month in enumerate(months):
                initial = limits[area][column] if area in limits else None
                field = fields.NumberField(cells.unsigned_mw, required=False, initial=initial)
                self._add(f"mw_{row}_{column}", field, f"{area or f'Area {row + 1}'}, {month.label}")

    def _add(self, name: str, field: forms.Field, label: str) -> None:
        field.label = field.widget.attrs["aria-label"] = label
        field.widget.attrs["size"] = 8 if name.startswith("mw") else 16
        self.fields[name] = field

    def rows(self) -> Iterator[list[forms.BoundField]]:
        for row in range(len(self.names)):
            yield [self[f"area_{row}"], *(self[f"mw_{row}_{column}"] for column in range(len(self.months)))]

    def clean(self) -> dict[str, Any]:
        limits: dict[tuple[str, Month], Decimal] = {}
        for name, *figures in self.rows():
            area, last = self.cleaned_data.get(name.name), None
            if area and (area, self.months[0]) in limits:
                self.add_error(name.name, "This area is listed twice. Keep one row for it.")
            for month, figure in zip(self.months, figures, strict=True):
                typed = self.cleaned_data.get(figure.name)
                last = last if typed is None else typed
                if area and last is not None:
                    limits[area, month] = last
            if area and last is None and not any(figure.errors for figure in figures):
                self.add_error(figures[0].name, f"Give {area} a limit, which may be 0.")
        return {"limits": limits}


class GrandfatheredForm(forms.Form):
    def __init__(self, *args: Any, period: Period) -> None:
        super().__init__(*args)
        self.fields["participant"] = _participants("Holder")
        self.fields["area"] = _areas(period)
        self.fields["quantity_mw"] = fields.NumberField(cells.mw, label="MW")


class ElectionForm(forms.Form):
    def __init__(self, *args: Any, period: Period, used: list[Month]) -> None:
        super().__init__(*args)
        self.initial = {"months": list(map(str, used))}
        self.fields["months"] = _months(period.term.months(), label="Months in which it will be used", required=False)


class CapacityForm(forms.Form):
    resource = forms.CharField(max_length=120, help_text="The plant, as its own control area names it.")
    quantity_mw = fields.NumberField(cells.mw, label="MW owned or under contract")
    first_month = fields.MonthField()
    last_month = fields.MonthField()
    evidence = fields.SourceField(help_text="The contract or proof of ownership. Only you and the operator see it.")

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["area"] = _areas()
        self.order_fields(["area"])


class RequestForm(forms.Form):
    def __init__(self, *args: Any, period: Period, months: list[Month], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["area"] = _areas(period)
        self.fields["quantity_mw"] = fields.NumberField(cells.mw, label="MW in each month")
        self.fields["months"] = _months(months)


class WithdrawalForm(forms.Form):
    def __init__(self, *args: Any, others: list[Month]) -> None:
        super().__init__(*args)
        if others:
            label = f"Also withdraw it for {', '.join(month.label for month in others)}"
            self.fields["all_months"] = forms.BooleanField(label=label, required=False)


class CertificationForm(forms.Form):
    supply = forms.ChoiceField(label="Supplied by", choices=ImportRight.Supply.choices, widget=forms.RadioSelect)
    supply_reference = forms.CharField(
        label="Reference", max_length=200, required=False, help_text="The buyer or the contract, or the offer's number."
    )


class TransferForm(forms.Form):
    def __init__(self, *args: Any, right: ImportRight) -> None:
        super().__init__(*args)
        self.initial = {"taker": right.participant_id, "area": right.area, "quantity_mw": right.free_mw()}
        self.fields["taker"] = _participants("New holder")
        self.fields["area"] = _areas(right.period, label="Area to import from")
        self.fields["quantity_mw"] = fields.NumberField(cells.mw, label="MW")
