"""The pages on which a capability period is set up."""

from decimal import Decimal
from functools import partial
from typing import Any

from django.db import transaction
from django.http import HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from icap import forms, periods
from icap.exports import limits_file
from icap.files import read_limits
from icap.models import GrandfatheredRight, Period
from icap.positions import scope_name
from portal.access import allow
from portal.roles import Role
from portal.tables.source import Source
from portal.terms import Month
from portal.web import columns
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

BLANK_LIMITS = Source("limits.csv", b"area,limit_mw,month\nPJM,1300,\nQuebec,1200,\nTOTAL,2000,\n")


@allow(Role.MARKET_ADMIN)
def new_period(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        made = periods.create_period(**data, by=request.user, now=request.now)
        return done(request, f"{made} is scheduled. Now set its limits.", "icap:limits", made.pk)

    form = bind(request, forms.PeriodForm, today=request.rule_book.day)
    return form_page(request, form, act, title="Set up a period", submit="Schedule", cancel=reverse("icap:periods"))


def _limits_to_start_from(edited: Period) -> dict[str, list[Decimal]]:
    """Its own, or those of the latest period that has any."""
    source = edited if edited.limits.exists() else Period.objects.filter(limits__isnull=False).first()
    by_area: dict[str, list[Decimal]] = {}
    for limit in source.limits.all() if source else []:
        by_area.setdefault(limit.area, []).append(limit.limit_mw)
    return by_area


def _within(shown: Period) -> dict[str, Any]:
    return {"crumbs": [Link(str(shown), shown.get_absolute_url())], "cancel": shown.get_absolute_url()}


@allow(Role.MARKET_ADMIN)
def limits(request: PortalRequest, pk: int) -> HttpResponse:
    edited = Period.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        periods.set_limits(pk, data["limits"], by=request.user, now=request.now)
        return done(request, "The limits are saved.", edited)

    return form_page(
        request,
        bind(request, forms.LimitsForm, months=edited.term.months(), limits=_limits_to_start_from(edited)),
        act,
        title="Set limits",
        intro="In MW, before grandfathered rights. An empty month repeats the one before; an empty name drops its row.",
        submit="Save",
        template="icap/limits.html",
        actions=[Action("Upload instead", reverse("icap:upload-limits", args=[pk]))],
        **_within(edited),
    )


def _limit(given: dict[tuple[str, Month], Decimal], month: Month, area: str) -> Decimal:
    return given[area, month]


@allow(Role.MARKET_ADMIN)
def upload_limits(request: PortalRequest, pk: int) -> HttpResponse:
    edited = Period.objects.get(pk=pk)

    def read(source: Source) -> dict[tuple[str, Month], Decimal]:
        table = read_limits(source)
        periods.months_of(edited, [month for _, month in table.rows if month])
        return {(area, month): row.limit_mw for month in edited.term.months() for area, row in table.of(month).items()}

    def preview(source: Source, data: dict[str, Any]) -> Preview:
        given = read(source)
        with transaction.atomic():
            periods.set_limits(pk, given, by=request.user, now=request.now)
            transaction.set_rollback(True)
        areas = list(dict.fromkeys(area for area, _ in given))
        shown = [columns.text("Area", scope_name)]
        shown += [columns.mw(month.label, partial(_limit, given, month)) for month in edited.term.months()]
        is_stated = any(row.grandfathered_mw for row in read_limits(source).rows.values())
        note = "The file's grandfathered MW are not taken. Add those rights by holder, so that each can elect."
        return Preview([("External areas", len(areas) - 1)], shown, areas, [note] if is_stated else [])

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        periods.set_limits(pk, read(source), by=request.user, now=request.now)
        return done(request, "The limits are saved.", edited)

    return upload_page(
        request,
        title="Upload limits",
        intro="Columns area and limit_mw, and month where the months differ. The area TOTAL is the overall limit.",
        preview=preview,
        commit=commit,
        sample=lambda: limits_file(edited) if edited.limits.exists() else BLANK_LIMITS,
        submit="Replace the limits",
        **_within(edited),
    )


@allow(Role.MARKET_ADMIN)
def new_grandfathered(request: PortalRequest, pk: int) -> HttpResponse:
    edited = Period.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        right = periods.add_grandfathered(pk, **data, by=request.user, now=request.now)
        return done(request, f"Added, and {right.participant} has been asked to elect its months.", edited)

    form = bind(request, forms.GrandfatheredForm, period=edited)
    return form_page(request, form, act, title="Add a grandfathered right", submit="Add", **_within(edited))


@allow(Role.MARKET_ADMIN)
@require_POST
def remove_grandfathered(request: PortalRequest, pk: int) -> HttpResponse:
    edited = GrandfatheredRight.objects.get(pk=pk).period
    periods.remove_grandfathered(pk, by=request.user, now=request.now)
    return done(request, "The grandfathered right is removed.", edited)


@allow(Role.TRADE, Role.MARKET_ADMIN)
def elect(request: PortalRequest, pk: int) -> HttpResponse:
    right = GrandfatheredRight.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        periods.elect(pk, data["months"], by=request.user, now=request.now)
        return done(request, "The election is recorded.", right.period)

    form = bind(request, forms.ElectionForm, period=right.period, used=right.used_months)
    intro = "Months left out are released to other requesters. This can be changed until the window opens."
    return form_page(request, form, act, title=f"Elect {right}", intro=intro, submit="Elect", **_within(right.period))
