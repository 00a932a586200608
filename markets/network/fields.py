"""Fields for the grid's names. A location, in a form, a serializer or a filter, is a name or a bus number."""

from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import or_
from typing import Any, TypeVar
from urllib.parse import urlencode

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.text import format_lazy

from markets.network.directory import find_location
from markets.network.models import Location
from portal.rest import fields as rest_fields
from portal.web.fields import CellField, Suggest

Item = TypeVar("Item")

MOST_FAULTS = 10


def read_lines(text: str, parse: Callable[[str, str], Item]) -> list[Item]:
    """Each line of a text box, parsed from what stands before and after its first semicolon or tab."""
    items, faults = [], list[str]()
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and len(faults) < MOST_FAULTS:
            name, _, figure = line.strip().replace("\t", ";").partition(";")
            try:
                items.append(parse(name.strip(), figure.strip()))
            except ValueError as error:
                faults.append(f"Line {number}: {error}")
    if faults:
        raise forms.ValidationError(faults)
    return items


def location_box(*, biddable: bool = False, kinds: Iterable[str] = ()) -> Suggest:
    """A text box that suggests locations as one types."""
    box = Suggest("network:suggest-locations")
    if query := urlencode({"kind": list(kinds), "biddable": ["yes"] * biddable}, doseq=True):
        box.attrs["data-suggest"] = format_lazy("{}?{}", box.attrs["data-suggest"], query)
    return box


class LocationField(CellField):
    """Gives a Location. With `biddable`, only one that is open for bidding; with `kinds`, only one of those."""

    def __init__(self, *, biddable: bool = False, kinds: Iterable[str] = (), **options: Any) -> None:
        kinds = tuple(kinds)
        options["widget"] = options.get("widget") or location_box(biddable=biddable, kinds=kinds)
        super().__init__(partial(find_location, biddable=biddable, kinds=kinds), **options)

    def prepare_value(self, value: Any) -> Any:
        return value.name if isinstance(value, Location) else value


class LocationSerializerField(rest_fields.CellField):
    """Gives a Location, and writes its name. For long lists take text, and read it with one `Directory`."""

    def __init__(self, *, biddable: bool = False, kinds: Iterable[str] = (), **options: Any) -> None:
        super().__init__(partial(find_location, biddable=biddable, kinds=tuple(kinds)), **options)


class LocationFilter(django_filters.CharFilter):
    """Rows that have the location in any of the paths: `location = LocationFilter("source", "sink")`."""

    field_class = LocationField

    def __init__(self, *paths: str, label: str = "Location", **options: Any) -> None:
        super().__init__(label=label, **options)
        self.paths = paths

    def filter(self, qs: QuerySet[Any], value: Location | None) -> QuerySet[Any]:
        return qs.filter(reduce(or_, (Q(**{path: value}) for path in self.paths))) if value else qs
