"""The inbox's pages."""

from django.forms import CheckboxInput
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST
from django_filters import BooleanFilter, FilterSet

from portal.access import allow
from portal.notices.delivery import mark_read
from portal.notices.models import Notice
from portal.roles import EVERYONE
from portal.web import columns, filters, formats
from portal.web.listing import list_page
from portal.web.pages import Action, done
from portal.web.request import PortalRequest


class NoticeFilter(FilterSet):
    q = filters.Search("subject", "body")
    unread = BooleanFilter(
        label="Unread only", widget=CheckboxInput, method=lambda rows, _, only: rows.unread() if only else rows
    )


@allow(*EVERYONE)
def inbox(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.prose("Subject", "subject", link=columns.own_page),
        columns.instant("Sent", "sent_at"),
        columns.text("Read", "read_at", lambda at: formats.instant(at) if at else formats.badge("New", "warn")),
        columns.text("Text", "body", hidden=True),
    ]
    actions = [Action("Mark all as read", reverse("portal:read-all"), post=True)]
    empty = "No notices yet. Windows, results and credit warnings arrive here and by e-mail."
    notices = Notice.objects.visible_to(request.user)
    return list_page(request, notices, shown, NoticeFilter, title="Inbox", empty=empty, actions=actions)


@allow(*EVERYONE)
def notice(request: PortalRequest, pk: int) -> HttpResponse:
    this = Notice.objects.visible_to(request.user).filter(pk=pk)
    mark_read(this, now=request.now)
    found = this.get()
    return render(request, "portal/notice.html", {"title": found.subject, "notice": found})


@allow(*EVERYONE)
@require_POST
def read_all(request: PortalRequest) -> HttpResponse:
    mark_read(Notice.objects.visible_to(request.user), now=request.now)
    return done(request, "All notices are marked as read.", "portal:inbox")
