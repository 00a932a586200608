"""The pages that every app adds to: home, search and the glossary."""

from functools import partial

from django.db.models import Case, When
from django.http import HttpResponse
from django.shortcuts import render

from portal.access import allow
from portal.notices.models import Notice
from portal.roles import EVERYONE
from portal.web import columns
from portal.web.frame import Hit, gather, gather_panels
from portal.web.glossary import meanings
from portal.web.listing import list_page
from portal.web.request import PortalRequest
from portal.windows.models import LockInNotice, Window

MOST_ON_HOME_PAGE = 5


@allow(*EVERYONE)
def home(request: PortalRequest) -> HttpResponse:
    user, now = request.user, request.now
    next_event = Case(When(opens_at__gt=now, then="opens_at"), default="closes_at")
    windows = Window.objects.visible_to(user).not_over(now).order_by(next_event)[:MOST_ON_HOME_PAGE]
    context = {
        "title": user.participant or "Market operations",
        "todos": sorted(gather("todos", user, now), key=lambda todo: (not todo.urgent, not todo.due, todo.due or now)),
        "panels": gather_panels("panels", user, now),
        "windows": [(window, window.is_open(now)) for window in windows],
        "lock_ins": LockInNotice.objects.visible_to(user).running(now).select_related("window"),
        "notices": Notice.objects.visible_to(user)[:5],
    }
    return render(request, "portal/home.html", context)


def _distance(text: str, hit: Hit) -> int:
    """The very name comes first, then a name or a word in it that starts with the text, then the rest."""
    name, wanted = hit.label.casefold(), text.casefold()
    return [name == wanted, name.startswith(wanted), f" {wanted}" in name, True].index(True)


@allow(*EVERYONE)
def search(request: PortalRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()[:100]
    shown = [
        columns.text("Kind", "kind"),
        columns.text("Name", "label", link=lambda hit: hit.url),
        columns.prose("About", "detail"),
    ]
    hits = sorted(gather("search", request.user, text), key=partial(_distance, text)) if text else []
    empty = "Nothing found. Try part of a location's or participant's name, or a right's number."
    return list_page(request, hits, shown, title=f"Search: {text}" if text else "Search", empty=empty, search_text=text)


@allow(*EVERYONE)
def glossary(request: PortalRequest) -> HttpResponse:
    return render(request, "portal/glossary.html", {"title": "Glossary", "terms": meanings().items()})
