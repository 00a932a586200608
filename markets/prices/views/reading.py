"""The pages on which everyone reads prices: coverage, hourly prices and averages."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django_filters import FilterSet

from markets.network.directory import Directory
from markets.network.fields import LocationField, LocationFilter
from markets.network.models import Location, LocationKind
from markets.prices.averages import CLASSES
from markets.prices.coverage import coverage, month_gaps
from markets.prices.hourly import MISSING, from_millionths
from markets.prices.models import MonthlyAverage, PriceMonth
from markets.prices.readers import price_rows
from markets.prices.store import month_hours, prices_at, stored_prices
from markets.prices.views.parts import frame, price_column
from portal.access import allow
from portal.products import TimeClass
from portal.roles import EVERYONE
from portal.terms import Month
from portal.web import columns, fields, filters
from portal.web.charts import Chart, Series
from portal.web.downloads import table_download
from portal.web.listing import list_page
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest


@allow(*EVERYONE)
def coverage_calendar(request: PortalRequest) -> HttpResponse:
    context = {"months": coverage(request.rule_book.day), "day_numbers": range(1, 32)}
    return render(request, "prices/coverage.html", frame(request) | context)


@allow(*EVERYONE)
def gaps(request: PortalRequest, month: Month) -> HttpResponse:
    has_prices = PriceMonth.objects.filter(month=month.first_day, locations__gt=0).exists()
    shown = [
        columns.text("Location", "location", link=lambda gap: _hourly_url(gap.location, month)),
        columns.number("Hours missing", "hours"),
        columns.prose("Hours beginning", "when"),
    ]
    by_hour = Action("See them by hour", reverse("prices:hourly", query={"month": str(month)}))
    download = Action("Download the month's prices", reverse("prices:download", args=[month]))
    return list_page(
        request,
        month_gaps(month, request.rule_book.day),
        shown,
        title=f"Prices of {month.label}",
        intro="The hours before today that lack a price, at each location that has any in the month.",
        crumbs=[Link("Day-ahead prices", reverse("prices:coverage"))],
        actions=[*frame(request)["actions"][:1], *[by_hour, download] * has_prices],
        empty="No hour is missing so far." if has_prices else "No hourly price has been loaded for this month.",
    )


@allow(*EVERYONE)
def download_month(request: PortalRequest, month: Month) -> HttpResponse:
    return table_download(f"prices-{month}", *price_rows(stored_prices(month_hours(month), Directory())))


def _hourly_url(location: str, month: Month) -> str:
    return reverse("prices:hourly", query={"location": location, "month": str(month)})


def hourly_rows(location: Location, month: Month) -> list[dict[str, Any]]:
    """Every hour of the month; `congestion` is None where it has no price."""
    prices = prices_at(location.name, month, Directory())
    on_peak = prices.hours.of_class[TimeClass.ON_PEAK]
    return [
        {
            "hour_start": start,
            "location": location.name,
            "time_class": TimeClass.ON_PEAK if is_on_peak else TimeClass.OFF_PEAK,
            "congestion": None if value == MISSING else from_millionths(value),
        }
        for start, is_on_peak, value in zip(prices.hours.starts, on_peak, prices.at(location.name), strict=True)
    ]


class HourlyForm(forms.Form):
    location = LocationField()
    month = fields.MonthField()


def _something_to_show(today: date) -> dict[str, str]:
    priced = MonthlyAverage.objects.filter(origin=MonthlyAverage.Origin.HOURLY).select_related("location")
    latest = PriceMonth.objects.filter(locations__gt=0).first()
    in_latest = priced.filter(month=latest.month).order_by("-congestion") if latest else priced.none()
    average = in_latest.filter(location__kind=LocationKind.ZONE).first() or in_latest.first()
    return {
        "location": average.location.name if average else "",
        "month": str(Month.of(latest.month if latest else today)),
    }


@allow(*EVERYONE)
def hourly(request: PortalRequest) -> HttpResponse:
    given = {name: request.GET[name] for name in HourlyForm.base_fields if request.GET.get(name)}
    chosen = _something_to_show(request.rule_book.day) | given
    form = HourlyForm(chosen) if chosen["location"] else HourlyForm(initial=chosen)
    rows = hourly_rows(**form.cleaned_data) if form.is_valid() else []
    rows = [row for row in rows if row["congestion"] is not None]
    points = [(row["hour_start"], row["congestion"]) for row in rows]
    shown = [
        columns.instant("Hour beginning", "hour_start", name="hour_start"),
        columns.text("Location", "location", hidden=True),
        columns.choice("Class", "time_class", TimeClass),
        price_column("Congestion", "congestion", name="congestion"),
    ]
    return list_page(
        request,
        rows,
        shown,
        empty="There is no price for this location and month. Coverage shows the months that have been loaded.",
        template="prices/charted.html",
        chart=Chart("Congestion price", [Series(chosen["location"], points)], "$/MWh", width=1000) if rows else None,
        filter_form=form,
        **frame(request),
    )


class AverageFilter(FilterSet):
    location = LocationFilter("location")
    time_class = filters.Choice(CLASSES, label="Class")
    month = filters.InMonth(label="Month")


@allow(*EVERYONE)
def averages(request: PortalRequest) -> HttpResponse:
    current = Month.of(request.rule_book.day)
    rows = MonthlyAverage.objects.visible_to(request.user).published(current).select_related("location")
    rows = rows.order_by("-month", "location_id", "-time_class")

    def own_hours(row: MonthlyAverage) -> str:
        return _hourly_url(row.location.name, row.period) if row.origin == MonthlyAverage.Origin.HOURLY else ""

    shown = [
        columns.month("Month", "month"),
        columns.text(
            "Location",
            "location__name",
            link=lambda row: reverse("prices:averages", query={"location": row.location.name}),
        ),
        columns.choice("Class", "time_class", TimeClass),
        columns.number("Hours", "hours"),
        price_column("Congestion", "congestion", name="congestion", link=own_hours),
        columns.yes_no("Complete", "is_complete"),
        columns.choice("From", "origin", MonthlyAverage.Origin),
    ]
    chosen, chart = AverageFilter(request.GET, rows), None
    if chosen.is_valid() and (location := chosen.form.cleaned_data["location"]):
        history = list(rows.filter(location=location).order_by("month"))
        lines = [
            Series(c.label, [(e.period.label, e.congestion) for e in history if e.time_class == c]) for c in CLASSES
        ]
        chart = Chart(f"Average congestion price at {location}", lines, "$/MWh", width=1000)
    return list_page(
        request,
        rows,
        shown,
        AverageFilter,
        intro=f"The 36 months to {(current - 1).label}, from which collateral is worked out. "
        "The export is the averages table that tieline collateral reads.",
        empty="There are no averages yet. They come from hourly prices, or staff import them.",
        template="prices/charted.html",
        chart=chart,
        **frame(request),
    )
