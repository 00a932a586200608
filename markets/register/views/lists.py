"""Who holds what, and the entries that say why."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum
from django.http import HttpResponse
from django.urls import reverse

from markets.formats.locations import location_rows
from markets.network.grid import grid_inputs
from markets.register import filters
from markets.register.held_table import held_table
from markets.register.loading import Loader
from markets.register.models import SETTLED, Cause, Entry, Holding
from markets.register.positions import as_positions, positions, since
from markets.register.views import parts
from portal.access import allow
from portal.products import TimeClass
from portal.roles import EVERYONE, MEMBERS, Role
from portal.terms import Month
from portal.web import columns
from portal.web.charts import Chart, Series
from portal.web.downloads import TABLE_FORMATS, table_download
from portal.web.listing import Listing, list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest

HOLDING = [
    *parts.PATH,
    *parts.PRODUCT,
    columns.term("Held for"),
    parts.mw_column("MW", "quantity_mw"),
    parts.AWARD_PRICE,
]
ENTRY = [parts.WHOLE_PATH, parts.ENTRY, *parts.CHANGE, parts.WHY]
MONTHS_DRAWN = 13
LIVE = "Rights held today or later. For any other day, past or future, fill in “Held on”."


def _holdings(
    request: PortalRequest, rows: QuerySet[Any], shown: list[Any], filter_set: Any, **page: Any
) -> HttpResponse:
    rows = rows.filter(quantity_mw__gt=0).select_related("participant", *parts.WITH_RIGHT).order_by("-right_id", "pk")
    if not (request.GET.get("on") or request.GET.get("cause")):
        rows = rows.filter(end__gt=request.rule_book.day)
    if (file_format := request.GET.get("export")) in TABLE_FORMATS:  # With a row for each leg, so it imports again.
        chosen: Any = Listing(request, rows, shown, filter_set).rows
        table = held_table(as_positions(chosen), request.rule_book.calendar, Loader())
        return table_download("rights", *table, file_format)
    form, template = filter_set(request.GET, rows).form, "register/holdings.html"
    page |= {"filter_form": form, "tabs": parts.tabs(request.user), "cause": _chosen_cause(request, form)}
    return list_page(request, rows, shown, filter_set, intro=LIVE, template=template, **page)


def _chosen_cause(request: PortalRequest, form: Any) -> Cause | None:
    """The round or the import that the address narrows the list to."""
    pk = form.cleaned_data["cause"] if form.is_valid() else None
    return Cause.objects.visible_to(request.user).filter(pk=pk).first() if pk else None


def _held_by_month(rows: QuerySet[Any], today: date) -> Chart | None:
    """The MW of each class that are held today, and as each later month starts."""
    months = [Month.of(today) + ahead for ahead in range(MONTHS_DRAWN)]
    live = rows.filter(end__gt=today, right__kind__in=SETTLED)
    spans = list(live.values_list("right__time_class", "start", "end").annotate(Sum("quantity_mw")))

    def held(time_class: TimeClass, day: date) -> Decimal:
        return sum((mw for of, start, end, mw in spans if of == time_class and start <= day < end), Decimal(0))

    series = [
        Series(each.label, [(month.label, held(each, max(month.first_day, today))) for month in months], "bar")
        for each in TimeClass
    ]
    drawn = [each for each in series if any(mw for _, mw in each.points)]
    return Chart("Held month by month", drawn, "MW", width=1100, height=150) if drawn else None


@allow(*MEMBERS)
def my_rights(request: PortalRequest) -> HttpResponse:
    rows = Holding.objects.filter(participant=request.user.company)
    return _holdings(
        request,
        rows,
        [parts.RIGHT, *HOLDING, parts.set_aside(request.user)],
        filters.OwnHoldingFilter,
        title="My rights",
        empty="You hold no rights. Bid in an auction, or buy one from the bulletin board.",
        chart=None if request.GET.get("cause") else _held_by_month(rows, request.rule_book.day),
        files_query="?own=yes",
    )


@allow(*EVERYONE)
def rights(request: PortalRequest) -> HttpResponse:
    is_administrator = request.user.has_role(Role.MARKET_ADMIN)
    return _holdings(
        request,
        Holding.objects.visible_to(request.user),
        [parts.RIGHT, parts.HOLDER, *HOLDING],
        filters.HoldingFilter,
        title="Register of rights",
        empty="No rights are held. They enter the register when an auction or an allocation is published.",
        actions=[Action("Import held rights", reverse("register:import"))] if is_administrator else [],
    )


def _calculators_table(request: PortalRequest, loader: Loader) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Everything but ARRs, from the start of last month, which may still be being settled."""
    own, book = [request.user.company.pk] if request.GET.get("own") else None, request.rule_book
    return held_table(positions(since((Month.of(book.day) - 1).first_day), participant_ids=own), book.calendar, loader)


@allow(*EVERYONE)
def held_file(request: PortalRequest) -> HttpResponse:
    return table_download("held", *_calculators_table(request, Loader()))


@allow(*EVERYONE)
def locations_file(request: PortalRequest) -> HttpResponse:
    """The grid's locations, with every older version of weights that `held_file` names."""
    loader = Loader()
    _calculators_table(request, loader)
    grid = loader.grid(grid_inputs(request.rule_book, directory=loader.directory))
    return table_download("locations", *location_rows(grid.locations))


def _entries(
    request: PortalRequest, rows: QuerySet[Any], shown: list[Any], filter_set: Any, title: str
) -> HttpResponse:
    return list_page(
        request,
        rows.select_related("participant", "cause", *parts.WITH_RIGHT).order_by("-pk"),
        shown,
        filter_set,
        title=title,
        intro="Every award, sale, trade, reassignment and expiry. Entries are added and never changed.",
        empty="No entries yet. The first award makes one.",
        tabs=parts.tabs(request.user),
    )


@allow(*MEMBERS)
def my_entries(request: PortalRequest) -> HttpResponse:
    rows = Entry.objects.filter(participant=request.user.company)
    return _entries(request, rows, [parts.RECORDED_ON, parts.RIGHT, *ENTRY], filters.OwnEntryFilter, "My history")


@allow(*EVERYONE)
def entries(request: PortalRequest) -> HttpResponse:
    shown = [parts.RECORDED_ON, parts.RIGHT, parts.HOLDER, *ENTRY]
    return _entries(request, Entry.objects.visible_to(request.user), shown, filters.EntryFilter, "Entries")
