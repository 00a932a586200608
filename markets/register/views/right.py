"""One right: what it is, who holds it, and its history."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html

from markets.auctions.views.past_prices import last_price_facts
from markets.network.models import Location, Weighting
from markets.register.imports import is_imported
from markets.register.models import TRADABLE, Earmark, Entry, EntryKind, Holding, Right, RightKind
from markets.register.positions import since
from markets.register.views import parts
from portal.access import allow
from portal.calendar import DAY
from portal.roles import EVERYONE, Role
from portal.web import columns, formats
from portal.web.listing import Sheet
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

HOLDINGS = [
    parts.HOLDER,
    columns.term("Days"),
    parts.mw_column("Held (MW)", "quantity_mw"),
    parts.mw_column("Pays for (MW)", "cost_mw"),
]
ENTRIES = [
    *(parts.RECORDED, parts.ENTRY, parts.HOLDER, *parts.CHANGE),
    columns.number("Sold at ($/MW)", "sale_price_per_mw", 2),
    parts.WHY,
]
EARMARKS = [
    columns.text("In", "description", link=lambda earmark: earmark.url),
    columns.term("Days"),
    parts.mw_column("MW", "quantity_mw"),
]


def _end(location: Location, weighting: Weighting | None) -> str:
    """A link to the location, and to the right's own weights where they are no longer the newest."""
    url = location.get_absolute_url()
    if weighting is None or weighting.pk == location.weighting_id:
        return format_html('<a href="{}">{}</a>', url, location)
    return format_html(
        '<a href="{0}?version={2}">{1}</a>, with its weights of version {2}', url, location, weighting.version
    )


def _facts(request: PortalRequest, right: Right) -> list[tuple[str, Any]]:
    user, today = request.user, request.rule_book.day
    facts: list[tuple[str, Any]] = []
    if right.source_id:
        facts += [
            ("Source", _end(right.source, right.source_weighting)),
            ("Sink", _end(right.sink, right.sink_weighting)),
        ]
    for leg in right.legs.select_related("location", "weighting"):
        about = format_html("{} MW at {}", parts.exact_mw(abs(leg.quantity_mw)), _end(leg.location, leg.weighting))
        facts.append(("Sink" if leg.quantity_mw > 0 else "Source", about))
    facts += [
        ("Product", right.product),
        ("Term", right.term),
    ]
    if right.kind != RightKind.ARR or user.is_staff or right.awardee_id == user.participant_id:
        facts.append(
            ("Awarded", f"{parts.exact_mw(right.quantity_mw)} MW to {right.awardee} on {formats.day(right.awarded_on)}")
        )
    if right.kind in TRADABLE:
        price, cost = formats.money(right.price_per_mw), formats.money(right.price_per_mw * right.quantity_mw)
        facts.append(("Cost", f"{parts.exact_mw(right.quantity_mw)} MW × {price}/MW = {cost}, for the whole term"))
        if days_left := right.term.overlap(since(today + DAY)):
            facts += last_price_facts(request, right, days_left)
    return facts


def _actions(request: PortalRequest, right: Right, holdings: list[Holding]) -> list[Action]:
    user, today = request.user, request.rule_book.day
    if user.has_role(Role.MARKET_ADMIN) and holdings and is_imported(right):
        can_be_corrected = right.source_id and right.is_tradable
        correct = [Action("Correct", reverse("register:correct", args=[right.pk]))] if can_be_corrected else []
        return [*correct, Action("Remove", reverse("register:remove", args=[right.pk]), danger=True)]
    holds = any(
        each.participant_id == user.participant_id and each.quantity_mw and each.term.last_day > today
        for each in holdings
    )
    if holds and right.is_tradable and user.has_role(Role.TRADE):
        return [
            Action("Sell in an auction", reverse("auctions:sell", args=[right.pk])),
            Action("Post for trade", reverse("trades:post", args=[right.pk])),
        ]
    return []


@allow(*EVERYONE)
def right(request: PortalRequest, pk: int) -> HttpResponse:
    user, now = request.user, request.now
    found = get_object_or_404(Right.objects.visible_to(user).select_related("source", "sink", "awardee"), pk=pk)
    holdings = list(
        Holding.objects.visible_to(user).filter(right=found).select_related("participant").order_by("start", "pk")
    )
    entries = Entry.objects.visible_to(user).filter(right=found).select_related("participant", "cause").order_by("pk")
    earmarks = Earmark.objects.visible_to(user).filter(right=found, end__gt=request.rule_book.day).order_by("pk")
    is_live = any(each.quantity_mw and each.end > request.rule_book.day for each in holdings)
    is_own = any(each.participant_id == user.participant_id for each in holdings)
    has_moved = any(each.kind in (EntryKind.SALE, EntryKind.TRADE) for each in entries)
    earnings = Action("Earnings and cost", reverse("settlement:right", args=[pk]))
    context = {
        "title": f"{found}: {found.path}",
        "status": "Ended" if not is_live else "Active" if found.start <= request.rule_book.day else "Not started",
        "crumbs": [
            Link("My rights", reverse("register:my-rights"))
            if is_own
            else Link("All rights", reverse("register:rights"))
        ],
        "actions": [earnings] * (is_own and found.kind != RightKind.ARR) + _actions(request, found, holdings),
        "facts": _facts(request, found),
        "holdings": Sheet("Holders", HOLDINGS, holdings, now, "Nobody holds this right on any day."),
        "entries": Sheet("History", ENTRIES, entries, now),
        "has_moved": has_moved,
        "earmarks": Sheet("Set aside", EARMARKS, earmarks, now),
    }
    return render(request, "register/right.html", context)
