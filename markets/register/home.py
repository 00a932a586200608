"""What the register puts in the menu, the home page, the search and the glossary."""

import re
from collections.abc import Iterator
from datetime import datetime

from django.db.models import Count, Q, Sum
from django.urls import reverse

from markets.register.models import SETTLED, Holding, Right
from portal.accounts.models import User
from portal.roles import STAFF
from portal.rulebook.book import calendar_at
from portal.web import formats
from portal.web.frame import Hit, MenuEntry, Panel, Section

NUMBERED = re.compile(r"(?:right|ftr|nsr|arr|class [ab])?\s*#?([0-9]{1,18})", re.IGNORECASE)
MENU = [
    MenuEntry(Section.RIGHTS, "My rights", "register:my-rights", order=60),
    MenuEntry(Section.RIGHTS, "Register", "register:rights", only=STAFF, order=60),
    MenuEntry(Section.GRID, "Feasibility study", "register:study", order=40),
]
GLOSSARY = {
    "Register": "The record of who holds each right on each day, and why. Entries are added and never changed.",
    "Simultaneous feasibility": "All rights together must fit the grid's limits, intact and after each contingency. "
    "Congestion rent then covers what they are paid.",
}


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if user.is_staff:
        return
    today = calendar_at(now).day_of(now)
    live = Holding.objects.filter(participant=user.company, end__gt=today, mw__gt=0, right__kind__in=SETTLED)
    totals = live.aggregate(count=Count("right", distinct=True), mw=Sum("mw", filter=Q(start__lte=today), default=0))
    if totals["count"]:
        figures = [("Held now or later", formats.number(totals["count"])), ("MW held today", formats.mw(totals["mw"]))]
        yield Panel("My rights", reverse("register:my-rights"), figures, order=30)


def search(user: User, text: str) -> Iterator[Hit]:
    if number := NUMBERED.fullmatch(text):
        for right in Right.objects.visible_to(user).filter(pk=int(number[1])):
            yield Hit("Right", str(right), right.get_absolute_url(), f"{right.path}, {right.term}")
