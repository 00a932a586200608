"""What the register puts in the menu, the home page, the search and the glossary."""

import re
from collections.abc import Iterator
from datetime import datetime
from urllib.parse import urlencode

from django.db.models import Count, Q, Sum
from django.urls import reverse

from markets.network.models import Location
from markets.register.models import SETTLED, Holding, Right
from portal.accounts.models import Participant, User
from portal.roles import STAFF
from portal.rulebook.book import calendar_at
from portal.web import formats
from portal.web.frame import Hit, MenuEntry, Panel, Section

MOST_HITS = 10
NUMBERED = re.compile(r"(?:right|ftr|nsr|arr|class [ab](?: right)?)?\s*#?([0-9]{1,18})", re.IGNORECASE)
MENU = [
    MenuEntry(Section.RIGHTS, "My rights", "register:my-rights", order=60),
    MenuEntry(Section.RIGHTS, "Register", "register:rights", only=STAFF, order=60),
    MenuEntry(Section.GRID, "Feasibility study", "register:study", order=40),
]
GLOSSARY = {
    "Register": "The record of who holds each right on each day, and why. Entries are added and never changed.",
    "Set aside": "MW that you have offered in an auction or posted for trade, and so cannot sell again meanwhile.",
    "Simultaneous feasibility": "All rights together must fit the grid's limits, intact and after each contingency. "
    "Congestion rent then covers what they are paid.",
}


def _holdings_panel(participant: Participant, title: str, url: str, now: datetime) -> Iterator[Panel]:
    today = calendar_at(now).day_of(now)
    live = Holding.objects.filter(participant=participant, end__gt=today, quantity_mw__gt=0, right__kind__in=SETTLED)
    totals = live.aggregate(
        count=Count("right", distinct=True), quantity_mw=Sum("quantity_mw", filter=Q(start__lte=today), default=0)
    )
    if totals["count"]:
        figures = [
            ("Held now or later", formats.number(totals["count"])),
            ("MW held today", formats.mw(totals["quantity_mw"])),
        ]
        yield Panel(title, url, figures, order=30)


def _held_by(participant: Participant) -> str:
    return f"{reverse('register:rights')}?{urlencode({'holder': participant.name})}"


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if not user.is_staff:
        yield from _holdings_panel(user.company, "My rights", reverse("register:my-rights"), now)


def participant_panels(user: User, participant: Participant, now: datetime) -> Iterator[Panel]:
    return _holdings_panel(participant, "Rights held", _held_by(participant), now)


def search(user: User, text: str) -> Iterator[Hit]:
    if number := NUMBERED.fullmatch(text):
        for right in Right.objects.visible_to(user).filter(pk=int(number[1])):
            yield Hit("Right", str(right), right.get_absolute_url(), f"{right.path}, {right.term}")
    for holder in Participant.objects.approved().filter(Q(name__icontains=text) | Q(code__icontains=text))[:MOST_HITS]:
        yield Hit("Rights", f"Rights held by {holder}", _held_by(holder), holder.code)
    for place in Location.objects.filter(name__iexact=text):
        url = f"{reverse('register:rights')}?{urlencode({'location': place.name})}"
        yield Hit("Rights", f"Rights to or from {place}", url)
