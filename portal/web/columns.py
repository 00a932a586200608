"""The columns of a list. One declaration gives the cell, the sort order and the export.

`value` is a path such as `"holder__name"`, which also sorts, or a function of the row, which sorts only with `sort=`.
Rows may be model instances, other objects or dicts.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import slugify

from portal.terms import Month, Term
from portal.web import formats

Getter = Callable[[Any], Any]
Value = str | Getter


def getter(value: Value) -> Getter:
    if callable(value):
        return value
    steps = value.split("__")

    def follow(row: Any) -> Any:
        if isinstance(row, dict) and value in row:
            return row[value]
        for step in steps:
            if row is None:
                break
            row = row[step] if isinstance(row, dict) else getattr(row, step)
        return row

    return follow


def own_page(row: Any) -> str:
    return row.get_absolute_url()


def _plain(value: Any) -> Any:
    return formats.DASH if value is None or value == "" else getattr(value, "label", value)


@dataclass
class Column:
    """`link` gives the cell's address (`own_page` for the row's); `sort=False` is for a path that is no field.

    The export is headed `name` (by default, the label in snake case) and holds the bare value. `export` replaces that
    with other columns, by name; `{}` leaves the column out. With `hidden` it appears in the export alone.
    """

    label: str
    value: Value
    show: Callable[[Any], Any] = _plain
    css: str = ""
    link: Getter | None = None
    sort: str | bool = True
    name: str = ""
    export: Mapping[str, Value] | None = None
    hidden: bool = False
    needs_now: bool = False

    def __post_init__(self) -> None:
        self.name = self.name or slugify(self.label.replace("/", " per ")).replace("-", "_")
        self.get = getter(self.value)
        own_path = self.value if self.sort and isinstance(self.value, str) else ""
        self.sort_path = self.sort if isinstance(self.sort, str) else own_path

    def cell(self, row: Any, now: datetime) -> Any:
        value = self.get(row)
        shown = self.show(value, now) if self.needs_now else self.show(value)  # type: ignore[call-arg]
        url = self.link(row) if self.link and value is not None else ""
        return format_html('<a href="{}">{}</a>', url, shown) if url else shown

    def exported(self) -> dict[str, Getter]:
        columns = {self.name: self.value} if self.export is None else self.export
        return {name: getter(value) for name, value in columns.items()}


text = Column
prose = partial(Column, css="prose")
mw = partial(Column, show=formats.mw, css="figure")
money = partial(Column, show=formats.money, css="figure")
day = partial(Column, show=formats.day)
instant = partial(Column, show=formats.instant)
deadline = partial(Column, show=formats.deadline, needs_now=True)
yes_no = partial(Column, show=lambda value: "Yes" if value else "No")


def number(label: str, value: Value, places: int = 0, **options: Any) -> Column:
    return Column(label, value, lambda figure: formats.number(figure, places), "figure", **options)


def percent(label: str, value: Value, places: int = 0, **options: Any) -> Column:
    """`value` is a share: 0.25 shows as 25%."""
    return Column(label, value, lambda share: formats.percent(share, places), "figure", **options)


def _labeller(choices: Iterable[Any]) -> Getter:
    labels = {each.value: each.label for each in choices}
    return lambda value: labels.get(value) or _plain(value)


def choice(label: str, value: Value, choices: Iterable[Any], **options: Any) -> Column:
    """Shows the label from an enumeration such as `TimeClass`, and exports the value."""
    return Column(label, value, _labeller(choices), **options)


def badge(label: str, value: Value, choices: Iterable[Any] = (), **options: Any) -> Column:
    labelled = _labeller(choices)
    return Column(label, value, lambda status: formats.badge(labelled(status) if status else None), **options)


def term(label: str = "Term", start: str = "start", end: str = "end", **options: Any) -> Column:
    """Two date fields, the end excluded. Exports `start` and `end` as the first and last month, or day."""
    first, after = getter(start), getter(end)

    def span(row: Any) -> Term:
        return Term(first(row), after(row))

    export = {
        "start": lambda row: str(span(row).first_month) if span(row).is_whole_months else first(row),
        "end": lambda row: str(span(row).last_month) if span(row).is_whole_months else span(row).last_day,
    }
    return Column(label, span, **{"sort": start, "export": export, **options})


def export_value(value: Any) -> Any:
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(" ", "seconds")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if value is None or isinstance(value, int | float | Decimal | date) else str(value)


def month(label: str, value: str, **options: Any) -> Column:
    """A date field that stands for its month."""
    day_in_it = getter(value)
    return Column(label, lambda row: Month.of(day_in_it(row)), **{"sort": value, **options})
