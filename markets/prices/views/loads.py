"""The history of price loads and corrections."""

from typing import Any

from django.http import HttpResponse
from django.urls import reverse
from django_filters import FilterSet

from markets.network.fields import LocationFilter
from markets.prices.models import PriceCorrection, PriceLoad
from markets.prices.views.parts import COUNTS, frame, price_column
from portal.access import allow
from portal.roles import EVERYONE
from portal.web import columns, filters, formats
from portal.web.listing import list_page
from portal.web.pages import Link
from portal.web.request import PortalRequest


@allow(*EVERYONE)
def loads(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.instant("Loaded", "loaded_at", link=columns.own_page),
        columns.choice("What", "kind", PriceLoad.Kind),
        columns.term("Covering"),
        columns.prose("Files", "files"),
        *(columns.number(label, name) for label, name in COUNTS.items()),
    ]
    rows = PriceLoad.objects.visible_to(request.user).defer("left_out")
    empty = "Nothing has been loaded yet. Staff load each day's prices once the day-ahead market has cleared."
    return list_page(request, rows, shown, empty=empty, **frame(request))


class CorrectionFilter(FilterSet):
    location = LocationFilter("location")
    day = filters.Day("hour_start", "date", label="Day")


def _correction_list(request: PortalRequest, rows: Any, **page: Any) -> HttpResponse:
    shown = [
        columns.text("Location", "location__name"),
        columns.instant("Hour beginning", "hour_start", name="hour_start"),
        price_column("Was", "old", sort="old_millionths", name="was"),
        price_column("Became", "new", sort="new_millionths", name="congestion"),
        columns.instant("Corrected", "load__loaded_at", link=lambda row: row.load.get_absolute_url()),
        columns.prose("Why", "load__note", hidden="load" in page),
    ]
    rows = rows.visible_to(request.user).select_related("location", "load").defer("load__left_out")
    return list_page(request, rows, shown, CorrectionFilter, **page)


@allow(*EVERYONE)
def corrections(request: PortalRequest) -> HttpResponse:
    empty = "No price has been corrected. Loading a changed price puts it here."
    return _correction_list(request, PriceCorrection.objects.all(), empty=empty, **frame(request))


@allow(*EVERYONE)
def load(request: PortalRequest, pk: int) -> HttpResponse:
    found = PriceLoad.objects.visible_to(request.user).get(pk=pk)
    return _correction_list(
        request,
        PriceCorrection.objects.filter(load=found),
        title=str(found),
        crumbs=[Link("Day-ahead prices", reverse("prices:coverage")), Link("Uploads", reverse("prices:loads"))],
        empty="This load changed no hourly price.",
        template="prices/load.html",
        load=found,
        figures=[(label, formats.number(getattr(found, name))) for label, name in COUNTS.items()],
    )
