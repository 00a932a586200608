"""The list of rounds, and the auction calendar."""

from datetime import date, datetime
from typing import Any

from django.db.models import Case, DecimalField, When
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from markets.auctions.filters import RoundFilter
from markets.auctions.models import Round
from markets.auctions.views.frame import list_tabs, url_of
from portal.access import allow
from portal.calendar import DAY
from portal.roles import EVERYONE, Role
from portal.terms import Month, Term
from portal.web import columns, formats
from portal.web.listing import list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest

MONTHS_BEFORE, MONTHS_SHOWN = 2, 18
CLOSES = {"closes": "window__closes_at"}


def _scheduling_actions(request: PortalRequest) -> list[Action]:
    kinds = {"monthly": "Schedule monthly", "annual": "Schedule annual", "long_term": "Schedule long-term"}
    is_administrator = request.user.has_role(Role.MARKET_ADMIN)
    return [Action(label, reverse("auctions:schedule", args=[k])) for k, label in kinds.items() if is_administrator]


def _close_of(auction_round: Round, now: datetime) -> str | None:
    window = auction_round.window
    return None if window.cancelled_at and not window.closed_at else formats.deadline(window.closes_at, now)


@allow(*EVERYONE)
def rounds(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Round", "name", link=columns.own_page),
        columns.badge("State", lambda each: each.state(request.now)),
        columns.term("Sells", "auction__start", "auction__end"),
        columns.instant("Opens", "window__opens_at"),
        columns.text("Closes", lambda each: _close_of(each, request.now), sort="window__closes_at", export=CLOSES),
        columns.day("Published", "published_at"),
        columns.money("Auction revenue ($)", "revenue", link=lambda each: url_of(each, "report")),
    ]
    rows = Round.objects.visible_to(request.user).in_full().defer("clear__report")
    revenue = Cast(KeyTextTransform("revenue", "clear__report"), DecimalField(max_digits=24, decimal_places=2))
    rows = rows.annotate(revenue=Case(When(published_at__isnull=False, then=revenue)))
    # What is still to come leads, soonest first; then the past, latest first.
    coming = Case(When(published_at=None, window__cancelled_at=None, then="window__closes_at"))
    rows = rows.order_by(coming.asc(nulls_last=True), "-window__closes_at", "-pk")
    empty = "No auction is scheduled yet. Every participant gets a notice when one is."
    more: dict[str, Any] = {"tabs": list_tabs(), "actions": _scheduling_actions(request)}
    return list_page(request, rows, shown, RoundFilter, title="Auctions", empty=empty, **more)


def _bar(view: Term, start: date, end: date) -> dict[str, str] | None:
    """Where some days fall within the calendar's width, in percent."""
    if (days := view.overlap(Term(start, end))) is None:
        return None
    whole = (view.end - view.start).days
    return {
        "x": f"{(days.start - view.start).days / whole:.2%}",
        "width": f"{(days.end - days.start).days / whole:.2%}",
    }


@allow(*EVERYONE)
def calendar(request: PortalRequest) -> HttpResponse:
    market, today = request.rule_book.calendar, request.rule_book.day
    first = Month.of(today) - MONTHS_BEFORE
    view = Term.of_months(first, first + (MONTHS_SHOWN - 1))
    coming = Round.objects.visible_to(request.user).live().filter(window__closes_at__gte=market.at(view.start))
    rows = [
        {
            "round": each,
            "state": each.state(request.now),
            "bidding": _bar(view, market.day_of(each.window.opens_at), market.day_of(each.window.closes_at) + DAY),
            "delivery": _bar(view, each.auction.start, each.auction.end),
        }
        for each in coming.in_full().defer("clear__report").order_by("window__opens_at", "pk")
    ]
    context = {
        "title": "Auctions",
        "tabs": list_tabs(),
        "actions": _scheduling_actions(request),
        "rows": rows,
        "months": [(month, _bar(view, month.first_day, month.term.end)) for month in view.months()],
        "today": _bar(view, today, today + DAY),
    }
    return render(request, "auctions/calendar.html", context)
