"""Form fields. They read what is typed with the same parsers as uploaded cells."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.urls import reverse_lazy

from portal.errors import BadInput
from portal.tables import cells
from portal.tables.source import Source
from portal.terms import Month


class CellField(forms.Field):
    """Any parser of `portal.tables.cells`, as a field. Left empty, it gives None."""

    def __init__(self, parse: Callable[[str], Any], **options: Any) -> None:
        super().__init__(**options)
        self.parse = parse

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        if "\0" in text:
            raise forms.ValidationError("Remove the null character.")
        try:
            return self.parse(text) if text else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class NumberField(CellField):
    """Gives a Decimal. Pass `cells.mw` or `cells.money` to hold it to tenths or cents."""

    def __init__(self, parse: Callable[[str], Decimal] = cells.number, **options: Any) -> None:
        options.setdefault("widget", forms.TextInput({"class": "figure", "autocomplete": "off"}))
        super().__init__(parse, **options)


class DayField(CellField):
    def __init__(self, **options: Any) -> None:
        options["widget"] = options.get("widget") or forms.DateInput({"type": "date"}, "%Y-%m-%d")
        super().__init__(cells.day, **options)


class MonthField(CellField):
    """Gives a Month."""

    def __init__(self, **options: Any) -> None:
        options["widget"] = options.get("widget") or forms.TextInput({"type": "month", "placeholder": "YYYY-MM"})
        super().__init__(cells.month, **options)

    def prepare_value(self, value: Any) -> Any:
        return str(value) if isinstance(value, Month) else value


class InstantField(forms.DateTimeField):
    """Market time. An hour that a clock change skips or repeats is refused."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", "Market time.")
        super().__init__(widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M"), **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not 1990 <= value.year <= 2200:
            raise forms.ValidationError("Give a year from 1990 to 2200.")


class ReasonField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=2000, widget=forms.Textarea({"rows": 3}), **options)


class SourceField(forms.FileField):
    """An uploaded file, as a Source."""

    def clean(self, data: Any, initial: Any = None) -> Source | None:
        upload = super().clean(data, initial)
        try:
            return Source.from_upload(upload) if upload else None
        except BadInput as error:
            raise forms.ValidationError(str(error)) from None


class Suggest(forms.TextInput):
    """A text box that offers names as one types. The route answers `?q=` with `suggestions`."""

    def __init__(self, route: str, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"data-suggest": reverse_lazy(route), "autocomplete": "off", **(attrs or {})})
