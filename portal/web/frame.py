"""What each app adds to the pages that all share, from its `home.py`, and the frame around every page.

`home.py` may define:
    MENU: list[MenuEntry]
    GLOSSARY: dict[str, str]
    def todos(user, now) -> Iterable[Todo]
    def panels(user, now) -> Iterable[Panel]
    def participant_panels(user, participant, now) -> Iterable[Panel]
    def search(user, text) -> Iterable[Hit]
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cache, cached_property
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import resolve, reverse

from portal.accounts.models import Participant, Suspension, User
from portal.discovery import contributions
from portal.notices.models import Notice
from portal.roles import Role


class Section(StrEnum):
    """The menu's headings, in order."""

    TODAY = "Today"
    RIGHTS = "Auctions and rights"
    ALLOCATION = "Allocation"
    ICAP = "Capacity imports"
    MONEY = "Settlement"
    CREDIT = "Credit"
    GRID = "Grid"
    ADMINISTRATION = "Administration"


DAILY_SECTIONS = (Section.RIGHTS, Section.MONEY, Section.CREDIT)
OWN_SECTIONS: dict[str | None, Section] = {  # By kind of participant; None is the staff.
    Participant.Kind.LOAD_SERVING: Section.ALLOCATION,
    Participant.Kind.IMPORTER: Section.ICAP,
    None: Section.ADMINISTRATION,
}


@dataclass(frozen=True)
class MenuEntry:
    """Shown to those whom its view allows, or to `only` where that is fewer."""

    section: Section
    label: str
    route: str
    only: tuple[Role, ...] = ()
    order: int = 50

    @cached_property
    def url(self) -> str:
        return reverse(self.route)

    @cached_property
    def roles(self) -> tuple[Role, ...]:
        return self.only or getattr(resolve(self.url).func, "allowed_roles", ())


@dataclass(frozen=True)
class Todo:
    """Something that needs this user, as an instruction: "Confirm the trade with …"."""

    text: str
    url: str
    due: datetime | None = None
    urgent: bool = False


@dataclass(frozen=True)
class Panel:
    """A card on the home page or a company's: `figures` (label, text), a template, or both. `url` leads to more."""

    title: str
    url: str
    figures: list[tuple[str, str]] = field(default_factory=list)
    template: str = ""
    context: Mapping[str, Any] = field(default_factory=dict)
    order: int = 50


@dataclass(frozen=True)
class Hit:
    kind: str
    label: str
    url: str
    detail: str = ""


@cache
def _menu_entries() -> list[MenuEntry]:
    return sorted((entry for menu in contributions("home", "MENU") for entry in menu), key=lambda entry: entry.order)


def menu_of(user: User) -> list[MenuEntry]:
    return [entry for entry in _menu_entries() if user.has_role(*entry.roles)]


def gather(name: str, *arguments: Any) -> Iterator[Any]:
    """What the function of this name yields, in each app's `home.py`."""
    for contribute in contributions("home", name):
        yield from contribute(*arguments)


def gather_panels(name: str, *arguments: Any) -> list[Panel]:
    return sorted(gather(name, *arguments), key=lambda panel: panel.order)


@dataclass
class Frame:
    """Each part is worked out only if the template shows it, so that fragments cost no queries."""

    user: User
    path: str
    now: datetime | None

    @cached_property
    def entries(self) -> list[MenuEntry]:
        return menu_of(self.user)

    @cached_property
    def current(self) -> MenuEntry | None:
        above = (e for e in self.entries if self.path == e.url or (e.url != "/" and self.path.startswith(e.url)))
        return max(above, key=lambda entry: len(entry.url), default=None)

    def menu(self) -> list[tuple[Section, list[MenuEntry], bool]]:
        """Each section with its entries, and whether it starts unfolded."""
        kind = self.user.participant.kind if self.user.participant else None
        unfolded = {*DAILY_SECTIONS, OWN_SECTIONS.get(kind), self.current and self.current.section}
        sections = ((section, [e for e in self.entries if e.section == section]) for section in Section)
        return [(section, entries, section in unfolded) for section, entries in sections if entries]

    @cached_property
    def unread(self) -> int:
        return Notice.objects.visible_to(self.user).unread().count()

    @cached_property
    def suspension(self) -> Suspension | None:
        if self.user.is_staff or self.now is None:
            return None
        return Suspension.objects.owned_by(self.user).in_force(self.now).first()


def frame(request: HttpRequest) -> dict[str, Any]:
    now, user = getattr(request, "now", None), getattr(request, "user", None)
    return {
        "frame": Frame(user, request.path, now) if isinstance(user, User) else None,
        "now": now,
        "is_demo": settings.DEMO,
    }
