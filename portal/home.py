"""What the portal itself puts in the menu, the home page, the search and the glossary."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q
from django.urls import reverse
from django.utils.text import slugify

from portal.accounts.models import Participant, User
from portal.approvals.models import Proposal
from portal.roles import Role
from portal.web.frame import Hit, MenuEntry, Section, Todo, menu_of
from portal.web.glossary import meanings
from portal.windows.models import Window

MOST_HITS = 20
MENU = [
    MenuEntry(Section.TODAY, "Home", "portal:home", order=1),
    MenuEntry(Section.TODAY, "Calendar", "portal:calendar", order=2),
    MenuEntry(Section.TODAY, "Inbox", "portal:inbox", order=3),
    MenuEntry(Section.ADMINISTRATION, "Participants", "portal:participants"),
    MenuEntry(Section.ADMINISTRATION, "Company", "portal:company"),
    MenuEntry(Section.ADMINISTRATION, "Users", "portal:users", only=(Role.ADMINISTER,)),
    MenuEntry(Section.ADMINISTRATION, "Staff", "portal:users", only=(Role.MARKET_ADMIN,)),
    MenuEntry(Section.ADMINISTRATION, "Rule book", "portal:rules"),
    MenuEntry(Section.ADMINISTRATION, "Background runs", "portal:runs"),
    MenuEntry(Section.ADMINISTRATION, "Audit log", "portal:audit"),
]
GLOSSARY = {
    "FTR": "A financial transmission right. It pays its MW times the day-ahead congestion price at the sink less that "
    "at the source, for each hour of its class.",
    "Obligation": "A right that pays when congestion runs its way, and charges its holder when it runs the other way.",
    "Option": "A right that pays when congestion runs its way, and never charges its holder.",
    "Hedge": "Whether a right is an obligation, which pays or charges, or an option, which only pays.",
    "Path": "A right's source and sink. It is paid the congestion price at the sink less that at the source.",
    "Class": "The hours that a right covers: on-peak, off-peak or all of them (24H).",
    "Lock-in notice": "A warning that requests become binding on the second business day after it. Until then they "
    "may be withdrawn or added.",
    "Planning year": "The twelve months for which ARRs are allocated and the annual auction is held.",
    "Window": "The time in which bids or requests may be entered and withdrawn.",
}


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.is_staff:
        for proposal in Proposal.objects.filter(role__in=user.roles).exclude(proposed_by=user):
            yield Todo(f"Confirm as second person: {proposal}", proposal.url)
    if user.has_role(Role.MARKET_ADMIN):
        for applicant in Participant.objects.filter(status=Participant.Status.APPLIED):
            yield Todo(f"Approve or refuse the application of {applicant}", applicant.get_absolute_url())
        for window in Window.objects.unfinished().exclude(waiting_for=""):
            yield Todo(f"{window} cannot open: {window.waiting_for}", window.url, window.closes_at, urgent=True)


def search(user: User, text: str) -> Iterator[Hit]:
    named = Participant.objects.visible_to(user).filter(Q(name__icontains=text) | Q(code__icontains=text))
    for company in named[:MOST_HITS]:
        about = f"{company.code}, {company.get_kind_display().lower()}"
        yield Hit("Participant", company.name, company.get_absolute_url(), about)
    for window in Window.objects.visible_to(user).filter(name__icontains=text).order_by("-closes_at")[:MOST_HITS]:
        yield Hit("Window", window.name, window.url, window.kind.label)
    for entry in menu_of(user):
        if text.casefold() in entry.label.casefold():
            yield Hit("Page", entry.label, entry.url, entry.section)
    for term, meaning in meanings().items():
        if text.casefold() in term.casefold():
            yield Hit("Term", term, f"{reverse('portal:glossary')}#{slugify(term)}", meaning)
