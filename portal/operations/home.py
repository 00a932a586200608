"""Operations in the menu and on the administrator's home page."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from portal.accounts.models import User
from portal.operations import pulses
from portal.roles import Role
from portal.web.frame import MenuEntry, Section, Todo

MENU = [MenuEntry(Section.ADMINISTRATION, "Operations", "operations:overview", order=60)]


def todos(user: User, now: datetime) -> Iterator[Todo]:
    age = pulses.ages().get(pulses.TICK) if user.has_role(Role.MARKET_ADMIN) else None
    if age and age > pulses.SILENT_AFTER:
        yield Todo("Find out why background work has stopped", reverse("operations:overview"), urgent=True)
