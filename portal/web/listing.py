"""The one list page: filter, sort and page through the URL, and export to CSV or XLSX.

It is not built on django-tables2, whose per-cell machinery is too slow for exports of an auction's size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import F, QuerySet
from django.http import HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.html import format_html_join
from django.utils.text import slugify
from django_filters import FilterSet

from portal.errors import Refused
from portal.web.columns import Column, export_value, getter
from portal.web.downloads import TABLE_FORMATS, table_download
from portal.web.request import PortalRequest

PAGE_LENGTH = 50
XLSX_MOST_ROWS = 1_048_575
Rows = QuerySet[Any, Any] | Sequence[Any]


@dataclass(frozen=True)
class Sheet:
    """Rows drawn with columns, and nothing more: `{% include "portal/parts/table.html" with table=... %}`."""

    caption: str
    all_columns: Sequence[Column]
    rows: Rows
    now: datetime
    empty: str = "Nothing yet."

    @property
    def columns(self) -> list[Column]:
        return [column for column in self.all_columns if not column.hidden]

    @cached_property
    def body(self) -> list[str]:
        """Each row's cells as HTML. A template loop over every cell would cost more than the query."""
        columns = self.columns
        return [
            format_html_join("", '<td class="{}">{}</td>', ((each.css, each.cell(row, self.now)) for each in columns))
            for row in self.rows
        ]


class Listing:
    """Rows as the request's query string asks for them. They must be scoped to the user already."""

    def __init__(
        self, request: PortalRequest, rows: Rows, columns: Sequence[Column], filters: type[FilterSet] | None
    ) -> None:
        self.request, self.columns = request, columns
        self.filterset = filters(request.GET, rows, request=request) if filters else None
        if self.filterset:
            rows = self.filterset.qs if self.filterset.is_valid() else self.filterset.qs.none()
        self.order = request.GET.get("sort", "")
        self.rows = self._sorted(rows)

    def _sorted(self, rows: Rows) -> Rows:
        descending = self.order.startswith("-")
        path = next((c.sort_path for c in self.columns if c.name == self.order.removeprefix("-")), "")
        if isinstance(rows, QuerySet):
            if not path:
                return rows if rows.ordered else rows.order_by("pk")
            grouped = rows.query.values_select if rows.query.group_by and rows.query.values_select else ["pk"]
            return rows.order_by(F(path).desc(nulls_last=True) if descending else F(path).asc(), *grouped)
        if not path:
            return rows
        key = getter(path)
        known = sorted((row for row in rows if key(row) is not None), key=key, reverse=descending)
        return known + [row for row in rows if key(row) is None]

    @cached_property
    def page(self) -> Page[Any]:
        return Paginator(self.rows, PAGE_LENGTH).get_page(self.request.GET.get("page"))

    @property
    def is_filtered(self) -> bool:
        return self.filterset is not None and any(self.request.GET.get(name) for name in self.filterset.filters)

    def _query(self, **changes: str) -> str:
        query = QueryDict(mutable=True)
        query.update({**self.request.GET.dict(), "page": "", **changes})
        for name in [name for name, value in query.items() if not value]:
            del query[name]
        return f"{self.request.path}?{query.urlencode()}"

    def headings(self) -> Iterator[tuple[Column, str, str]]:
        """Each column, the address that sorts by it, and the order that it has now."""
        for column in (column for column in self.columns if not column.hidden):
            direction = {column.name: "ascending", f"-{column.name}": "descending"}.get(self.order, "")
            next_order = f"-{column.name}" if direction == "ascending" else column.name
            yield column, self._query(sort=next_order) if column.sort_path else "", direction

    def export(self, name: str, file_format: str) -> HttpResponse:
        rows = self.rows
        if file_format == "xlsx" and self.page.paginator.count > XLSX_MOST_ROWS:
            raise Refused(f"A sheet holds {XLSX_MOST_ROWS:,} rows. Export as CSV, or narrow the list.")
        getters = {heading: get for column in self.columns for heading, get in column.exported().items()}
        each_row = rows.iterator(2000) if isinstance(rows, QuerySet) else rows
        values = ([export_value(get(row)) for get in getters.values()] for row in each_row)
        return table_download(slugify(name), list(getters), values, file_format)


def list_page(
    request: PortalRequest,
    rows: Rows,
    columns: Sequence[Column],
    filters: type[FilterSet] | None = None,
    *,
    title: str,
    empty: str,
    template: str = "portal/list.html",
    **context: Any,
) -> HttpResponse:
    """Show or export a list. `empty` says what to do when it has no rows.

    A record's page that ends in a list passes a `template` that extends portal/list.html and fills its `above` block.
    """
    listing = Listing(request, rows, columns, filters)
    if (file_format := request.GET.get("export")) in TABLE_FORMATS:
        return listing.export(title, file_format)
    empty = "Nothing matches these filters." if listing.is_filtered else empty
    table = Sheet(title, columns, listing.page.object_list, request.now, empty)  # type: ignore[arg-type]
    if listing.filterset and (listing.is_filtered or table.body):
        context.setdefault("filter_form", listing.filterset.form)
    return render(request, template, {"title": title, "listing": listing, "table": table, **context})
