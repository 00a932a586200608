"""What import rights add to the menu, the home page and the glossary."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from urllib.parse import urlencode

from django.db.models import Count, QuerySet, Sum
from django.urls import reverse

from icap.models import Capacity, GrandfatheredRight, ImportRequest, ImportRight, Transfer
from portal.models import LockInNotice, Participant, User
from portal.roles import Role
from portal.rulebook.book import calendar_at, in_force_at
from portal.terms import Month
from portal.web import formats
from portal.web.frame import Hit, MenuEntry, Panel, Section, Todo

CERTIFY_AHEAD = timedelta(days=31)
MOST_HITS = 20
MENU = [
    MenuEntry(Section.ICAP, "Import board", "icap:board"),
    MenuEntry(Section.ICAP, "Import requests", "icap:requests"),
    MenuEntry(Section.ICAP, "Import rights", "icap:rights"),
    MenuEntry(Section.ICAP, "Documented capacity", "icap:capacities"),
]
GLOSSARY = {
    "ICAP": "Installed capacity. An import right lets capacity in an external area count towards this market's needs.",
    "Grandfathered right": "An import right that predates the allocation. It is kept back from the limits in each "
    "month that its holder elects to use it.",
    "Capability period": "Half a year for which import rights are allocated: May to October, or November to April.",
    "Certification": "A holder's word on how it supplies a locked-in import right in one month: by bilateral contract, "
    "or by a $0 offer in the capacity auction.",
    "Stage 1 factor": "An area's available MW divided by the MW requested from it, where the requests are more.",
    "Stage 2 factor": "The MW available in all, divided by the requests left after stage 1, where those are more.",
}


def _certification_todos(user: User, now: datetime) -> Iterator[Todo]:
    book = in_force_at(now)
    due = ImportRight.objects.visible_to(user).uncertified().filter(month__lte=book.day + CERTIFY_AHEAD)
    for day, count in due.order_by("month").values_list("month").annotate(Count("pk")):
        month, rights = Month.of(day), f"{count} import right{'s' if count > 1 else ''}"
        text = f"Chase the certification of {rights}" if user.is_staff else f"Certify the supply of {rights}"
        url = f"{reverse('icap:rights')}?uncertified=on&month={month}"
        yield Todo(f"{text} for {month.label}", url, book.calendar.at(day), urgent=day <= book.day)


def _transfer_todos(transfers: QuerySet[Transfer], text: str, now: datetime) -> Iterator[Todo]:
    for transfer in transfers.select_related("giver", "right"):
        yield Todo(f"{text} {transfer.giver}", transfer.get_absolute_url(), calendar_at(now).at(transfer.right.month))


def _trader_todos(user: User, now: datetime) -> Iterator[Todo]:
    waiting = GrandfatheredRight.objects.owned_by(user).filter(elected_at=None, period__window__opens_at__gt=now)
    for right in waiting.filter(period__window__cancelled_at=None).select_related("period__window"):
        yield Todo(f"Elect your {right}", reverse("icap:elect", args=[right.pk]), right.period.window.opens_at)
    standing = ImportRequest.objects.owned_by(user).filter(status=ImportRequest.Status.STANDING)
    if months := {str(Month.of(day)): Month.of(day) for day in standing.values_list("month", flat=True)}:
        running = LockInNotice.objects.running(now).filter(window__icap_period__isnull=False, group__in=months)
        for group, deadline in dict(running.values_list("group", "deadline")).items():
            url = f"{reverse('icap:requests')}?status=standing&month={group}"
            yield Todo(f"Keep, commit or withdraw your import requests for {months[group].label}", url, deadline)
    offered = Transfer.objects.filter(taker=user.company, status=Transfer.Status.PROPOSED)
    yield from _transfer_todos(offered, "Accept or decline an import right from", now)


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.TRADE):
        yield from _trader_todos(user, now)
    if user.has_role(Role.MARKET_ADMIN):
        for capacity in Capacity.objects.filter(status=Capacity.Status.PENDING).select_related("participant"):
            yield Todo(f"Verify {capacity}, for {capacity.participant}", capacity.get_absolute_url())
        accepted = Transfer.objects.filter(status=Transfer.Status.ACCEPTED)
        yield from _transfer_todos(accepted, "Approve or refuse an import right transfer by", now)
    if user.has_role(Role.TRADE, Role.MARKET_ADMIN):
        yield from _certification_todos(user, now)


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if not user.is_staff:
        yield from participant_panels(user, user.company, now)


def participant_panels(user: User, participant: Participant, now: datetime) -> Iterator[Panel]:
    held = ImportRight.objects.visible_to(user).held().filter(participant=participant)
    coming = held.filter(month__gte=Month.of(in_force_at(now).day).first_day)
    if by_month := coming.order_by("month").values_list("month").annotate(Sum("quantity_mw"))[:6]:
        figures = [(Month.of(day).label, f"{formats.mw(mw)} MW") for day, mw in by_month]
        url = reverse("icap:rights") + (f"?{urlencode({'q': participant.name})}" if user.is_staff else "")
        is_its_trade = participant.kind == Participant.Kind.IMPORTER
        yield Panel("Import rights held", url, figures, order=1 if is_its_trade else 60)


def search(user: User, text: str) -> Iterator[Hit]:
    for request in ImportRequest.objects.visible_to(user).filter(reference=text.upper()):
        yield Hit("Import request", request.reference, request.get_absolute_url(), str(request))
    for capacity in Capacity.objects.visible_to(user).filter(resource__icontains=text)[:MOST_HITS]:
        yield Hit("Documented capacity", capacity.resource, capacity.get_absolute_url(), str(capacity))
