"""The audit log's page."""

from django.http import HttpResponse
from django_filters import FilterSet

from portal.access import allow
from portal.audit.models import AuditEvent
from portal.roles import EVERYONE
from portal.web import columns, filters
from portal.web.listing import list_page
from portal.web.request import PortalRequest


class AuditFilter(FilterSet):
    q = filters.Search("action", "subject", "actor__name", "participant__name")
    since = filters.Day(field_name="at", lookup_expr="date__gte", label="From")
    until = filters.Day(field_name="at", lookup_expr="date__lte", label="To")


@allow(*EVERYONE)
def audit_log(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.instant("When", "at"),
        columns.text("Who", lambda event: event.actor or "The portal", sort="actor__name"),
        *([columns.text("Participant", "participant__name")] if request.user.is_staff else []),
        columns.text("What", "action_label", sort="action"),
        columns.prose("Subject", "subject"),
        columns.prose("Details", "details_text", sort=False),
    ]
    events = AuditEvent.objects.visible_to(request.user).select_related("actor", "participant")
    intro = "Entries are only ever added: the database refuses to change or remove one."
    return list_page(request, events, shown, AuditFilter, title="Audit log", intro=intro, empty="Nothing has happened.")
