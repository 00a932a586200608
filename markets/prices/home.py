"""Prices in the menu, the home page and the glossary."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from markets.prices.models import PriceMonth
from portal.accounts.models import User
from portal.calendar import DAY
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.terms import Month
from portal.web.frame import MenuEntry, Section, Todo

MENU = [MenuEntry(Section.MONEY, "Day-ahead prices", "prices:coverage", order=70)]
GLOSSARY = {
    "Congestion price": "The part of a location's day-ahead price that is due to limits on the grid, in $/MWh. It is "
    "above zero where congestion makes power dearer.",
}


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.MARKET_ADMIN) and (latest := PriceMonth.objects.filter(locations__gt=0).first()):
        yesterday = in_force_at(now).day - DAY
        month = Month.of(yesterday)
        if latest.period < month or (latest.period == month and not latest.some_by_day[yesterday.day - 1]):
            yield Todo(f"Load day-ahead prices up to {yesterday.day} {month.label}", reverse("prices:upload"))
