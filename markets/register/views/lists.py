"""Who holds what, and the entries that say why."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import reverse

from markets.register import filters
from markets.register.held_table import held_table
from markets.register.models import Entry, Holding
from markets.register.positions import as_positions, positions, since
from markets.register.views import parts
from portal.access import allow
from portal.roles import EVERYONE, MEMBERS, Role
from portal.terms import Month
from portal.web import columns
from portal.web.downloads import TABLE_FORMATS, table_download
from portal.web.listing import Listing, list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest

HOLDING = [
    *parts.PATH,
    *parts.PRODUCT,
    columns.term("Held for"),
    parts.mw_column("MW", "mw"),
    columns.money("Award price ($/MW)", "right__price_per_mw"),
]
ENTRY = [*parts.PATH, parts.ENTRY, *parts.CHANGE, parts.WHY]
LIVE = "Rights held today or later. For any other day, past or future, fill in “Held on”."


def _holdings(
    request: PortalRequest, rows: QuerySet[Any], shown: list[Any], filter_set: Any, **page: Any
) -> HttpResponse:
    rows = rows.filter(mw__gt=0).select_related("participant", *parts.WITH_RIGHT).order_by("-right_id", "pk")
    if not (request.GET.get("on") or request.GET.get("cause")):
        rows = rows.filter(end__gt=request.rule_book.day)
    if (file_format := request.GET.get("export")) in TABLE_FORMATS:  # With a row for each leg, so it imports again.
        chosen: Any = Listing(request, rows, shown, filter_set).rows
        return table_download("rights", *held_table(as_positions(chosen), request.rule_book.calendar), file_format)
    form = filter_set(request.GET, rows).form
    return list_page(
        request, rows, shown, filter_set, intro=LIVE, filter_form=form, tabs=parts.tabs(request.user), **page
    )


@allow(*MEMBERS)
def my_rights(request: PortalRequest) -> HttpResponse:
    return _holdings(
        request,
        Holding.objects.filter(participant=request.user.company),
        [parts.RIGHT, *HOLDING],
        filters.OwnHoldingFilter,
        title="My rights",
        empty="You hold no rights. Bid in an auction, or buy one from the bulletin board.",
        actions=[Action("Download for the calculators", f"{reverse('register:held-file')}?own=yes")],
    )


@allow(*EVERYONE)
def rights(request: PortalRequest) -> HttpResponse:
    actions = [Action("Download for the calculators", reverse("register:held-file"))]
    if request.user.has_role(Role.MARKET_ADMIN):
        actions.append(Action("Import held rights", reverse("register:import")))
    return _holdings(
        request,
        Holding.objects.visible_to(request.user),
        [parts.RIGHT, parts.HOLDER, *HOLDING],
        filters.HoldingFilter,
        title="Register of rights",
        empty="No rights are held. They enter the register when an auction or an allocation is published.",
        actions=actions,
    )


@allow(*EVERYONE)
def held_file(request: PortalRequest) -> HttpResponse:
    """Everything but ARRs, from the start of last month, which may still be being settled."""
    own = [request.user.company.pk] if request.GET.get("own") else None
    book = request.rule_book
    first_day = (Month.of(book.day) - 1).first_day
    return table_download("held", *held_table(positions(since(first_day), participant_ids=own), book.calendar))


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
    return _entries(request, rows, [parts.RECORDED, parts.RIGHT, *ENTRY], filters.OwnEntryFilter, "My history")


@allow(*EVERYONE)
def entries(request: PortalRequest) -> HttpResponse:
    shown = [parts.RECORDED, parts.RIGHT, parts.HOLDER, *ENTRY]
    return _entries(request, Entry.objects.visible_to(request.user), shown, filters.EntryFilter, "Entries")
